"""Intensity measures: how strong a record is, in the terms of a hazard curve."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from lifecycle.core.errors import InputError
from lifecycle.motions.record import Record

_SPECTRAL = re.compile(r"SA\(?(\d+(?:[.P]\d*)?|\.\d+)S?\)?")
_AVERAGE = re.compile(r"(?:AVGSA|SA_?AVG)(?:\(([\d.,]+)\))?")


@dataclass(frozen=True)
class IntensityMeasure:
    """PGA, PGV, 5 % damped Sa at one period, or the geometric mean of Sa over several."""

    kind: Literal["PGA", "PGV", "SA", "AvgSA"]
    periods: tuple[float, ...] = ()

    @classmethod
    def parse(cls, text: "str | Self", periods: Sequence[float] = ()) -> Self:
        """From `PGA`, `PGV`, `SA(1.0)`, USGS's `SA1P0`, or `AvgSA` with its periods: `AvgSA(0.5, 1, 1.5)`."""
        name = re.sub(r"\s", "", str(text)).upper()
        if average := _AVERAGE.fullmatch(name):
            try:
                listed = [float(period) for period in (average[1] or "").split(",") if period]
            except ValueError:
                raise InputError(f"imt = {str(text)!r} has a period that is not a number.") from None
            return cls("AvgSA", tuple(periods or listed))
        if periods:
            raise InputError(f"'periods' goes with imt = 'AvgSA', not with {str(text)!r}.")
        if name in ("PGA", "PGV"):
            return cls("PGA" if name == "PGA" else "PGV")
        if spectral := _SPECTRAL.fullmatch(name):
            period = float(spectral[1].replace("P", "."))
            return cls("SA", (period,)) if period else cls("PGA")
        raise InputError(f"imt = {str(text)!r} is not known. Use PGA, PGV, AvgSA, or SA with a period: SA(1.0).")

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(map(str, self.periods))})" if self.periods else self.kind

    @property
    def unit(self) -> str:
        return "cm/s" if self.kind == "PGV" else "g"

    def of(self, record: Record) -> float:
        if self.kind == "PGA":
            return record.pga
        if self.kind == "PGV":
            return record.pgv
        if self.kind == "AvgSA" and len(self.periods) < 2:
            raise InputError(
                "AvgSA needs the periods that the hazard curve was averaged over. "
                "List them under [hazard], such as periods = [0.2, 0.5, 1.0, 1.5]."
            )
        spectrum = np.array([record.sa(period) for period in self.periods])
        return float(np.prod(spectrum ** (1 / spectrum.size)))

    def suits(self, period: float) -> bool:
        """Whether scaling to this measure says much about a structure of this period."""
        if self.kind == "PGA":
            return period <= 0.3
        if self.kind == "PGV":
            return 0.4 <= period <= 3
        return min(self.periods) / 1.5 <= period <= max(self.periods) * 1.5
