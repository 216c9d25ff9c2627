"""Reads accelerograms: PEER AT2 and columns of text."""

import re
from os import PathLike
from pathlib import Path

import numpy as np

from lifecycle.core.arrays import GRAVITY, Floats
from lifecycle.core.errors import InputError, located, suggestion, warn
from lifecycle.formats.text import read_text
from lifecycle.motions.record import Record

UNITS_IN_G = {"g": 1.0, "m/s2": 1 / GRAVITY, "cm/s2": 0.01 / GRAVITY, "gal": 0.01 / GRAVITY, "in/s2": 0.0254 / GRAVITY}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def read_record(
    path: str | PathLike[str],
    *,
    units: str | None = None,
    dt: float | None = None,
    column: int | None = None,
    channel: int | None = None,
) -> Record:
    """`units` and `dt` supply what the file does not state. Columns and channels count from 1."""
    with located(path):
        lines = read_text(path).split("\n")
        if channel not in (None, 1):
            raise InputError(f"there is no channel {channel}: this file holds one.")
        stated_dt: float | None
        if len(lines) > 4 and "NPTS" in lines[3].upper():
            values, stated_dt, stated_units = _peer(lines)
        else:
            values, stated_dt, stated_units = _columns(lines, column)
        step = stated_dt or dt
        if step is None:
            raise InputError("the file has no time column. Give the step with --dt, or 'dt' under [records].")
        if dt is not None and abs(dt / step - 1) > 1e-3:
            raise InputError(f"the file's time step is {step:g} s, and not the {dt:g} s given. Leave it out.")
        record = Record(values * _factor(stated_units, units), step, Path(path).name)
    warn(record.warnings)
    return record


def _factor(stated: str | None, given: str | None) -> float:
    names = [re.sub(r"[\s^]", "", name.lower()) for name in (stated, given) if name]
    if not names:
        raise InputError(
            f"the file states no units. Give --units, or 'units' under [records]: {', '.join(UNITS_IN_G)}."
        )
    for name in names:
        if name not in UNITS_IN_G:
            raise InputError(f"the units {name!r} are not known. {suggestion(name, UNITS_IN_G)}")
    if UNITS_IN_G[names[0]] != UNITS_IN_G[names[-1]]:
        raise InputError(f"the file states its units as {stated}, and not {given}. Leave the units out.")
    return UNITS_IN_G[names[0]]


def _peer(lines: list[str]) -> tuple[Floats, float, str | None]:
    for quantity in ("velocity", "displacement"):
        if quantity in lines[2].lower():
            raise InputError(f"this file holds {quantity}, not acceleration. Use the record's .AT2 file.")
    count, dt = map(float, re.findall(_NUMBER, lines[3])[:2])
    values = np.array(re.findall(_NUMBER, " ".join(lines[4:])), dtype=float)
    if values.size != count:
        raise InputError(f"the header says {count:.0f} points, and the file holds {values.size}. Get it again.")
    units = re.search(r"UNITS OF ([\w/]+)", lines[2].upper())
    return values, dt, units[1] if units else None


def _columns(lines: list[str], column: int | None) -> tuple[Floats, float | None, str | None]:
    rows: list[list[float]] = []
    header = ""
    for number, line in enumerate(lines, 1):
        try:
            if fields := line.replace(",", " ").split():
                rows.append([float(field) for field in fields])
        except ValueError:
            if rows:
                raise InputError(f"line {number} is not numbers: {line[:60]!r}.") from None
            header = line
    if len({len(row) for row in rows}) != 1:
        raise InputError("the file needs rows of numbers, all with the same number of columns.")
    table = np.array(rows)
    units = re.search(r"\(([^()]+)\)\s*$", header)
    if table.shape[1] == 1:
        return table[:, 0], None, units[1] if units else None
    if (column is None and table.shape[1] > 2) or not 2 <= (column or 2) <= table.shape[1]:
        raise InputError(f"choose the acceleration with --column, from 2 to {table.shape[1]}.")
    time = table[:, 0]
    dt = float(f"{(time[-1] - time[0]) / max(time.size - 1, 1):.7g}")
    if not dt > 0 or np.abs(np.diff(time) - dt).max() > 0.05 * dt:
        raise InputError("the times in column 1 are not evenly spaced. Resample the record.")
    return table[:, (column or 2) - 1], dt, units[1] if units else None
