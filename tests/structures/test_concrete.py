import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.spatial.transform import Rotation
from scipy.stats import multivariate_normal

from lifecycle.core.errors import InputError
from lifecycle.structures.concrete.material import Concrete
from lifecycle.structures.concrete.reinforcement import Reinforcement

CONCRETE = Concrete.from_strength(30e6, tensile_strength=2.5e6, modulus=26e9, peak_strain=0.002)


@pytest.mark.parametrize("law", [CONCRETE.tension, CONCRETE.compression])
def test_sampled_mean_and_variance_match_the_closed_forms(law):
    specimens = 1500
    strains = np.exp(law.log_mean + law.log_std * np.array([-1.0, 0.0, 1.0]))
    damage = np.array([law.sample(3, specimen)(strains) for specimen in range(specimens)])
    variance = law.variance(strains)
    assert (np.abs(damage.mean(axis=0) - law.mean(strains)) < 3 * np.sqrt(variance / specimens)).all()
    assert damage.var(axis=0, ddof=1) == pytest.approx(variance, rel=3 * np.sqrt(2 / specimens))


@pytest.mark.parametrize("correlation", [0.5, 80.0])
def test_variance_against_the_bivariate_normal(correlation):
    law = CONCRETE.compression.replace(correlation=correlation)
    strain = np.exp(law.log_mean + 0.4 * law.log_std)

    def covariance(distance):
        rho = np.exp(-correlation * distance)
        return multivariate_normal([0, 0], [[1, rho], [rho, 1]]).cdf([0.4, 0.4]) - law.mean(strain) ** 2

    expected = quad(lambda distance: 2 * (1 - distance) * covariance(distance), 0, 1, epsabs=1e-7, points=[0.05])[0]
    assert law.variance(strain) == pytest.approx(expected, rel=1e-3)
    assert law.variance(0.0) == 0


def test_the_field_has_the_exponential_correlation():
    law = CONCRETE.compression
    fields = np.array([(np.log(law.fracture_strains(1, i)) - law.log_mean) / law.log_std for i in range(800)])
    for lag in (4, 16, 40):
        expected = np.exp(-law.correlation * lag / fields.shape[1])
        assert np.mean(fields[:, lag:] * fields[:, :-lag]) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("end", "strength", "at"), [(-0.004, -30e6, -0.002), (3e-4, 2.5e6, 1.25e-4)])
def test_the_mean_curve_peaks_where_it_was_asked_to(end, strength, at):
    strains = np.linspace(0, end, 121)
    stress = CONCRETE.uniaxial(strains).stress
    peak = np.abs(stress).argmax()
    assert (stress[peak], strains[peak]) == pytest.approx((strength, at), rel=1e-3)


def test_unloading_leaves_the_plastic_strain_of_equation_6():
    law, elastic = CONCRETE.compression, 0.003
    plastic = quad(lambda strain: law.mean(strain), 0, elastic)[0]
    assert law.plastic_strain(elastic) == pytest.approx(plastic)
    path = CONCRETE.uniaxial([-elastic - plastic, -plastic, -elastic - plastic])
    assert path.plastic_strain == pytest.approx(-plastic, rel=2e-3)
    assert path.stress == pytest.approx(np.array([1, 0, 1]) * -26e9 * elastic * (1 - law.mean(elastic)), abs=5e4)


def test_equal_biaxial_strength_is_the_stated_ratio():
    direction = -np.diag([0.8, 0.8, -0.4])
    stress = CONCRETE.multiaxial(np.linspace(0, 0.004, 101)[:, None, None] * direction).stress
    assert stress[:, 0, 0].min() == pytest.approx(-1.16 * 30e6, rel=1e-3)
    assert np.abs(stress[:, 2, 2]).max() < 1


def test_pressure_alone_does_no_damage():
    path = CONCRETE.multiaxial([-0.002 * np.eye(3)])
    assert path.stress[0] == pytest.approx(-0.002 * 26e9 / 0.6 * np.eye(3))


@given(st.integers(0, 1000))
def test_damage_never_falls_and_ignores_the_axes(seed):
    random = np.random.default_rng(seed)
    strains = random.normal(0, 1e-4, (3, 3, 3)) - np.diag([3e-4, 0, 0])
    strains += strains.swapaxes(1, 2)
    turn = Rotation.random(rng=random).as_matrix()
    path, turned = CONCRETE.multiaxial(strains), CONCRETE.multiaxial(turn @ strains @ turn.T)
    assert turned.stress == pytest.approx(turn @ path.stress @ turn.T, abs=10)
    assert (np.diff([path.tension_damage, path.compression_damage]) >= 0).all()


def test_specimens_differ_and_repeat():
    first, again, other = (CONCRETE.uniaxial([-0.002], seed=1, specimen=i).stress for i in (0, 0, 1))
    assert first == again != other


def test_a_bar_hardens_unloads_softens_and_stays_ruptured():
    stress = Reinforcement(strength=400e6).stress([0.001, 0.052, 0.051, 0.04, 0.1, 0.12, 0.0])
    assert stress / 1e6 == pytest.approx([200, 500, 300, -316, 596 / 2, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("work", "named"),
    [
        (lambda: Concrete.from_strength(30), "pascals"),
        (lambda: Concrete.from_strength(30e6, modulus=26e3), "modulus"),
        (lambda: Concrete.from_strength(30e6, peak_strain=0.0005), "peak strain"),
        (lambda: CONCRETE.uniaxial([-0.35]), "percent"),
        (lambda: CONCRETE.multiaxial([np.triu(np.full((3, 3), 1e-4))]), "symmetric"),
        (lambda: CONCRETE.compression.mean(-0.001), "size"),
        (lambda: Reinforcement(strength=400e6, rupture_strain=0.05), "ultimate_strain"),
    ],
)
def test_bad_input_is_named(work, named):
    with pytest.raises(InputError, match=named):
        work()
