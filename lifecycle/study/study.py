"""A study: the site, the structure, the costs, and what is to be decided."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from os import PathLike
from typing import Annotated, Any, Self

from pydantic import Field

from lifecycle.core.defaults import SEED
from lifecycle.core.errors import InputError, located, suggestion
from lifecycle.core.spec import Count, Positive, Seed, Spec
from lifecycle.hazard.arrivals import ArrivalLaw, Arrivals
from lifecycle.hazard.curve import HazardCurve
from lifecycle.motions.kinds import MotionModel
from lifecycle.motions.record import Record
from lifecycle.renewal.costs import Costs, Economics, Prices
from lifecycle.renewal.model import check_threshold
from lifecycle.structures.protocol import Structure
from lifecycle.study.damage_sources import check_damage_inputs

Choice = float | tuple[float, float]

_MOST_SEARCHED_KEYS = 6


class Analysis(Spec):
    """How hard to work. What is left out is chosen to suit the structure."""

    seed: Seed = SEED
    calibration_runs: Annotated[Count, Field(ge=200, le=20_000_000)] | None = None
    posterior_draws: Annotated[Count, Field(ge=10, le=20_000)] = 400  # in each of four chains
    trials: Annotated[Count, Field(le=10_000)] | None = None
    audit_lives: Annotated[Count, Field(ge=2, le=100_000_000)] | None = None
    near_optimal: Annotated[Positive, Field(le=0.5)] = 0.005


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """A number under `threshold` or `design` is fixed, and a pair (low, high) is searched.

    `damage` is a damage index for the structure, or a law of damage that needs no structure.
    """

    damage: Any
    costs: Costs
    economics: Economics
    threshold: Choice = (0.0, 1.0)
    design: Mapping[str, Choice] = field(default_factory=dict)
    structure: Structure | None = None
    hazard: HazardCurve | None = None
    min_intensity: float | None = None
    records: Sequence[Record] | MotionModel | None = None
    arrivals: ArrivalLaw | None = None
    analysis: Analysis = field(default_factory=Analysis)
    title: str = "Life-cycle study"

    def __post_init__(self) -> None:
        with located("[policy]"):
            for bound in self.thresholds:
                check_threshold(bound)
        check_damage_inputs(self.damage, self.structure, self.hazard, self.records)
        if self.hazard is None and self.arrivals is None:
            raise InputError("[arrivals] is missing. With no hazard curve, give the 'mean' years between events.")
        with located("[hazard] min_intensity"):
            if self.events is None and self.min_intensity is not None:
                raise InputError("there is no hazard curve for it to cut; remove it.")
        self._check_design()

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Study":
        from lifecycle.study.study_file import read_study

        return read_study(path)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return replace(self, **changes)

    @cached_property
    def thresholds(self) -> tuple[float, float]:
        return _bounds("threshold", self.threshold)

    @cached_property
    def searched(self) -> dict[str, tuple[float, float]]:
        return {key: (low, high) for key, (low, high) in self._design_bounds.items() if low < high}

    @cached_property
    def events(self) -> HazardCurve | None:
        """The hazard curve above `min_intensity`."""
        return self.hazard.above(self.min_intensity) if self.hazard and self.min_intensity is not None else self.hazard

    @cached_property
    def arrival_laws(self) -> tuple[ArrivalLaw, ...]:
        """Equally likely laws."""
        if self.arrivals is not None:
            return (self.arrivals,)
        return (Arrivals(mean=1 / self.events.event_rate),) if self.events else ()

    def structure_at(self, design: Mapping[str, float]) -> Structure | None:
        """The structure with the fixed design values, and then these."""
        values = {key: low for key, (low, high) in self._design_bounds.items() if low == high} | dict(design)
        return self.structure.with_design(values) if self.structure and values else self.structure

    def design_at(self, design: Mapping[str, float]) -> dict[str, float]:
        """A value for every key of `design`: these, or else the fixed or the given ones."""
        structure = self.structure_at(design)
        return {key: structure.design_values()[key] for key in self.design} if structure else {}

    def prices_at(self, design: Mapping[str, float]) -> Prices:
        structure = self.structure_at(design)
        with located("[costs]"):
            return self.costs.prices(structure.design_values() if structure else {})

    @cached_property
    def _design_bounds(self) -> dict[str, tuple[float, float]]:
        return {key: _bounds(key, choice) for key, choice in self.design.items()}

    def _check_design(self) -> None:
        with located("[design]"):
            known = self.structure.design_values() if self.structure else {}
            for key in self.design.keys() - known.keys():
                advice = suggestion(key, known) if known else "This study has no structure; remove it."
                raise InputError(f"{key!r} is not a design key of the structure. {advice}")
            if len(self.searched) > _MOST_SEARCHED_KEYS:
                raise InputError(f"{len(self.searched)} keys are searched; the most is {_MOST_SEARCHED_KEYS}.")
            ends = [{}, *({key: bound} for key, bounds in self.searched.items() for bound in bounds)]
            for design in ends:
                self.structure_at(design)
        for design in ends:
            self.prices_at(design)


def _bounds(key: str, choice: object) -> tuple[float, float]:
    pair: list[Any] = list(choice) if isinstance(choice, list | tuple) else [choice, choice]
    if len(pair) != 2 or not all(isinstance(end, Real) and not isinstance(end, bool) for end in pair):
        raise InputError(f"{key} = {choice!r} must be a number, or a pair [low, high] to search.")
    low, high = map(float, pair)
    if not -math.inf < low <= high < math.inf:
        raise InputError(f"{key} = {choice!r} must be finite, and a pair must have its lower value first.")
    return low, high
