"""A quick search for one of many assets: a pattern search over a fixed lattice of designs.

Assets of one type then meet the same designs, and share what is known of each.
"""

import numpy as np

from lifecycle.core.defaults import SEED
from lifecycle.decision.objective import Objective
from lifecycle.decision.search import Space, search

_STEPS = 64


def lattice_search(objective: Objective, space: Space) -> tuple[dict[str, float], float, bool]:
    """The best design, its threshold, and whether they meet the cap."""
    if objective.goal.max_collapse_rate and len(space.ranges) > 1:
        # Along a cap, one key must be traded against another, which steps on one axis at a time cannot do.
        found = search(objective, space, trials=0, seed=SEED)
        return found.design, found.threshold, found.meets_cap
    ranks: dict[tuple[int, ...], tuple[float, float, float]] = {}

    def rank(point: tuple[int, ...]) -> tuple[float, float, float]:
        if point not in ranks:
            curve = objective.curve(space.design_at(np.array(point) / _STEPS))
            at = curve.best_threshold(*space.thresholds)
            ranks[point] = max(float(curve.excess(at)), 0), float(curve.score(at)), at
        return ranks[point]

    best, stride = (_STEPS // 2,) * len(space.ranges), _STEPS // 4
    while stride:
        moves = (
            (*best[:axis], min(max(best[axis] + step, 0), _STEPS), *best[axis + 1 :])
            for axis in range(len(best))
            for step in (stride, -stride)
        )
        better = next((point for point in moves if rank(point)[:2] < rank(best)[:2]), None)
        best, stride = (best, stride // 2) if better is None else (better, stride)
    excess, _, threshold = rank(best)
    return space.design_at(np.array(best) / _STEPS), threshold, excess == 0
