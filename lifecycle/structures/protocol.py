"""What the rest of the product needs from a structure, and what a structure gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol, runtime_checkable

import numpy as np

from lifecycle.core.arrays import Floats, Ints
from lifecycle.motions.record import Record


class Outcome(IntEnum):
    """How a run ended. `FAILED` is the solver's fault, and says nothing about the structure."""

    FINISHED = 0
    COLLAPSED = 1
    FAILED = 2


@dataclass(frozen=True, eq=False)
class Shaken:
    """A batch after one record: a row of state, a damage index and an `Outcome` for each run."""

    states: Floats
    damage: Floats
    outcomes: Ints


@dataclass(frozen=True, eq=False)
class Response:
    """One run's history, in SI units. Floors are columns, from the ground up, relative to the ground."""

    outcome: Outcome
    periods: tuple[float, ...]
    time: Floats
    displacements: Floats
    base_shear: Floats
    storey_heights: tuple[float, ...] = ()
    # Further results of this kind of structure, by their keys in the command's JSON.
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def peak_displacement(self) -> float:
        """Of the roof."""
        return float(np.abs(self.displacements[:, -1]).max())

    @property
    def peak_drift_ratios(self) -> tuple[float, ...]:
        """Empty where the structure has no height."""
        if not self.storey_heights:
            return ()
        drifts = np.abs(np.diff(self.displacements, axis=1, prepend=0)).max(axis=0)
        return tuple((drifts / self.storey_heights).tolist())


@runtime_checkable
class Structure(Protocol):
    """Anything that can be shaken. Its whole memory is one row of numbers, which the caller keeps.

    Two more members are optional, and only save time. `elastic_limit(record)` is a scale below which the record
    leaves the intact structure exactly as it was. `affordable_runs` is the default size of a damage table.
    """

    @property
    def periods(self) -> tuple[float, ...]:
        """Elastic periods in seconds, longest first."""

    def design_values(self) -> Mapping[str, float]:
        """The keys that a study may search or price, with their present values."""

    def with_design(self, values: Mapping[str, float]) -> "Structure": ...

    def intact_state(self, index: Any) -> Floats:
        """The state when new. Raises `InputError` if the damage index does not apply to this structure."""

    def shake(self, states: Floats, record: Record, scales: Floats, index: Any) -> Shaken:
        """Run each row of `states` through the record times its signed scale, and let it come to rest."""
