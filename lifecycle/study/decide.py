"""The whole chain: calibrate, search, audit, and gather what the report shows."""

from dataclasses import replace

import pandas as pd
from threadpoolctl import threadpool_limits

from lifecycle.core.errors import warn
from lifecycle.core.progress import stage
from lifecycle.decision.audit import Audit
from lifecycle.decision.objective import Objective
from lifecycle.decision.search import Optimum, bounds_hit, cost_surface, near_optimal_ranges, search
from lifecycle.renewal.evaluation import Evaluation
from lifecycle.study import tables as describe
from lifecycle.study.calibration import Calibration, calibrate
from lifecycle.study.decision import Decision
from lifecycle.study.evaluate import evaluate_calibrated
from lifecycle.study.inputs import resolved_inputs
from lifecycle.study.study import Study


def decide(study: Study) -> Decision:
    """The design and repair threshold of least expected total cost, with its audit."""
    with threadpool_limits(1):
        decision = _decide(calibrate(study))
    warn(decision.warnings)
    return decision


def _decide(calibration: Calibration) -> Decision:
    study, ranges, thresholds = calibration.study, calibration.study.searched, calibration.study.thresholds
    objective = Objective(calibration.models, {})
    optimum = search(objective, ranges, thresholds, study.analysis.trials or 10 + 15 * len(ranges), study.analysis.seed)
    design, threshold = optimum.design, optimum.threshold
    tables = {"cost_surface": cost_surface(objective, optimum, ranges), "trials": optimum.trials}
    with stage("Describing the optimum"):
        best = evaluate_calibrated(calibration, design, threshold)
        tables["alternatives"] = _alternatives(calibration, objective, optimum, best)
        tables["damage_over_time"] = describe.damage_over_time(calibration.models(design), threshold)
        samples = [evaluate_calibrated(calibration, design, threshold, describe.lives_for_curve(study))]

    hit, audit = bounds_hit(optimum, ranges, thresholds), None
    notes = [*best.warnings, *_bound_warnings(hit, optimum), *calibration.caveats(design, threshold)]
    if calibration.physics:
        samples.append(calibration.physics.evaluate(design, threshold, study.analysis.audit_lives))
        audit = Audit.of(best, samples[-1])
        notes = [*audit.warnings, *notes, *samples[-1].warnings]
    tables |= {"loss_exceedance": describe.loss_exceedance(samples)} | describe.fit_tables(calibration, design)
    return Decision(
        title=study.title,
        design=study.design_at(design),
        best=replace(best, warnings=()),
        near_optimal=near_optimal_ranges(objective, optimum, ranges, thresholds, study.analysis.near_optimal),
        bounds_hit=hit,
        audit=audit,
        warnings=tuple(dict.fromkeys(notes)),
        inputs=resolved_inputs(calibration),
        tables=tables,
        fit=calibration.ladder.fit if calibration.ladder else None,
    )


def _alternatives(calibration: Calibration, objective: Objective, optimum: Optimum, best: Evaluation) -> pd.DataFrame:
    study = calibration.study
    choices = {"always repair": (optimum.design, 0.0), "never repair": (optimum.design, 1.0)}
    if study.searched and study.structure:
        choices["design as given"] = {}, objective.curve({}).best_threshold(*study.thresholds)
    results = {"optimum": (optimum.design, best)}
    results |= {name: (design, evaluate_calibrated(calibration, design, at)) for name, (design, at) in choices.items()}
    return pd.DataFrame(
        {"alternative": name, **study.design_at(design)}
        | {column: getattr(result, column) for column in describe.COST_COLUMNS}
        | {"extra_cost": result.expected_total - best.expected_total}
        for name, (design, result) in results.items()
    )


def _bound_warnings(hit: dict[str, str], optimum: Optimum) -> list[str]:
    """Thresholds of 0 and 1 are answers in their own right, and the summary says so. Other bounds cut a search off."""
    chosen = optimum.design | {"threshold": optimum.threshold}
    return [
        f"The best {key} is on the {side} bound of its range, {chosen[key]:.4g}. Widen it and run again."
        for key, side in hit.items()
        if key != "threshold" or 1e-3 < chosen[key] < 1 - 1e-3
    ]
