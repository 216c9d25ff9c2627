"""Fibre frames beside OpenSeesPy's force-based elements, with the same material curves."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from lifecycle.formats.structures import read_structure
from lifecycle.motions.record import Record

pytest.importorskip("openseespy.opensees")
ROOT = Path(__file__).parents[2]
PORTAL = read_structure(ROOT / "models" / "fibre-portal.toml")
COLUMN = PORTAL.sections["column"]
LINK = COLUMN.replace(width=0.02, depth=0.02, cover=0.005, bars=(1, 1), bar_diameter=0.002)
WALL = COLUMN.replace(width=0.2, depth=2.0, cover=0.1, bars=(4, 2, 2, 4))
CANTILEVERS = {"storey_heights": [2.5], "floor_masses": [1e5], "sections": {"column": COLUMN, "beam": LINK}}
FRAME_WALL = {
    "walls": [1],
    "sections": PORTAL.sections | {"wall": WALL},
    "columns": {"section": [["wall", "column"]] * 2},
}


@pytest.fixture
def peer(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return runpy.run_path(str(ROOT / "benchmarks" / "fibre.py"))["OpenSeesFrame"]


@pytest.mark.parametrize(
    ("keys", "drift"),
    [
        (CANTILEVERS | {"floor_loads": [5e5]}, 0.04),
        (CANTILEVERS | {"floor_loads": [3e6]}, 0.03),
        ({"beams": {"section": "beam", "load": 25e3}}, 0.03),
        (FRAME_WALL, 0.015),
    ],
    ids=["column", "softening column", "loaded beams", "wall"],
)
def test_pushover(peer, keys, drift):
    frame, drifts = PORTAL.replace(**keys), np.linspace(0, drift, 151)[1:]
    theirs, path = peer(frame).pushover(drift, drifts.size), frame.pushover([drift])
    assert np.interp(drifts, path.roof_drift, path.base_shear) == pytest.approx(theirs, rel=0.02)


def test_a_record(peer):
    time = np.arange(0, 2.5, 0.01)
    record = Record(0.45 * np.sin(8 * time) * np.sin(np.pi * time / 1.5) ** 2 * (time < 1.5), 0.01)
    ours = PORTAL.respond(record).peak_drift_ratios
    assert max(ours) > 0.015
    assert ours == pytest.approx(peer(PORTAL).peak_drifts(record, 0.005), rel=0.02)
