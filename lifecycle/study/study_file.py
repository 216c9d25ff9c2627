"""Reads a study from TOML."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, StrictBool

from lifecycle.core.errors import InputError, located, suggestion
from lifecycle.core.spec import BelowOne, NonNegative, Spec
from lifecycle.core.storage import check_format, format_stamp
from lifecycle.decision.goal import Goal
from lifecycle.formats.text import read_toml
from lifecycle.renewal.costs import Costs, Economics
from lifecycle.structures.kinds import build_structure
from lifecycle.structures.protocol import Structure
from lifecycle.study.arrival_sources import build_arrivals
from lifecycle.study.damage_sources import build_damage
from lifecycle.study.site_tables import HazardTable, build_records
from lifecycle.study.study import Analysis, Option, Study

T = TypeVar("T")

STUDY_FORMAT_VERSION = 1
_REQUIRED = ("damage", "costs", "economics")
_TABLES = (*_REQUIRED, "hazard", "arrivals", "records", "structure", "policy", "design", "analysis", "goal", "existing")
_KEYS = (*_TABLES, "options", "title", "format_version")


class _Policy(Spec):
    threshold: Any


class _Existing(Spec):
    damage: BelowOne


class _OptionTable(Spec):
    name: str
    cost: NonNegative
    structure: dict[str, Any] = Field(default_factory=dict)
    damage: dict[str, Any] = Field(default_factory=dict)
    repairs: StrictBool = True


def read_study(path: str | PathLike[str]) -> Study:
    with located(path):
        return build_study({"title": Path(path).stem} | read_toml(path), Path(path).parent)


def build_study(document: Mapping[str, Any], folder: Path, built: dict[str, Any] | None = None) -> Study:
    """Studies that share `built` share every table that they have in common, so its files are read once."""
    _check_outline(document)
    known = {} if built is None else built

    def once(key: object, build: Callable[[], T]) -> T:
        if (text := repr((folder, key))) not in known:
            known[text] = build()
        found: T = known[text]
        return found

    def table(name: str, build: Callable[[dict[str, Any]], T]) -> T | None:
        with located(f"[{name}]"):
            return once((name, document[name]), lambda: build(document[name])) if name in document else None

    # The quick tables come first, so that a slip in one is reported before any record is read.
    values: dict[str, Any] = {
        "title": str(document["title"]),
        "costs": table("costs", lambda given: Costs(**given)),
        "economics": table("economics", lambda given: Economics(**given)),
        "analysis": table("analysis", lambda given: Analysis(**given)),
        "threshold": table("policy", lambda given: _Policy(**given).threshold),
        "goal": table("goal", lambda given: Goal(**given)),
        "initial_damage": table("existing", lambda given: _Existing(**given).damage),
        "design": document.get("design"),
        "structure": table("structure", lambda given: _structure(given, folder)),
        "damage": table("damage", lambda given: build_damage(given, folder)),
    }
    events = None
    if site := table("hazard", lambda given: HazardTable(**given)):
        with located("[hazard]"):
            curve = once(("curve", document["hazard"]), lambda: site.curve(folder))
        with located("[hazard] min_intensity"):
            events = curve.above(site.min_intensity) if site.min_intensity else curve
        values |= {"hazard": curve, "min_intensity": site.min_intensity}
    if "arrivals" in document:
        with located("[arrivals]"):
            given = document["arrivals"]
            # Only a mean that is left out depends on the site.
            site_rate = None if events is None or given.keys() & {"mean", "file", "table"} else events.event_rate
            values["arrivals"] = once(("arrivals", given, site_rate), lambda: build_arrivals(given, events, folder))
    values["options"] = tuple(_option(given, document, folder) for given in document.get("options", ()))
    values["records"] = table("records", lambda given: build_records(given, folder))
    return Study(**{name: value for name, value in values.items() if value is not None})


def _check_outline(document: Mapping[str, Any]) -> None:
    check_format(format_stamp("study", document.get("format_version", 1)), "study", STUDY_FORMAT_VERSION)
    for key, value in document.items():
        if key not in _KEYS:
            raise InputError(f"unknown key {key!r}. {suggestion(key, _KEYS)}")
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"{key} = {value!r} must be a table: write [{key}] on a line, and its keys below.")
    options = document.get("options", [])
    if not isinstance(options, list) or not all(isinstance(option, dict) for option in options):
        raise InputError("each option is a table: write [[options]] on a line, and its keys below.")
    for name in _REQUIRED:
        if name not in document:
            raise InputError(f"[{name}] is missing. `lifecycle init` writes a study that shows every table.")


def _option(table: Mapping[str, Any], document: Mapping[str, Any], folder: Path) -> Option:
    with located(f"[[options]] {table.get('name', '')}".strip()):
        given = _OptionTable(**table)
        # A new kind, or a new structure file, stands alone; other keys change the study's.
        own_structure = given.structure.keys() & {"file", "kind"}
        structure = given.structure if own_structure else document.get("structure", {}) | given.structure
        damage = given.damage if "kind" in given.damage else document["damage"] | given.damage
        return Option(
            name=given.name,
            cost=given.cost,
            structure=_structure(structure, folder) if given.structure else None,
            damage=build_damage(damage, folder) if given.damage else None,
            repairs=given.repairs,
        )


def _structure(table: Mapping[str, Any], folder: Path) -> Structure:
    """Keys beside `file` replace the file's."""
    keys = dict(table)
    if "file" in keys:
        path = folder / str(keys.pop("file"))
        with located(path):
            return build_structure(read_toml(path) | keys)
    return build_structure(keys)
