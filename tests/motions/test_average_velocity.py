import numpy as np
import pytest

from lifecycle.core.arrays import GRAVITY
from lifecycle.core.errors import InputError
from lifecycle.motions.intensity import IntensityMeasure
from lifecycle.motions.record import Record


def test_a_step_in_acceleration_gives_the_closed_form():
    # Its Sa is the same at every period, so Sv = Sa / w, whose mean over ln w from w/2 to w is Sa / (w ln 2).
    peak = 0.1 * GRAVITY * (1 + np.exp(-np.pi * 0.02 / np.sqrt(1 - 0.02**2)))
    measure = IntensityMeasure.parse("AvgSV(0.5, 2%)")
    expected = 100 * peak / (4 * np.pi * np.log(2))
    assert measure.of(Record(np.full(6000, 0.1), 0.01)) == pytest.approx(expected, rel=1e-3)
    assert measure.unit == "cm/s"


@pytest.mark.parametrize("name", ["AvgSV(0.7)", "AvgSV(1.25, 2.5%)"])
def test_the_name_reads_back(name):
    assert str(IntensityMeasure.parse(name)) == name


@pytest.mark.parametrize("name", ["AvgSV", "AvgSV(0)", "AvgSV(1, 2)"])
def test_it_needs_one_period(name):
    with pytest.raises(InputError, match="with a period"):
        IntensityMeasure.parse(name)
