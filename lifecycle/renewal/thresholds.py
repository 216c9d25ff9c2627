"""The expected loss at every threshold, in one forward pass.

Until its first renewal, a life below a threshold does not depend on that threshold. So the visits to each node are
found once, for a structure that is never repaired. Each threshold then takes the visits below it, adds those to its
own last state (just below the threshold), and closes the cycle with the renewal equation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from lifecycle.core.arrays import Floats
from lifecycle.hazard.waits import waits_of
from lifecycle.renewal.chain import from_nodes
from lifecycle.renewal.costs import annuity
from lifecycle.renewal.exact import powers
from lifecycle.renewal.model import RenewalModel
from lifecycle.renewal.timeline import timeline


def threshold_grid(cells: int) -> Floats:
    """Closer together near zero, where a slight threshold already spares many small repairs."""
    even = np.linspace(0, 1, cells + 1)
    return 0.02 * even + 0.98 * even**2


@dataclass(frozen=True, eq=False)
class _Cycles:
    """Per visit to a state, for each threshold: [quantity, state, threshold] below it, [quantity, threshold] at it."""

    kept: Floats
    entering: Floats  # state to each threshold's last state
    staying: Floats
    below: Floats
    at: Floats

    @classmethod
    def build(cls, model: RenewalModel, nodes: Floats) -> "_Cycles":
        moves, prices = from_nodes(model.law, nodes, nodes), model.prices
        kept = np.diag(moves.unchanged)
        kept[:, 1:-1] += moves.to_left
        kept[:, 2:] += moves.to_right
        entering = np.pad(moves.to_right, ((0, 0), (1, 0)))

        def past_each_node(by_cell: Floats, collapse: Floats) -> Floats:
            return np.cumsum(np.column_stack([by_cell, collapse])[:, ::-1], axis=1)[:, ::-1]

        repair = prices.repair(nodes)
        renewal = past_each_node(moves.to_left + moves.to_right, moves.collapse)
        bill = past_each_node(
            moves.to_left * repair[:-1] + moves.to_right * repair[1:], moves.collapse * prices.collapse
        )
        ones = np.ones_like(bill)
        standing = prices.standing * np.append(0, nodes)[:, None] * ones
        quantities = np.array([renewal, bill, standing, moves.collapse[:, None] * ones, ones])
        under = np.triu(ones)
        return cls(
            kept, entering * under, moves.unchanged[1:], quantities * under, np.diagonal(quantities[:, 1:], 0, 1, 2)
        )


def loss_by_threshold(model: RenewalModel, nodes: Floats) -> tuple[Floats, Floats]:
    """The expected loss and the annual collapse rate with each node as the threshold. Nodes run from 0 to 1."""
    cycles = _Cycles.build(model, nodes)
    if model.economics.horizon is not None:
        return _to_horizon(model, cycles, model.economics.horizon)
    waits, rate = waits_of(model.arrivals), model.economics.continuous_rate
    later = waits.later.discounting(rate)
    _, bill, standing, _, visits = _cycle_totals(cycles, later.discount)
    # The intact state pays no standing cost, so its first discount factors out and the first wait's takes its place.
    at_first_event = bill + later.annuity * standing / max(later.discount, 1e-300)
    loss = waits.first.discounting(rate).discount * at_first_event / (rate * later.annuity * visits)
    *_, collapses, events = _cycle_totals(cycles, 1 - 1e-14)
    return loss, collapses / (events * waits.mean)


def _cycle_totals(cycles: _Cycles, discount: float) -> Floats:
    size = len(cycles.kept)
    visits = solve_triangular(np.eye(size) - discount * cycles.kept, np.eye(1, size)[0], trans="T", check_finite=False)
    last = discount * (visits @ cycles.entering) / (1 - discount * cycles.staying)
    return visits @ cycles.below + last * cycles.at


def _to_horizon(model: RenewalModel, cycles: _Cycles, horizon: float) -> tuple[Floats, Floats]:
    rate = model.economics.continuous_rate
    line = timeline(waits_of(model.arrivals), horizon, 2 * cycles.staying.size)
    events = len(line.masses)
    found = powers(np.eye(1, len(cycles.kept))[0], cycles.kept, events)
    entered, last = found @ cycles.entering, np.zeros((events, cycles.staying.size))
    for n in range(1, events):
        last[n] = last[n - 1] * cycles.staying + entered[n - 1]
    renewal, bill, standing, collapse, _ = found @ cycles.below + last * cycles.at[:, None]

    psi = np.exp(-rate * line.times)
    years_left = line.masses @ (psi * annuity(rate, horizon - line.times))
    # The damage that event n finds has stood since event n - 1.
    stood = np.append(0, -np.diff(years_left))
    weights = np.array([line.masses @ psi, stood, line.reached / horizon])[:, :, None].repeat(last.shape[1], axis=2)
    for n in range(events - 2, -1, -1):  # add the weights of the same event in every later cycle
        weights[:, n] += np.einsum("jk,wjk->wk", renewal[: events - 1 - n], weights[:, n + 1 :])
    return (weights[0] * bill + weights[1] * standing).sum(axis=0), (weights[2] * collapse).sum(axis=0)
