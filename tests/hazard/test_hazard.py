from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gamma
from support import HAZARD, exponential_loss, given_study

import lifecycle as lc
from lifecycle.hazard.arrivals import weibull_shape
from lifecycle.hazard.waits import waits_of


def scipy_law(kind, mean, cov):
    shape = weibull_shape(cov)
    return {
        "gamma": stats.gamma(cov**-2, scale=mean * cov**2),
        "weibull": stats.weibull_min(shape, scale=mean / gamma(1 + 1 / shape)),
        "lognormal": stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2)),
        "bpt": stats.invgauss(cov**2, scale=mean / cov**2),
    }[kind]


@given(
    kind=st.sampled_from(["gamma", "weibull", "lognormal", "bpt"]), mean=st.floats(0.1, 1000), cov=st.floats(0.05, 4)
)
def test_arrival_laws_match_scipy(kind, mean, cov):
    law, theirs = lc.Arrivals(kind=kind, mean=mean, cov=cov), scipy_law(kind, mean, cov)
    years = mean * np.array([0.1, 0.9, 1, 1.2, 3])
    assert (theirs.mean(), theirs.std()) == pytest.approx((mean, mean * cov))
    assert np.exp(law.log_survival(years)) == pytest.approx(theirs.sf(years), rel=1e-6, abs=1e-12)


@given(mean=st.floats(0.01, 500), cov=st.floats(0.02, 8), rate=st.floats(1e-4, 0.2))
def test_discounts_match_the_gamma_transform(mean, cov, rate):
    waits = waits_of(lc.Arrivals(kind="gamma", mean=mean, cov=cov))
    log_discount = -np.log1p(rate * mean * cov**2) / cov**2
    assert waits.later.discounting(rate).discount == pytest.approx(np.exp(log_discount), rel=1e-5, abs=1e-12)
    assert waits.later.discounting(rate).annuity == pytest.approx(-np.expm1(log_discount) / rate, rel=1e-5)
    assert waits.first.discounting(rate).discount == pytest.approx(-np.expm1(log_discount) / (rate * mean), rel=1e-5)


def test_the_first_wait_is_conditioned_on_the_elapsed_time():
    first = waits_of(lc.Arrivals(kind="bpt", mean=35.0, cov=0.4, elapsed=60.0)).first
    expected = scipy_law("bpt", 35, 0.4).expect(lambda t: np.exp(-0.05 * (t - 60)), lb=60, conditional=True)
    assert first.discounting(0.05).discount == pytest.approx(expected, rel=1e-6)
    assert np.exp(-0.05 * first.sample(np.random.default_rng(0), 400_000)).mean() == pytest.approx(expected, rel=2e-3)


@dataclass
class UniformWaits:
    mean: float = 10.0
    elapsed: float = 0.0

    def log_survival(self, years):
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(1 - years / 20, 0))


def test_an_arrival_law_of_ones_own_plugs_in():
    found = lc.evaluate(given_study(arrivals=UniformWaits(), threshold=0.4)).expected_loss
    assert found == pytest.approx(exponential_loss(0.4, q=-np.expm1(-1), fixed=0.2), rel=1e-3)
    with pytest.raises(lc.InputError, match="states a mean of 3"):
        lc.evaluate(given_study(arrivals=UniformWaits(mean=3.0), threshold=0.4))


def test_a_power_law_is_followed_exactly():
    curve = lc.HazardCurve.from_rates([1, 0.1, 3], [1e-4, 1e-2, 0], "PGA")
    assert curve.intensity(2500) == pytest.approx(0.5)
    assert curve.above(0.2).event_rate == pytest.approx(2.5e-3)
    intensities, chances = curve.event_bins(40)
    assert (chances.sum(), chances @ intensities) == pytest.approx((1, 0.19), rel=1e-3)


@given(exceedance=st.floats(1e-4, 1))
def test_an_events_intensity_inverts_the_curve(exceedance):
    assert HAZARD.rate(HAZARD.event_intensity(exceedance)) == pytest.approx(exceedance * HAZARD.event_rate)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: HAZARD.intensity(1e7), "outside the hazard curve"),
        (lambda: HAZARD.above(0.001), "outside the hazard curve"),
        (lambda: lc.HazardCurve.from_rates([0.1, 0.2], [100, 475], "PGA"), "return periods"),
        (lambda: lc.HazardCurve.from_probabilities([0.1, 0.2], [10, 2], 50, "PGA"), "percentages"),
        (lambda: lc.Arrivals(kind="weibull", mean=10.0), "'cov' is missing"),
        (lambda: lc.Arrivals(mean=10.0, cov=0.5), "Poisson"),
        (lambda: lc.Arrivals(kind="weibull", mean=10.0, cov=0.1, elapsed=100.0), "all but impossible"),
    ],
)
def test_refusals(build, words):
    with pytest.raises(lc.InputError, match=words):
        build()
