"""The frame beside OpenSeesPy, with and without gravity and P-delta."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from lifecycle.motions.kanai_tajimi import KanaiTajimi
from lifecycle.motions.record import Record

pytest.importorskip("openseespy.opensees")
BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def peer(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return SimpleNamespace(**runpy.run_path(str(BENCHMARKS / "frame.py")))


def loaded(peer, plasticity, gravity):
    frame = peer.four_storeys(plasticity=plasticity)
    if gravity:
        return frame.replace(floor_loads=[2.5 * load for load in frame.floor_loads])
    return frame.replace(floor_loads=None, beams=frame.beams.replace(load=None))


@pytest.mark.parametrize("gravity", [False, True])
@pytest.mark.parametrize(("plasticity", "within"), [("hinge", 0.001), ("spread", 0.01)])
def test_pushover(peer, plasticity, within, gravity):
    frame = loaded(peer, plasticity, gravity)
    assert frame.pushover([0.03]).base_shear[-1] == pytest.approx(peer.opensees_base_shear(frame, 0.03), rel=within)


@pytest.mark.parametrize("gravity", [False, True])
@pytest.mark.parametrize("plasticity", ["hinge", "spread"])
def test_time_history(peer, plasticity, gravity):
    """OpenSees takes the record's step, and Newmark's method needs a short one for the higher modes."""
    given = KanaiTajimi(scatter=0.0, strong_duration=2.0).record(2).acceleration
    record = Record(np.interp(np.arange(0, given.size, 1 / 3), np.arange(given.size), given), 0.01 / 3)
    frame = loaded(peer, plasticity, gravity)
    ours, sways = frame.respond(record, 3.0), peer.opensees_sways(frame, record, 3.0)
    assert max(ours.details["peak_beam_rotations"]) > 0.008
    assert ours.peak_drift_ratios == pytest.approx(peer.peak_drifts(frame, sways), rel=0.01)
