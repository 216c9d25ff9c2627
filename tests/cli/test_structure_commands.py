from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lifecycle.motions.kanai_tajimi import KanaiTajimi

FRAME = Path(__file__).parents[2] / "models/frame-hinge.toml"


def test_respond_saves_the_history_that_it_summarises(cli, tmp_path):
    np.savetxt(tmp_path / "record.txt", KanaiTajimi(strong_duration=2.0).record(1).acceleration)
    options = "--units", "g", "--dt", 0.01, "--scale", 2, "--out", tmp_path / "history.csv"
    result = cli.json("respond", FRAME, tmp_path / "record.txt", *options)
    history = pd.read_csv(tmp_path / "history.csv")
    assert 0 < result["energy_imbalance"] < 0.01
    assert history["floor_4_m"].abs().max() == pytest.approx(result["peak_displacement_m"])
    assert history["hysteretic_j"].iloc[-1] == pytest.approx(result["dissipated_energy_j"])


def test_a_cyclic_pushover_saves_its_curve_and_overwrites_nothing(cli, tmp_path):
    command = "pushover", FRAME, "--roof-drift", 0.01, "--roof-drift", -0.01, "--out", tmp_path / "curve.csv"
    result = cli.json(*command)
    curve = pd.read_csv(tmp_path / "curve.csv")
    assert curve.iloc[-1].tolist() == pytest.approx([-0.01, result["base_shear_n"]])
    assert result["base_shear_n"] == pytest.approx(-curve["base_shear_n"].max(), rel=0.05)
    again = cli(*command)
    assert (again.code, "already exists" in again.err) == (2, True)


def test_a_drift_in_per_cent_is_refused(cli):
    finished = cli("pushover", FRAME, "--roof-drift", 2)
    assert (finished.code, "0.02 for 2 %" in finished.err) == (2, True)


def test_each_mode_has_one_more_node_than_the_last(cli):
    shapes = cli.json("modes", FRAME)["mode_shapes"]
    assert [np.count_nonzero(np.diff(np.sign(shape))) for shape in shapes.values()] == [0, 1, 2, 3]
