"""The exact solver beside our own simulation, and its event times beside ReLife's."""

import tracemalloc
from collections.abc import Callable

import numpy as np
from harness import Row, agree, timed
from scipy import stats

import lifecycle as lc
from lifecycle.decision.objective import fine_enough_grid
from lifecycle.hazard.waits import fresh_waits
from lifecycle.renewal.model import RenewalModel
from lifecycle.renewal.simulate import simulate_lives
from lifecycle.renewal.thresholds import loss_by_threshold
from lifecycle.renewal.timeline import timeline

RATE, HORIZON, MEAN_WAIT, ACCURACY = 0.05, 50.0, 10.0, 1e-3
MODEL = RenewalModel(
    lc.Increments(kind="exponential", mean=0.2).law(),
    lc.Arrivals(mean=MEAN_WAIT),
    lc.Costs(initial=1.0, repair_fixed=0.05, repair_full=1.0, collapse=5.0).prices({}),
    lc.Economics(discount_rate=RATE),
)


def rows() -> list[Row]:
    return [_all_thresholds(), *_more_lives(), _against_relife(0.5), _against_relife(2.0)]


def _all_thresholds() -> Row:
    """The simulation is given one threshold only, which is the harder comparison."""
    nodes = fine_enough_grid(MODEL)
    ours, (losses, _) = timed(lambda: loss_by_threshold(MODEL, nodes), repeats=50)
    node = int(np.searchsorted(nodes, 0.4))
    pilot = simulate_lives([MODEL], nodes[node], 100_000, seed=1).losses
    lives = int((pilot.std() / (ACCURACY * pilot.mean())) ** 2)
    theirs, sample = timed(lambda: simulate_lives([MODEL], nodes[node], lives, seed=2), repeats=1)
    same = agree("loss", losses[node], sample.losses.mean(), 4 * ACCURACY)
    return Row("Exact loss, all thresholds", "our simulation of one, at 0.1 % standard error", ours, theirs, 1000, same)


def _more_lives() -> list[Row]:
    def measured(lives: int) -> tuple[float, float, float]:
        seconds, sample = timed(lambda: simulate_lives([MODEL], 0.4, lives, seed=1), repeats=2)
        tracemalloc.start()
        simulate_lives([MODEL], 0.4, lives, seed=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, peak, float(sample.losses.mean())

    few, many = measured(200_000), measured(2_000_000)
    same = agree("loss", many[2], few[2], 0.015)
    return [
        Row("Ten times the lives", "200,000 lives", many[0], few[0], 12, same, at_most=True),
        Row("Ten times the lives, peak memory", "200,000 lives", many[1], few[1], 10, same, at_most=True),
    ]


def _against_relife(cov: float) -> Row:
    """A unit cost at each gamma-spaced event. Each side takes the coarsest grid that is within 0.1 % of the series."""
    from relife.lifetime_models import Gamma
    from relife.stochastic_processes import RenewalRewardProcess

    shape, scale = cov**-2, MEAN_WAIT * cov**2
    shapes, shrink = shape * np.arange(1, 1000), 1 + RATE * scale
    series = float((shrink**-shapes * stats.gamma.cdf(HORIZON, shapes, scale=scale / shrink)).sum())

    def ours(fineness: int) -> float:
        line = timeline(fresh_waits(lc.Arrivals(kind="gamma", mean=MEAN_WAIT, cov=cov, elapsed=0.0)), HORIZON, fineness)
        return float(line.masses.sum(axis=0) @ np.exp(-RATE * line.times))

    def theirs(fineness: int) -> float:
        process = RenewalRewardProcess(Gamma(shape, 1 / scale))
        return float(process.expected_total_reward(HORIZON, 4 * fineness + 1, cf=1.0, discounting_rate=RATE)[1][-1])

    def coarsest(solve: Callable[[int], float]) -> int | None:
        return next((2**n for n in range(1, 10) if abs(solve(2**n) / series - 1) < ACCURACY), None)

    with np.errstate(all="ignore"):
        our_grid = coarsest(ours) or 512
        their_grid = coarsest(theirs) or our_grid  # where no grid makes it right, it is timed on ours
        our_seconds, our_cost = timed(lambda: ours(our_grid), repeats=30)
        their_seconds, their_cost = timed(lambda: theirs(their_grid), repeats=30)
    verdict = f"is {abs(their_cost / series - 1):.2%} off it" if np.isfinite(their_cost) else "gives NaN"
    same = f"{agree('the series', our_cost, series, ACCURACY)}; ReLife {verdict}"
    work = f"Finite-horizon renewal cost, {'clustered' if cov > 1 else 'regular'} arrivals"
    return Row(work, "ReLife 3.0.0", our_seconds, their_seconds, 1, same)
