<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="fragility" assetCategory="buildings" lossCategory="structural">
    <description>Illustrative values, for no real building. Intensity: SA(0.5) in g.</description>
    <limitStates>slight moderate extensive collapse</limitStates>
    <fragilityFunction id="school/DS0" format="continuous" shape="logncdf">
      <imls imt="SA(0.5)" noDamageLimit="1e-15" minIML="1e-15" maxIML="1000000" />
      <params ls="slight" mean="0.16997226796" stddev="0.0905850799816" />
      <params ls="moderate" mean="0.33994453592" stddev="0.181170159963" />
      <params ls="extensive" mean="0.623231649187" stddev="0.332145293266" />
      <params ls="collapse" mean="1.01983360776" stddev="0.54351047989" />
    </fragilityFunction>
    <fragilityFunction id="school/DS1" format="continuous" shape="logncdf">
      <imls imt="SA(0.5)" noDamageLimit="1e-15" minIML="1e-15" maxIML="1000000" />
      <params ls="slight" mean="1e-10" stddev="1e-10" />
      <params ls="moderate" mean="0.322947309124" stddev="0.172111651965" />
      <params ls="extensive" mean="0.592070066727" stddev="0.315538028603" />
      <params ls="collapse" mean="0.968841927372" stddev="0.516334955895" />
    </fragilityFunction>
    <fragilityFunction id="school/DS2" format="continuous" shape="logncdf">
      <imls imt="SA(0.5)" noDamageLimit="1e-15" minIML="1e-15" maxIML="1000000" />
      <params ls="slight" mean="1e-10" stddev="1e-10" />
      <params ls="moderate" mean="1e-10" stddev="1e-10" />
      <params ls="extensive" mean="0.373938989512" stddev="0.19928717596" />
      <params ls="collapse" mean="0.611900164656" stddev="0.326106287934" />
    </fragilityFunction>
    <fragilityFunction id="school/DS3" format="continuous" shape="logncdf">
      <imls imt="SA(0.5)" noDamageLimit="1e-15" minIML="1e-15" maxIML="1000000" />
      <params ls="slight" mean="1e-10" stddev="1e-10" />
      <params ls="moderate" mean="1e-10" stddev="1e-10" />
      <params ls="extensive" mean="1e-10" stddev="1e-10" />
      <params ls="collapse" mean="0.356941762716" stddev="0.190228667961" />
    </fragilityFunction>
    <fragilityFunction id="school/DS4" format="continuous" shape="logncdf">
      <imls imt="SA(0.5)" noDamageLimit="1e-15" minIML="1e-15" maxIML="1000000" />
      <params ls="slight" mean="1e-10" stddev="1e-10" />
      <params ls="moderate" mean="1e-10" stddev="1e-10" />
      <params ls="extensive" mean="1e-10" stddev="1e-10" />
      <params ls="collapse" mean="1e-10" stddev="1e-10" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
