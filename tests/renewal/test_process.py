import numpy as np
import pytest
from scipy import stats
from support import given_study, model, state_law

import lifecycle as lc
from lifecycle.renewal.process import DamageProcess

LEVELS = np.array([0.05, 0.3, 0.8])
EVENTS = np.arange(1, 80)[:, None]


def test_equation_5_for_exponential_increments_is_a_gamma_law():
    process = lc.damage_process(given_study(), repaired=False)
    assert process.cdf_after_events(3, LEVELS) == pytest.approx(stats.gamma.cdf(LEVELS, 3, scale=0.2), abs=1e-4)
    assert process.cdf_after_events(0, [0, 1]) == pytest.approx([1, 1])


def test_equation_6_for_poisson_events_keeps_the_mass_at_zero():
    mixed = stats.poisson.pmf(0, 2.5) + (
        stats.poisson.pmf(EVENTS, 2.5) * stats.gamma.cdf(LEVELS, EVENTS, scale=0.2)
    ).sum(0)
    found = lc.damage_process(given_study(), repaired=False).cdf_at_time(25, [0, *LEVELS, 1])
    assert found == pytest.approx([np.exp(-2.5), *mixed, 1], abs=1e-4)


@pytest.mark.parametrize("number", [1, 3])
def test_time_to_the_nth_exceedance(number):
    # Each cycle takes one event, and a Poisson number more that stay below the threshold.
    years, extra = np.array([5.0, 40, 120]), EVENTS - 1
    expected = (stats.poisson.pmf(extra, number * 0.4 / 0.2) * stats.gamma.cdf(years, number + extra, scale=10)).sum(0)
    assert lc.damage_process(given_study(threshold=0.4)).time_to_repair_cdf(number, years) == pytest.approx(
        expected, abs=1e-4
    )


def test_repairs_alone_are_a_thinned_poisson_process_at_threshold_zero():
    found = lc.damage_process(given_study(threshold=0.0)).time_to_repair_cdf(2, [30], count_collapses=False)
    assert found == pytest.approx(stats.gamma.cdf(30 * 0.1 * -np.expm1(-5), 2), abs=1e-4)


def test_discrete_states_follow_their_matrix():
    law = state_law()
    after_two = law.probabilities[0, :-1] @ law.probabilities
    found = DamageProcess([model(law)], None).cdf_after_events(2, [0, 0.19, 0.2, 0.9])
    assert found == pytest.approx(np.cumsum(after_two)[[0, 0, 1, 2]])
