"""The times S_n of the events up to a horizon, on an even grid.

As with damage, a wait that ends inside a cell is shared between the cell's nodes so that its mean is kept. That
holds for densities that are infinite at zero, which clustered arrivals have. The last node is just inside the horizon.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from lifecycle.core.arrays import Floats
from lifecycle.core.errors import InputError
from lifecycle.hazard.waits import Wait, Waits

MOST_EVENTS = 2000
_MOST_ENTRIES = 20_000_000


def node_weights(wait: Wait, times: Floats) -> tuple[Floats, Floats]:
    """At each node, the share of a wait from the cell after it, and from both its cells."""
    survival = wait.survival(times)
    mean_survival = np.diff(wait.limited_mean(times)) / np.diff(times)
    to_left = np.append(np.maximum(survival[:-1] - mean_survival, 0), 0)
    return to_left, to_left + np.append(0, np.maximum(mean_survival - survival[1:], 0))


class _Step:
    """One wait, as a convolution that stops at the horizon."""

    def __init__(self, wait: Wait, times: Floats) -> None:
        self.to_left, self.weights = node_weights(wait, times)
        self._size = fft.next_fast_len(2 * times.size, real=True)
        self._spectrum = fft.rfft(self.weights, self._size)

    def _convolve(self, values: Floats) -> Floats:
        return fft.irfft(fft.rfft(values, self._size) * self._spectrum, self._size)[..., : self.weights.size]

    def forward(self, mass: Floats) -> Floats:
        moved = self._convolve(mass)
        moved[-1] -= mass @ self.to_left[::-1]  # the cell that starts at the horizon is outside it
        return np.maximum(moved, 0)

    def backward(self, values: Floats) -> Floats:
        """E[values(t + T); t + T <= horizon] at each node t."""
        return (self._convolve(values[..., ::-1]) - values[..., -1:] * self.to_left)[..., ::-1]


@dataclass(frozen=True, eq=False)
class Timeline:
    times: Floats
    masses: Floats  # by event and node
    step: _Step

    @property
    def reached(self) -> Floats:
        """P(S_n <= horizon), for n from 1."""
        return self.masses.sum(axis=1)

    def following(self, values: Floats) -> Floats:
        """For k from 1, E[values at the k-th event after one at t], at each node t."""
        rows = [values]
        for _ in range(len(self.masses)):
            rows.append(self.step.backward(rows[-1]))
        return np.array(rows[1:])


@lru_cache(maxsize=8)
def timeline(waits: Waits, horizon: float, fineness: int) -> Timeline:
    """The step halves when `fineness` doubles."""
    expected = horizon / waits.mean
    if expected > MOST_EVENTS:
        raise InputError(
            f"about {expected:.0f} events fall within {horizon:g} years, and the exact solver takes {MOST_EVENTS}. "
            "Leave out the events that do no damage, drop the horizon, or use the method 'simulate'."
        )
    cells = fineness * max(4, math.ceil(expected / 16))
    cells = min(cells, max(int(_MOST_ENTRIES / (expected + 20)), 64))
    times = np.linspace(0, horizon, cells + 1)
    step = _Step(waits.later, times)
    masses = [_Step(waits.first, times).weights]
    negligible = 1e-10 * masses[0].sum()
    while masses[-1].sum() > negligible:
        if len(masses) > 3 * MOST_EVENTS:
            raise InputError("these arrivals are too clustered for the exact solver; use the method 'simulate'.")
        masses.append(step.forward(masses[-1]))
    return Timeline(times, np.array(masses), step)
