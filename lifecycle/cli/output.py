"""Prints a result: a short table for a person, or one JSON object."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

from lifecycle.core.storage import to_json


def emit(result: Mapping[str, Any], as_json: bool) -> None:
    """The table has the JSON's keys, so each has one name. Warnings have already gone to standard error."""
    if as_json:
        sys.stdout.write(to_json(result))
        return
    rows = list(_rows({key: value for key, value in result.items() if key != "warnings"}))
    width = max(len(key) for key, _ in rows)
    for key, value in rows:
        print(f"{key:<{width}}  {value}")


def _rows(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _rows(value, f"{prefix}{key}.")
        elif cell := _cell(value):
            yield f"{prefix}{key}", cell


def _cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.5g}"
    return "" if value is None else str(value)
