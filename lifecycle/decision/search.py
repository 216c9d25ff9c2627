"""Optuna's search for the design and the threshold that cost least, and the costs around them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import optuna
import pandas as pd
from scipy.interpolate import Akima1DInterpolator
from scipy.optimize import minimize

from lifecycle.core.arrays import Floats
from lifecycle.core.progress import stage
from lifecycle.decision.objective import Design, Objective
from lifecycle.decision.sequences import Ranges, spread_over

_SLICE_POINTS = 13


@dataclass(frozen=True, eq=False)
class Optimum:
    design: dict[str, float]
    threshold: float
    trials: pd.DataFrame


def search(objective: Objective, ranges: Ranges, thresholds: tuple[float, float], trials: int, seed: int) -> Optimum:
    """Optuna explores; a local search then settles the last digits, which matter because optima are flat.

    One pass of the solver prices every threshold, so each trial is followed by its design's best threshold for free.
    """

    def cost(trial: optuna.Trial) -> float:
        design = {key: trial.suggest_float(key, *bounds) for key, bounds in ranges.items()}
        return float(objective.curve(design).total(trial.suggest_float("threshold", *thresholds)))

    def try_design(design: Design) -> float:
        curve = objective.curve(design)
        threshold = curve.best_threshold(*thresholds)
        study.enqueue_trial({**design, "threshold": threshold})
        study.optimize(cost, n_trials=1)
        return float(curve.total(threshold))

    def at(shares: Floats) -> dict[str, float]:
        return {key: spread_over(*ranges[key], float(share)) for key, share in zip(ranges, shares, strict=True)}

    with _quiet_optuna(), stage("Searching", trials * 1.25) as advance:
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed % 2**32), study_name="lifecycle")
        for share in (0, 0.5, 1):
            try_design(at(np.full(len(ranges), share)))
        for _ in range(trials):
            study.optimize(cost, n_trials=1)
            try_design({key: study.trials[-1].params[key] for key in ranges})
            advance(1)
        if ranges:
            start, scale = [_share_of(study.best_params[key], *ranges[key]) for key in ranges], study.best_value
            options = {"initial_tr_radius": 0.05, "final_tr_radius": 1e-3, "maxfev": 30 * len(ranges)}
            bounds = [(0, 1)] * len(ranges)
            minimize(
                lambda x: try_design(at(x.clip(0, 1))) / scale, start, method="COBYQA", bounds=bounds, options=options
            )
    design = {key: study.best_params[key] for key in ranges}
    rows = [{"trial": trial.number, **trial.params, "expected_total": trial.value} for trial in study.trials]
    return Optimum(design, objective.curve(design).best_threshold(*thresholds), pd.DataFrame(rows))


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    theirs = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(theirs)


def _share_of(value: float, low: float, high: float) -> float:
    return float(np.log(value / low) / np.log(high / low) if low > 0 else (value - low) / (high - low))


def slice_designs(optimum: Optimum, key: str, ranges: Ranges) -> list[dict[str, float]]:
    """Designs along one key, with the others at their best."""
    best, (low, high) = optimum.design[key], ranges[key]
    values = [spread_over(low, high, share) for share in np.linspace(0, 1, _SLICE_POINTS).tolist()]
    values = [value for value in values if abs(value - best) > 1e-6 * (high - low)]
    return [optimum.design | {key: value} for value in sorted([*values, best])]


def cost_surface(objective: Objective, optimum: Optimum, ranges: Ranges) -> pd.DataFrame:
    """For each searched key in turn (`varied`), the cost along it at every threshold."""
    thresholds = np.linspace(0, 1, 51 if ranges else 201)
    slices = [(key, design) for key in ranges for design in slice_designs(optimum, key, ranges)] or [("threshold", {})]
    tables = []
    with stage("Mapping the costs", len(slices)) as advance:
        for key, design in slices:
            curve = objective.curve(design)
            total = curve.total(thresholds)
            costs = {"expected_loss": total - curve.initial_cost, "expected_total": total}
            tables.append(pd.DataFrame({"varied": key, **design, "threshold": thresholds, **costs}))
            advance(1)
    return pd.concat(tables, ignore_index=True)


def near_optimal_ranges(
    objective: Objective, optimum: Optimum, ranges: Ranges, thresholds: tuple[float, float], tolerance: float
) -> dict[str, tuple[float, float]]:
    """How far each searched value can move, by itself, before the total rises by this share."""
    best = objective.curve(optimum.design)
    limit = float(best.total(optimum.threshold)) * (1 + tolerance)
    found = {}
    for key in ranges:
        designs = slice_designs(optimum, key, ranges)
        totals = [curve.total(curve.best_threshold(*thresholds)) for curve in map(objective.curve, designs)]
        along = Akima1DInterpolator([design[key] for design in designs], totals, method="makima", extrapolate=True)
        values = np.union1d(np.linspace(*ranges[key], 1001), [optimum.design[key]])
        found[key] = _run_around(values, along(values) <= limit, optimum.design[key])
    if thresholds[0] < thresholds[1]:
        values = np.union1d(np.linspace(*thresholds, 1001), [optimum.threshold])
        found["threshold"] = _run_around(values, best.total(values) <= limit, optimum.threshold)
    return found


def _run_around(values: Floats, good: np.ndarray, centre: float) -> tuple[float, float]:
    bad = values[~good]
    inside = values[
        (values > bad[bad < centre].max(initial=-np.inf)) & (values < bad[bad > centre].min(initial=np.inf))
    ]
    return float(inside[0]), float(inside[-1])


def bounds_hit(optimum: Optimum, ranges: Ranges, thresholds: tuple[float, float]) -> dict[str, str]:
    """For each searched value that ended on a bound, `lower` or `upper`."""
    chosen = optimum.design | {"threshold": optimum.threshold}
    return {
        key: side
        for key, (low, high) in {**ranges, "threshold": thresholds}.items()
        for side, bound in (("lower", low), ("upper", high))
        if low < high and abs(chosen[key] - bound) <= 1e-3 * (high - low)
    }
