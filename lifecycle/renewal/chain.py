"""Damage just after each event, under one threshold, as a Markov chain on a grid.

State 0 is intact. The others are the nodes from "just above zero" to "just below the threshold". The first of
these differs from intact, because a damaged structure may respond differently however slight its damage.
"""

from dataclasses import dataclass

import numpy as np

from lifecycle.core.arrays import Floats
from lifecycle.renewal.law import TransitionLaw, Transitions


def graded(low: float, high: float, cells: int) -> Floats:
    """Nodes that crowd towards both ends, where small increments and fractional exponents need them."""
    even = np.linspace(0, 1, cells + 1)
    nodes = low + (high - low) * (0.02 * even + 0.98 * np.sin(np.pi / 2 * even) ** 2)
    nodes[-1] = high
    return nodes


def from_nodes(law: TransitionLaw, sources: Floats, nodes: Floats) -> Transitions:
    """Transitions from the intact state and then from each source."""
    damage = np.append(0, sources)
    return law.transitions(damage, np.arange(damage.size) == 0, nodes)


@dataclass(frozen=True, eq=False)
class Chain:
    damage: Floats  # by state
    kept: Floats  # state to state, without a renewal; upper triangular
    repaired: Floats  # state to the damage at which it is repaired
    repaired_at: Floats
    collapse: Floats  # by state
    cells: int

    @classmethod
    def build(cls, law: TransitionLaw, threshold: float, cells: int) -> "Chain":
        """`cells` lie below the threshold, and as many above it."""
        below = graded(0, max(threshold, 1e-9), cells) if threshold > 0 else np.zeros(0)
        edge = below[-1] if below.size else 0.0
        # Repairs happen just past the threshold, so the cells above it grow as a cube.
        above = edge + (1 - edge) * (0.001 * (even := np.linspace(0, 1, cells + 1)) + 0.999 * even**3)
        above = np.append(above[:-1], 1) if edge < 1 - 1e-9 else np.unique([edge, 1])
        moves = from_nodes(law, below, np.append(below[:-1], above))
        split = max(below.size - 1, 0)

        kept = np.diag(moves.unchanged)
        if below.size:
            kept[:, 1:-1] += moves.to_left[:, :split]
            kept[:, 2:] += moves.to_right[:, :split]
        repaired = np.zeros((below.size + 1, above.size))
        repaired[:, :-1] += moves.to_left[:, split:]
        repaired[:, 1:] += moves.to_right[:, split:]
        return cls(np.append(0, below), kept, repaired, above, moves.collapse, cells)

    @property
    def repair(self) -> Floats:
        """The chance that the next event ends in a repair."""
        return self.repaired.sum(axis=1)

    @property
    def matrix(self) -> Floats:
        """State to state, with renewals leading back to intact."""
        whole = self.kept.copy()
        whole[:, 0] += self.repair + self.collapse
        return whole
