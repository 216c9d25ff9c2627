import json
from pathlib import Path

import pandas as pd
import pytest

MODELS = Path(__file__).parents[2] / "models"
STUDY = f"""
[structure]
file = '{MODELS / "shear-two-storeys-lower.toml"}'
[records]
count = 8
strong_duration = 2.0
[hazard]
imt = "PGA"
intensities = [0.05, 30.0]
rates = [0.1, 1e-8]
[random]
member_strength = 0.1
"""
DAMAGE = "[damage]\nkind = 'peak-ductility'\nultimate_ductility = 4.0\n"


@pytest.fixture
def study(tmp_path):
    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


def test_ida_writes_its_tables_and_repeats_on_any_number_of_threads(cli, study, tmp_path, monkeypatch):
    path, out = study(f"{STUDY}{DAMAGE}[fragility]\ndamage_levels = [0.2, 1.0]"), tmp_path / "out"
    result = cli.json("fragility", path, "--out", out)
    slight, collapse = result["curves"]
    assert slight["median"] < collapse["median"]
    assert slight["annual_rate"] > collapse["annual_rate"] > 0
    assert pd.read_csv(out / "fragility.csv")["capacity"].mean() == pytest.approx(collapse["mean"])
    assert pd.read_csv(out / "fragility-0.2.csv")["capacity"].mean() == pytest.approx(slight["mean"])
    stored = json.loads((out / "result.json").read_text())
    assert (stored["format_version"], stored["curves"]) == (1, result["curves"])
    monkeypatch.setenv("LIFECYCLE_THREADS", "1")
    assert cli.json("fragility", path) == result != cli.json("fragility", path, "--seed", 2)
    assert "damage 0.2.median" in cli("fragility", path).out


@pytest.mark.parametrize("tables", [f"{DAMAGE}[fragility]\nmethod = 'stripes'", "[fragility]\nmethod = 'system'"])
def test_stripes_give_the_table_that_a_fit_reads(cli, study, tmp_path, tables):
    cli.json("fragility", study(f"{STUDY}{tables}\nintensities = [0.1, 3, 4, 5, 30]"), "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "fragility.csv")
    assert table[["im", "runs", "failures"]].iloc[[0, -1]].to_numpy().tolist() == [[0.1, 8, 0], [30, 8, 8]]
    assert (tmp_path / "out" / "fragility.png").stat().st_size > 10_000


def test_a_decision_study_is_taken_at_its_fixed_design(cli, study):
    def median(design):
        return cli.json("fragility", study(f"{STUDY}{DAMAGE}[costs]\ninitial = 1\n[design]\n{design}"))["curves"][0][
            "median"
        ]

    assert median("strength_factor = 2.0") == pytest.approx(2 * median("strength_factor = [1.0, 3.0]"), rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY, "[damage] is missing"),
        (DAMAGE, "[structure] is missing"),
        ("kind = 'shear'", "this is a structure file"),
        (f"{STUDY}{DAMAGE}[fragilty]", "Did you mean 'fragility'"),
        (f"{STUDY}{DAMAGE}[fragility]\nmethod = 'stripes'", "'intensities' is missing"),
        (f"{STUDY}{DAMAGE}[fragility]\nintensities = [1.0]", "no effect"),
        (f"{STUDY}{DAMAGE}[fragility]\ndamage_levels = [2.0]", "damage_levels[1] = 2.0"),
        (f"{STUDY}{DAMAGE}[fragility]\nmethod = 'system'", "[damage] has no effect"),
        (f"{STUDY}member_stiffness = [0.1, 0.1]\n{DAMAGE}", "2 values for 4 members"),
        (f"{STUDY}[damage]\nkind = 'gamma'", "not a damage index"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(cli, study, text, message):
    finished = cli("fragility", study(text))
    assert finished.code == 2
    assert "study.toml" in finished.err
    assert message in finished.err
