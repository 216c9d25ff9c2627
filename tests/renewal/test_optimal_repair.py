import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar
from support import exponential_loss, model, state_law, weakening_law

import lifecycle as lc
from lifecycle.renewal.exact import exact_loss
from lifecycle.renewal.optimal_repair import optimal_repair


def test_with_a_fixed_cost_the_best_rule_is_the_closed_forms_threshold():
    best = minimize_scalar(lambda threshold: exponential_loss(threshold, fixed=0.2), bounds=(0, 1))
    solved = optimal_repair(model(repair_fixed=0.2), 0.2)
    assert solved.is_threshold
    assert solved.thresholds[0] == pytest.approx(best.x, abs=0.01)
    assert solved.loss == pytest.approx(best.fun, rel=1e-3)
    assert solved.threshold_loss == pytest.approx(exponential_loss(0.2, fixed=0.2), rel=1e-3)


def test_a_rule_that_is_no_threshold_is_found_by_trying_every_rule():
    costs = {"repair_fixed": 0.0, "repair_full": None, "repair_table": [(0.2, 0.01), (0.6, 9.0), (1, 9.0)]}
    law, repair = state_law(), np.array([0, 0.01, 9])
    losses = []
    for rule in itertools.product([False], [False, True], [False, True]):
        moves = law.probabilities[:, :-1] * ~np.array(rule)
        moves[:, 0] += 1 - moves.sum(axis=1)
        bills = law.probabilities @ np.append(repair * rule, 5)
        losses.append(np.linalg.solve(np.eye(3) - 2 / 3 * moves, 2 / 3 * bills)[0])
    solved = optimal_repair(model(law, **costs), 1.0)
    assert (solved.loss, solved.threshold_loss) == pytest.approx((min(losses), losses[0]))
    assert not solved.is_threshold


def test_with_a_horizon_poisson_events_match_the_differential_equation():
    law, repair = state_law(), 0.05 + np.array([0, 0.2, 0.6])

    def slope(_, left):
        after = np.append(np.minimum(left, repair + left[0]), 5 + left[0])
        return 0.02 * law.damage[:-1] + 0.1 * (law.probabilities @ after - left) - 0.05 * left

    expected = solve_ivp(slope, (0, 40), np.zeros(3), rtol=1e-9, atol=1e-12).y[0, -1]
    assert optimal_repair(model(law, horizon=40.0, standing=0.02), 0.5).loss == pytest.approx(expected, rel=1e-3)


def test_the_threshold_rises_as_the_horizon_nears():
    arrivals = lc.Arrivals(kind="weibull", mean=10.0, cov=0.6, elapsed=4.0)
    finite = model(weakening_law(), arrivals, horizon=60.0, standing=0.02, start=0.1)
    solved = optimal_repair(finite, 0.3)
    assert solved.thresholds[0] == 1 > solved.thresholds[-1]
    assert solved.threshold_loss == pytest.approx(exact_loss(finite, 0.3).moments.mean, rel=2e-3)
    assert solved.loss < solved.threshold_loss
