import numpy as np
import pytest
from scipy import signal

import lifecycle as lc
from lifecycle.motions.intensity import IntensityMeasure

RECORD = lc.KanaiTajimi(strong_duration=4.0, dt=0.02).record(1)


@pytest.mark.parametrize("period", [0.05, 0.3, 2.0])
def test_sa_matches_scipy(period):
    omega, time = 2 * np.pi / period, np.arange(0, RECORD.duration, 0.0005)
    ground = np.interp(time, np.arange(RECORD.acceleration.size) * RECORD.dt, RECORD.acceleration)
    _, response, _ = signal.lsim(([omega**2], [1, 0.1 * omega, omega**2]), ground, time)
    assert RECORD.sa(period) == pytest.approx(np.abs(response).max(), rel=1e-3)


def test_a_short_pulse_peaks_after_it_has_ended():
    assert lc.Record([0, 1, 0], 0.01).sa(2.0, damping=0) == pytest.approx(0.01 * np.pi, rel=1e-3)


def test_pgv_of_a_sine():
    record = lc.Record(np.sin(np.linspace(0, 2 * np.pi, 1001)), 0.001)
    assert record.pgv == pytest.approx(980.665 / np.pi, rel=1e-4)


def test_average_sa_is_a_geometric_mean():
    measure = IntensityMeasure.parse("AvgSA", [0.5, 2.0])
    assert measure.of(RECORD) == pytest.approx(np.sqrt(RECORD.sa(0.5) * RECORD.sa(2.0)))
    assert IntensityMeasure.parse(str(measure)) == measure
    assert IntensityMeasure.parse("SA1P0") == IntensityMeasure.parse("sa( 1 )")


def test_kanai_tajimi_motions_have_their_spectrum():
    records = lc.KanaiTajimi(count=150, scatter=0.0, ground_damping=0.3).records()
    frequency, power = signal.welch(np.array([record.acceleration for record in records]), 100, nperseg=512)
    band = (frequency > 1) & (frequency < 15)
    ratio = frequency[band] / 2.5
    shape = power.mean(axis=0)[band] / ((1 + 0.36 * ratio**2) / ((1 - ratio**2) ** 2 + 0.36 * ratio**2))
    assert shape / shape.mean() == pytest.approx(1, abs=0.15)


def test_a_synthetic_record_depends_on_its_seed_and_number_alone():
    first = lc.KanaiTajimi(count=2).records()[1].acceleration
    assert np.array_equal(first, lc.KanaiTajimi(count=9).records()[1].acceleration)
    assert first[100] != lc.KanaiTajimi(seed=2).record(2).acceleration[100]
