"""Reads hazard curves: OpenQuake CSV and USGS JSON."""

import csv
import json
import re
from os import PathLike

from lifecycle.core.errors import InputError, located, warn
from lifecycle.formats.text import read_text
from lifecycle.hazard.curve import HazardCurve
from lifecycle.motions.intensity import IntensityMeasure


def read_hazard(path: str | PathLike[str], *, imt: str | None = None, site: int | None = None) -> HazardCurve:
    """A file with several measures needs `imt`, and one with several sites needs `site`, counted from 1."""
    with located(path):
        text = read_text(path).strip()
        try:
            curves = _usgs(text) if text.startswith("{") else _openquake(text)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError):
            raise InputError("this is neither an OpenQuake hazard curve in CSV nor a USGS one in JSON.") from None
        curve = _choose(curves, imt, site)
    warn(curve.warnings)
    return curve


def _choose(curves: list[HazardCurve], imt: str | None, site: int | None) -> HazardCurve:
    held = ", ".join(dict.fromkeys(str(curve.measure) for curve in curves))
    if imt is None and len({curve.measure for curve in curves}) > 1:
        raise InputError(f"the file holds {held}. Choose one with --imt, or 'imt' under [hazard].")
    sites = [curve for curve in curves if imt is None or curve.measure == IntensityMeasure.parse(imt)]
    if not sites:
        raise InputError(f"imt = {imt!r} is not in the file, which holds {held}.")
    if (site is None and len(sites) > 1) or not 1 <= (1 if site is None else site) <= len(sites):
        raise InputError(f"choose a site from 1 to {len(sites)} with --site, or 'site' under [hazard].")
    return sites[(site or 1) - 1]


def _usgs(text: str) -> list[HazardCurve]:
    return [
        HazardCurve.from_rates(item["metadata"]["xvals"], data["yvals"], item["metadata"]["imt"]["value"])
        for item in json.loads(text)["response"]
        for data in item["data"]
    ]


def _openquake(text: str) -> list[HazardCurve]:
    comment, *lines = text.split("\n")
    facts = dict(re.findall(r"(\w+)=['\"]*([^,'\"]+)", comment))
    header, *rows = csv.reader(lines)
    columns = [number for number, name in enumerate(header) if name.startswith("poe-")]
    levels = [float(header[number].removeprefix("poe-")) for number in columns]
    years = float(facts["investigation_time"])
    return [
        HazardCurve.from_probabilities(levels, [float(row[n]) for n in columns], years, facts["imt"]) for row in rows
    ]
