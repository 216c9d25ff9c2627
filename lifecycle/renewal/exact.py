"""The mean and variance of the present-value loss under one threshold.

With no horizon, q = E[exp(-gT)] and a = (1 - q) / g, the loss to come just after an event that left damage x is

    V(x) = standing(x) a + q E[bill(X') + V(X' or 0) | x].

The second moment obeys a like recursion, in which the standing cost and the discount share one wait. With a horizon
H the loss is a sum over events n, where s_n is the standing cost after event n:

    L = sum of bill_n psi(S_n) + (s_n - s_n-1) phi(S_n),   psi(t) = exp(-gt),   phi(t) = integral of psi from t to H.

Damage is independent of the event times, so each term, and each product of two, splits into a damage factor and a
time factor. Both grids are refined together, and the results extrapolated, until they stop changing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from lifecycle.core.arrays import Floats
from lifecycle.hazard.waits import waits_of
from lifecycle.renewal.chain import Chain
from lifecycle.renewal.costs import annuity
from lifecycle.renewal.model import RenewalModel, check_threshold
from lifecycle.renewal.timeline import timeline

GRID_TOLERANCE = 1e-3
_AIM = GRID_TOLERANCE / 4  # the error is itself an estimate, so it gets a margin
CELLS = (16, 32, 64, 128, 256, 512, 1024, 2048)


class Moments(NamedTuple):
    """Present values, and rates a year: in the long run, or averaged over the horizon where there is one."""

    repair: float
    collapse: float
    standing: float
    variance: float
    repair_rate: float
    collapse_rate: float

    @property
    def mean(self) -> float:
        return self.repair + self.collapse + self.standing


@dataclass(frozen=True)
class ExactLoss:
    moments: Moments
    mean_error: float  # relative
    std_error: float


def exact_loss(model: RenewalModel, threshold: float) -> ExactLoss:
    check_threshold(threshold)
    solve = _endless if model.economics.horizon is None else _to_horizon
    raw: list[Floats] = []
    estimates: list[Moments] = []
    changes = [np.full(2, np.inf)] * 2
    for cells in CELLS:
        raw.append(np.array(solve(model, Chain.build(model.law, threshold, cells, [model.initial_damage]))))
        estimates.append(Moments(*np.maximum(extrapolated(raw), 0).tolist()))
        if len(raw) > 1:
            changes.append(_relative_change(*estimates[-2:]))
        # Two levels can agree by chance, so the one before must have been near too.
        errors = np.maximum(changes[-1], changes[-2] / 8)
        if errors.max() < _AIM:
            break
    return ExactLoss(estimates[-1], *errors.tolist())


def extrapolated(levels: list[Floats]) -> Floats:
    """Richardson's limit of results on halving grids.

    The error falls fourfold a level where increments span cells, and twofold where they are smaller than one.
    """
    if len(levels) == 1:
        return levels[0]
    last = levels[-1] - levels[-2]
    ratio = np.full_like(last, 4.0)
    if len(levels) > 2:
        np.divide(levels[-2] - levels[-3], last, out=ratio, where=last != 0)
    return levels[-1] + last / (np.where(ratio > 0, ratio.clip(2, 4), 4) - 1)


def _relative_change(coarse: Moments, fine: Moments) -> Floats:
    pairs = (coarse.mean, fine.mean), (coarse.variance**0.5, fine.variance**0.5)
    return np.array([abs(before - after) / max(after, 1e-3 * fine.mean, 1e-300) for before, after in pairs])


def event_bills(model: RenewalModel, chain: Chain) -> tuple[Floats, Floats, Floats]:
    """By state, the next event's mean repair bill, mean collapse bill and mean squared bill."""
    repair, collapse = model.prices.repair(chain.repaired_at), model.prices.collapse
    return chain.repaired @ repair, chain.collapse * collapse, chain.repaired @ repair**2 + chain.collapse * collapse**2


def discounted_sum(chain: Chain, discount: float, complement: float, rewards: Floats) -> Floats:
    """Solve V = rewards + discount P V for each column of rewards, where `complement` is 1 - discount.

    Damage never falls between renewals, so one triangular solve gives each state's value up to its next renewal.
    """
    renewal = discount * (chain.repair + chain.collapse)
    system = np.eye(chain.damage.size) - discount * chain.kept
    solved = solve_triangular(system, np.column_stack([rewards, renewal, np.ones(renewal.size)]), check_finite=False)
    cycle, next_renewal, events = solved[:, :-2], solved[:, -2], solved[:, -1]
    # 1 - next_renewal[0] equals complement * events[0], which does not cancel when the discount is near 1.
    return cycle + np.outer(next_renewal, cycle[0] / (complement * events[0]))


def _endless(model: RenewalModel, chain: Chain) -> Moments:
    waits, rate = waits_of(model.arrivals), model.economics.continuous_rate
    first, later = waits.first.discounting(rate), waits.later.discounting(rate)
    repair, collapse, squared = event_bills(model, chain)
    standing, matrix = model.prices.standing * chain.damage, chain.matrix

    rewards = np.column_stack([later.discount * repair, later.discount * collapse, later.annuity * standing])
    values = discounted_sum(chain, later.discount, rate * later.annuity, rewards)
    at_event = np.column_stack([repair, collapse, np.zeros_like(repair)]) + matrix @ values

    # Every bill is a renewal, so the loss that follows a bill is the intact one.
    squared = squared + 2 * (repair + collapse) * values[0].sum()
    rewards = later.annuity_squared * standing**2 + 2 * later.product * standing * at_event.sum(axis=1)
    rewards += later.discount_squared * squared
    complement = rate * (later.annuity + later.product)
    second = discounted_sum(chain, later.discount_squared, complement, rewards[:, None])[:, 0]

    start = chain.starts[0]
    parts = first.discount * at_event[start] + np.array([0, 0, first.annuity * standing[start]])
    variance = (
        first.annuity_squared * standing[start] ** 2 + 2 * first.product * standing[start] * at_event[start].sum()
    )
    variance += first.discount_squared * (squared[start] + matrix[start] @ second) - parts.sum() ** 2
    repair_rate, collapse_rate = _long_run_rates(chain, waits.mean)
    if model.initial_damage:  # the long run forgets it, and a cap on the rate must not
        collapse_rate = max(collapse_rate, chain.collapse[start] / waits.mean)
    return Moments(parts[0], parts[1], parts[2], variance, repair_rate, collapse_rate)


def _long_run_rates(chain: Chain, mean_wait: float) -> tuple[float, float]:
    # A trace of discount keeps this finite for a state that no event can change.
    system = np.eye(chain.damage.size) - (1 - 1e-14) * chain.kept
    visits = solve_triangular(system, np.eye(1, chain.damage.size)[0], trans="T", check_finite=False)
    years = visits.sum() * mean_wait
    return visits @ chain.repair / years, visits @ chain.collapse / years


def _to_horizon(model: RenewalModel, chain: Chain) -> Moments:
    horizon, rate = model.economics.horizon or 0.0, model.economics.continuous_rate
    line = timeline(waits_of(model.arrivals), horizon, chain.cells)
    psi = np.exp(-rate * line.times)
    phi = psi * annuity(rate, horizon - line.times)
    repair, collapse, squared = event_bills(model, chain)
    bill, standing, matrix = repair + collapse, model.prices.standing * chain.damage, chain.matrix
    rise = matrix @ standing - standing

    events = len(line.masses)
    before = powers(chain.beginning, matrix, events)  # the state that each event finds
    occupancy = line.reached @ before
    discounted = (line.masses @ psi) @ before
    parts = np.array([discounted @ repair, discounted @ collapse, (line.masses @ phi) @ before @ rise])

    squared_rise = matrix @ standing**2 - 2 * standing * (matrix @ standing) + standing**2
    same_event = (psi**2, squared), (-2 * psi * phi, bill * standing), (phi**2, squared_rise)
    second = sum((line.masses @ weight) @ before @ reward for weight, reward in same_event)

    # ahead[state, t] is the loss of all later events, given an event at t that left this state.
    ahead = powers(bill, matrix.T, events).T @ line.following(psi)
    with_later = 0.0
    if model.prices.standing:
        ahead += powers(rise, matrix.T, events).T @ line.following(phi)
        rise_and_state = (before @ matrix) * standing - (before * standing) @ matrix
        with_later = ((rise_and_state.T @ line.masses) * ahead).sum(axis=0) @ phi
    with_later += ((before @ bill) @ line.masses * psi) @ ahead[0]
    variance = second + 2 * with_later - parts.sum() ** 2
    parts[2] += (chain.beginning @ standing) * phi[0]  # certain, so it adds no variance
    rates = np.array([chain.repair, chain.collapse]) @ occupancy / horizon
    return Moments(parts[0], parts[1], parts[2], variance, rates[0], rates[1])


def powers(row: Floats, matrix: Floats, count: int) -> Floats:
    rows = np.empty((count, row.size))
    rows[0] = row
    for n in range(1, count):
        rows[n] = rows[n - 1] @ matrix
    return rows
