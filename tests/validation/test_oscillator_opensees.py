import numpy as np
import pytest

import lifecycle as lc

ops = pytest.importorskip("openseespy.opensees")

RECORD = lc.KanaiTajimi(strong_duration=4.0).record(2)


@pytest.mark.parametrize("hysteresis", ["bilinear", "peak-oriented", "takeda"])
def test_history_under_p_delta(hysteresis):
    ours = lc.Oscillator(
        period=0.6, damping=0.05, hysteresis=hysteresis, yield_coefficient=0.06, hardening=0.05, stability=0.03
    )
    stiffness, strength, limit = (2 * np.pi / 0.6) ** 2, 0.06 * 9.80665, ours.yield_displacement
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    backbone = np.array([strength, limit, strength * (1 + 0.05 * 99), 100 * limit])
    if hysteresis == "bilinear":
        ops.uniaxialMaterial("Steel01", 1, strength, stiffness, 0.05)
    else:
        ops.uniaxialMaterial("Hysteretic", 1, *backbone, *-backbone, 1.0, 1.0, 0.0, 0.0, 0.4 * (hysteresis == "takeda"))
    ops.uniaxialMaterial("Elastic", 2, -0.03 * stiffness)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, 2, "-dir", 1, 1)
    ops.rayleigh(0.1 * np.sqrt(stiffness), 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", RECORD.dt, "-values", *RECORD.acceleration, "-factor", 9.80665)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-12, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    time = np.arange(1, RECORD.duration / 0.002) * 0.002
    theirs = np.array([ops.analyze(1, 0.002) or ops.nodeDisp(2, 1) for _ in time])

    response = ours.respond(RECORD)
    assert response.details["peak_ductility"] > 3
    assert np.interp(time, response.time, response.displacements[:, 0]) == pytest.approx(
        theirs, abs=0.02 * np.abs(theirs).max()
    )
