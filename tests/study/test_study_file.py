import numpy as np
import pytest
from support import GIVEN_STUDY, SHAKEN_STUDY, exponential_loss

import lifecycle as lc


def study_from(text, folder):
    (folder / "study.toml").write_text(text)
    return lc.Study.from_file(folder / "study.toml")


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (GIVEN_STUDY, "repair_fixed", "repair_fxed", r"\[costs\].*'repair_fxed'.*Did you mean 'repair_fixed'"),
        (GIVEN_STUDY, "collapse = 5.0", "collapse = 5.0\nmoney.colapse = 1", "'money.colapse'.*'collapse'"),
        (GIVEN_STUDY, "[policy]", "[polcy]", "Did you mean 'policy'"),
        (GIVEN_STUDY, "0.05", "0.0", "horizon"),
        (GIVEN_STUDY, "0.05", "5", "write 3 % as 0.03"),
        (GIVEN_STUDY, "0.05", "nan", "finite"),
        (GIVEN_STUDY, "0.05", "true", "discount_rate = True"),
        (GIVEN_STUDY, "[0.0, 1.0]", "[0.8, 0.2]", "lower value first"),
        (GIVEN_STUDY, "[0.0, 1.0]", "30", "from 0 .* to 1"),
        (GIVEN_STUDY, '"exponential"', '"gama"', "Did you mean 'gamma'"),
        (GIVEN_STUDY, "[arrivals]\nmean = 10.0", "", r"\[arrivals\] is missing"),
        (GIVEN_STUDY, "[arrivals]", "format_version = 2\n[arrivals]", "Upgrade"),
        (GIVEN_STUDY, "[arrivals]", "[design]\nperiod = [1, 2]\n[arrivals]", "not a design key"),
        (GIVEN_STUDY, "repair_full = 1.0", "repair_table = [[0.5, 0.2]]", "end at 1"),
        (GIVEN_STUDY, "[arrivals]", "[[options]]\nname = 'A'\ncost = -1\n[arrivals]", "cost = -1"),
        (SHAKEN_STUDY, "min_intensity = 0.08", "min_intensity = 0.001", "min_intensity.*outside the hazard curve"),
        (SHAKEN_STUDY, "[costs]", "[design]\nyield_coefficient = [0, 1]\n[costs]", r"\[design\].*greater than 0"),
        (SHAKEN_STUDY, "[costs]", "[costs]\ninitial_per.yield = 1", "initial_per.yield"),
        (SHAKEN_STUDY, "count = 16\nstrong_duration = 4.0\ndt = 0.02", "files = '*.AT2'", "matches no file"),
        (SHAKEN_STUDY, "damping = 0.05", "damping = 5", "damping = 5"),
    ],
    ids=lambda value: value[:12],
)
def test_a_slip_is_named_with_its_file(text, old, new, words, tmp_path):
    with pytest.raises(lc.InputError, match=rf"study\.toml: .*{words}"):
        study_from(text.replace(old, new), tmp_path)


def test_a_pair_and_a_number_under_design(tmp_path):
    design = "[design]\nyield_coefficient = [0.1, 0.3]\nperiod = 0.8\n[costs]\ninitial_per.yield_coefficient = 2"
    study = study_from(SHAKEN_STUDY.replace("[costs]", design), tmp_path)
    assert study.searched == {"yield_coefficient": (0.1, 0.3)}
    assert study.structure_at({}).period == 0.8
    assert study.prices_at({"yield_coefficient": 0.25}).collapse == pytest.approx(5 * 1.5)


def test_money_does_not_scale_with_the_building(tmp_path):
    text = GIVEN_STUDY.replace("initial = 1.0", "initial = 10.0\nmoney.collapse = 30").replace("[0.0, 1.0]", "0.4")
    expected = 10 * exponential_loss(0.4, fixed=0.2, collapse=8)
    assert lc.evaluate(study_from(text, tmp_path)).expected_loss == pytest.approx(expected, rel=1e-4)


def test_an_option_changes_only_the_keys_that_it_names(tmp_path):
    option = "[[options]]\nname = 'Brace'\ncost = 0.1\nstructure.yield_coefficient = 0.3\ndamage.beta = 0.05\n"
    (_, _, free), (name, braced, cost) = study_from(SHAKEN_STUDY + option, tmp_path).variants()
    assert (free, name, cost) == (0, "Brace", 0.1)
    assert (braced.structure.yield_coefficient, braced.structure.period, braced.damage.ultimate_ductility) == (
        0.3,
        1,
        6,
    )


def test_init_writes_a_valid_study_and_never_overwrites(cli, tmp_path):
    assert lc.Study.from_file(cli.json("init", tmp_path / "new")["study"]).searched
    assert cli("init", tmp_path / "new").code == 2


def test_evaluate_needs_one_threshold(cli, tmp_path):
    (tmp_path / "study.toml").write_text(GIVEN_STUDY)
    assert "--threshold" in cli("evaluate", tmp_path / "study.toml").err
    found = cli.json("evaluate", tmp_path / "study.toml", "--threshold", 0.4)
    assert found["expected_total"] == pytest.approx(1 + exponential_loss(0.4, fixed=0.2), rel=1e-4)
    assert "needs a structure" in cli("evaluate", tmp_path / "study.toml", "--threshold", 0.4, "--method", "direct").err


def test_a_needed_key_may_stand_under_design_alone(tmp_path):
    text = SHAKEN_STUDY.replace("yield_coefficient = 0.15", "[design]\nyield_coefficient = [0.1, 0.3]")
    assert study_from(text, tmp_path).structure.yield_coefficient == 0.2


@pytest.mark.parametrize(
    ("old", "new"),
    [("repair_full = 1.0", "repair_full = 90"), ("collapse = 5.0", "collapse = 4e6"), ("mean = 0.2", "mean = 20")],
)
def test_a_percentage_or_money_in_place_of_a_fraction_is_questioned(old, new, tmp_path):
    (warning,) = lc.evaluate(study_from(GIVEN_STUDY.replace(old, new), tmp_path).replace(threshold=0.3)).warnings
    assert "% as 0." in warning


def test_numpy_values_count_as_plain_ones(tmp_path):
    assert lc.KanaiTajimi(count=np.int64(5)).count == 5
    assert study_from(GIVEN_STUDY, tmp_path).replace(threshold=np.array([0.1, 0.3])).thresholds == (0.1, 0.3)
