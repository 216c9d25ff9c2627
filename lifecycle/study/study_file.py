"""Reads a study from TOML."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from lifecycle.core.errors import InputError, located, suggestion
from lifecycle.core.spec import Spec
from lifecycle.core.storage import check_format, format_stamp
from lifecycle.formats.text import read_toml
from lifecycle.renewal.costs import Costs, Economics
from lifecycle.structures.kinds import build_structure
from lifecycle.structures.protocol import Structure
from lifecycle.study.arrival_sources import build_arrivals
from lifecycle.study.damage_sources import build_damage
from lifecycle.study.site_tables import HazardTable, build_records
from lifecycle.study.study import Analysis, Study

T = TypeVar("T")

STUDY_FORMAT_VERSION = 1
_REQUIRED = ("damage", "costs", "economics")
_TABLES = (*_REQUIRED, "hazard", "arrivals", "records", "structure", "policy", "design", "analysis")
_KEYS = (*_TABLES, "title", "format_version")


class _Policy(Spec):
    threshold: Any


def read_study(path: str | PathLike[str]) -> Study:
    with located(path):
        return build_study({"title": Path(path).stem} | read_toml(path), Path(path).parent)


def build_study(document: Mapping[str, Any], folder: Path) -> Study:
    _check_outline(document)

    def table(name: str, build: Callable[[dict[str, Any]], T]) -> T | None:
        with located(f"[{name}]"):
            return build(document[name]) if name in document else None

    # The quick tables come first, so that a slip in one is reported before any record is read.
    values: dict[str, Any] = {
        "title": str(document["title"]),
        "costs": table("costs", lambda given: Costs(**given)),
        "economics": table("economics", lambda given: Economics(**given)),
        "analysis": table("analysis", lambda given: Analysis(**given)),
        "threshold": table("policy", lambda given: _Policy(**given).threshold),
        "design": document.get("design"),
        "structure": table("structure", lambda given: _structure(given, folder)),
        "damage": table("damage", lambda given: build_damage(given, folder)),
    }
    events = None
    if site := table("hazard", lambda given: HazardTable(**given)):
        with located("[hazard]"):
            curve = site.curve(folder)
        with located("[hazard] min_intensity"):
            events = curve.above(site.min_intensity) if site.min_intensity else curve
        values |= {"hazard": curve, "min_intensity": site.min_intensity}
    values["arrivals"] = table("arrivals", lambda given: build_arrivals(given, events, folder))
    values["records"] = table("records", lambda given: build_records(given, folder))
    return Study(**{name: value for name, value in values.items() if value is not None})


def _check_outline(document: Mapping[str, Any]) -> None:
    check_format(format_stamp("study", document.get("format_version", 1)), "study", STUDY_FORMAT_VERSION)
    for key, value in document.items():
        if key not in _KEYS:
            raise InputError(f"unknown key {key!r}. {suggestion(key, _KEYS)}")
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"{key} = {value!r} must be a table: write [{key}] on a line, and its keys below.")
    for name in _REQUIRED:
        if name not in document:
            raise InputError(f"[{name}] is missing. `lifecycle init` writes a study that shows every table.")


def _structure(table: Mapping[str, Any], folder: Path) -> Structure:
    """Keys beside `file` replace the file's."""
    keys = dict(table)
    if "file" in keys:
        path = folder / str(keys.pop("file"))
        with located(path):
            return build_structure(read_toml(path) | keys)
    return build_structure(keys)
