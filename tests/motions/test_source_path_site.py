import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifecycle.core.arrays import GRAVITY
from lifecycle.core.errors import InputError
from lifecycle.motions.kinds import build_motion_model
from lifecycle.motions.source_path_site import SourcePathSite

COARSE = SourcePathSite(dt=0.02, highest_frequency=8.0)


def by_inverse_fft(amplitude, tau, damping, hertz, kilometres, points, dt=0.02, highest=8.0):
    size = 1 << 16
    w = 2 * np.pi * np.fft.rfftfreq(size, dt)[1:]
    r = w / (2 * np.pi * hertz)
    site = np.sqrt((1 + 4 * damping**2 * r**2) / ((1 - r**2) ** 2 + 4 * damping**2 * r**2))
    spectrum = amplitude * w * np.exp(-1e-5 * w * kilometres) / np.sqrt(w**2 + tau**-2) * site
    path = 1000 * kilometres * 0.13 * np.log(1.52 * w + 403 + np.sin(3.78 * w) / 7.56)
    lines = spectrum * np.exp(1j * (np.arctan(1 / (tau * w)) - path)) * (w <= 2 * np.pi * highest)
    return -np.fft.irfft(np.append(0, lines))[:points] / dt / GRAVITY


@pytest.mark.parametrize("kilometres", [5.0, 20.0, 60.0])
@pytest.mark.parametrize("values", [(0.33, 0.31, 0.43, 1.9), (1.0, 0.05, 0.2, 4.0)])
def test_wave_groups_match_the_fourier_integral(values, kilometres):
    motion = COARSE.replace(distance=kilometres).record_of(*values).acceleration
    exact = by_inverse_fft(*values, kilometres, motion.size)
    assert np.linalg.norm(motion - exact) < 0.03 * np.linalg.norm(exact)


def test_the_record_holds_nearly_all_of_the_energy():
    motion = COARSE.record_of(0.33, 0.31, 0.43, 1.9).acceleration
    assert (motion**2).sum() == pytest.approx((by_inverse_fft(0.33, 0.31, 0.43, 1.9, 20, None) ** 2).sum(), rel=0.01)


@given(st.floats(0.001, 0.999))
def test_variables_follow_table_2(level):
    laws = (
        stats.lognorm(0.7388, scale=np.exp(-1.1047)),
        stats.lognorm(1.1341, scale=np.exp(-1.1574)),
        stats.gamma(6.1838, scale=0.0689),
        stats.gamma(2.0866, scale=5.6598 / (2 * np.pi)),
    )
    assert COARSE.quantiles([level] * 4) == pytest.approx([law.ppf(level) for law in laws])


def test_a_record_depends_on_its_number_and_seed_alone():
    few, more, other = (
        COARSE.replace(**keys).records() for keys in ({"count": 2}, {"count": 3}, {"count": 2, "seed": 5})
    )
    assert np.array_equal(few[1].acceleration, more[1].acceleration)
    assert few[1].pga != other[1].pga
    assert few[0].synthetic


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dt": 0.05}, "cannot carry"),
        ({"duration": 10.0}, "cut off"),
        ({"distance": 200.0}, "too many"),
        ({"distnce": 5.0}, "Did you mean 'distance'"),
    ],
)
def test_bad_keys_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        build_motion_model({"kind": "source-path-site"} | keys)
