"""The cost of a design at every threshold, by the exact solver, for each posterior draw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import Akima1DInterpolator

from lifecycle.core.arrays import Floats
from lifecycle.renewal.model import RenewalModel
from lifecycle.renewal.thresholds import loss_by_threshold, threshold_grid

Design = Mapping[str, float]
ModelsOf = Callable[[Design], Sequence[RenewalModel]]

_FEWEST_CELLS, _MOST_CELLS = 32, 1024
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class CostCurve:
    thresholds: Floats
    initial_cost: float
    losses: Floats  # by draw and threshold
    collapse_rates: Floats

    def total(self, threshold: ArrayLike) -> Floats:
        return self.initial_cost + self._mean_loss(np.asarray(threshold, dtype=float))

    def best_threshold(self, low: float, high: float) -> float:
        candidates = np.clip(np.append(self.thresholds, np.linspace(low, high, 2001)), low, high)
        totals = self.total(candidates)
        # Where a bound is as good as anything, it is the plainer answer.
        tied = [bound for bound in (high, low) if self.total(bound) <= totals.min() * (1 + 1e-10)]
        return tied[0] if tied else float(candidates[totals.argmin()])

    @cached_property
    def _mean_loss(self) -> Callable[[Floats], Floats]:
        return Akima1DInterpolator(self.thresholds, self.losses.mean(axis=0), method="makima", extrapolate=True)


class Objective:
    """Remembers each design's curve. One grid serves all designs, so that their costs compare smoothly."""

    def __init__(self, models_of: ModelsOf, typical: Design) -> None:
        self.models_of = models_of
        self.thresholds = _fine_enough_grid(models_of(typical)[0])
        self._curves: dict[tuple[tuple[str, float], ...], CostCurve] = {}

    def curve(self, design: Design) -> CostCurve:
        key = tuple(sorted(design.items()))
        if key not in self._curves:
            models = self.models_of(design)
            losses, rates = np.array([loss_by_threshold(model, self.thresholds) for model in models]).swapaxes(0, 1)
            self._curves[key] = CostCurve(self.thresholds, models[0].prices.initial, losses, rates)
        return self._curves[key]


def _fine_enough_grid(model: RenewalModel) -> Floats:
    cells = _FEWEST_CELLS
    coarse = loss_by_threshold(model, threshold_grid(cells))[0]
    while cells < _MOST_CELLS:
        cells *= 2
        fine = loss_by_threshold(model, threshold_grid(cells))[0]
        # Halving the cells leaves about a third of the change as error.
        if (np.abs(fine[::2] - coarse) <= 3 * _TOLERANCE * coarse).all():
            break
        coarse = fine
    return threshold_grid(cells)
