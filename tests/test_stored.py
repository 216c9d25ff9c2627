"""Files that earlier releases wrote must open whole. Never regenerate them: add a folder for a new version."""

from pathlib import Path

import pytest

import lifecycle as lc

V1 = Path(__file__).parent / "stored/v1"


def test_a_result_opens_and_its_study_still_gives_its_answer(tmp_path):
    stored, study = lc.Decision.load(V1 / "result"), lc.Study.from_file(V1 / "study.toml")
    fixed = study.replace(threshold=stored.threshold)
    assert lc.evaluate(fixed).expected_total == pytest.approx(stored.expected_total, rel=1e-4)
    assert lc.advise(V1 / "result", 1 / 3).cost_if_left == pytest.approx(lc.advise(fixed, 1 / 3).cost_if_left, rel=1e-4)
    stored.save(tmp_path)
    assert lc.Decision.load(tmp_path).summary() == stored.summary()


def test_a_portfolio_opens():
    stored = lc.Portfolio.load(V1 / "portfolio")
    assert (stored.assets["asset"].tolist(), stored.failures["asset"].tolist()) == (["A"], ["B"])
    assert stored.totals == pytest.approx(lc.decide_portfolio(V1 / "assets.csv").totals, rel=1e-4)


def test_a_fit_opens_and_predicts():
    fit = lc.Fit.load(V1 / "fragility.nc")
    assert fit.curves([fit.to_dict()["posterior"]["median"]])["median"].iloc[0] == pytest.approx(0.5, abs=0.01)
