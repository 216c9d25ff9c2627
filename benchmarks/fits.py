"""Ten times the rows must cost a fit at most twelve times the time."""

import warnings
from functools import partial

import numpy as np
from harness import Row, agree, timed

import lifecycle as lc


def _survey(rows: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(1)
    im = random.lognormal(-1, 0.7, rows)
    return {"im": im, "state": np.searchsorted([0.2, 0.4, 0.7, 1.1], im * random.lognormal(0, 0.5, rows))}


def rows() -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lc.LifecycleWarning)
        lc.fit_fragility(_survey(500), draws=10)  # compiles the model
        (small, few), (large, many) = (timed(partial(lc.fit_fragility, _survey(n)), 1) for n in (5000, 50_000))
    agreement = agree("beta", many.to_dict()["posterior"]["beta"], few.to_dict()["posterior"]["beta"], 0.05)
    return [Row("Fit a survey of 50,000 buildings", "5,000 buildings", large, small, 12, agreement, at_most=True)]
