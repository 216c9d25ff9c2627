"""The result in a client's words. The terminal and the page share these sentences."""

import math
from collections.abc import Mapping
from typing import Any

Values = Mapping[str, Any]


def amount(value: float, digits: int = 4) -> str:
    """To a few significant digits, with separators and never an exponent."""
    if abs(value) < 1e-12:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def percent(share: float, decimals: int = 1, signed: bool = False) -> str:
    return f"{100 * share:{'+' * signed}.{decimals}f} %"


def once_in(rate: float) -> str:
    return f"once in {amount(1 / rate, 2)} years" if rate > 1e-7 else "less than once in ten million years"


def recommendation(result: Values) -> list[str]:
    best, searched = result["best"], result["near_optimal"]
    lines = []
    if chosen := [f"{key} = {value:.3g}" for key, value in best["design"].items() if key in searched]:
        lines.append(f"Build with {' and '.join(chosen)}.")
    if best["threshold"] >= 1:
        lines.append("Do not repair: live with damage, and rebuild only after a collapse.")
    elif best["threshold"] <= 0:
        lines.append("Repair all damage, however slight.")
    else:
        lines.append(f"After an earthquake, repair when damage is {best['threshold']:.2g} or more (1 is collapse).")
    return lines


def findings(result: Values, inputs: Values) -> list[str]:
    best, horizon = result["best"], inputs["economics"]["horizon"]
    losses = f"{amount(best['expected_loss'])} in losses" + (f" over {horizon:g} years" if horizon else "")
    if interval := best.get("expected_loss_interval"):
        losses += f" (90 % interval {amount(interval[0], 3)} to {amount(interval[1], 3)})"
    lines = [
        f"Expected cost in today's money: {amount(best['expected_total'])}, of which {amount(best['initial_cost'])} "
        f"to build and {losses}.",
        f"Expect a collapse {once_in(best['annual_collapse_rate'])}"
        + (f" and a repair {once_in(best['annual_repair_rate'])}." if best["annual_repair_rate"] else "."),
    ]
    if ranges := [f"{key} from {low:.3g} to {high:.3g}" for key, (low, high) in result["near_optimal"].items()]:
        lines.append(f"Within {100 * inputs['analysis']['near_optimal']:g} % of that cost: {'; '.join(ranges)}.")
    if hit := [f"{key} is at its {side} bound" for key, side in result["bounds_hit"].items()]:
        lines.append(f"The optimum lies on the edge of the search: {'; '.join(hit)}.")
    others = [
        f"{row['alternative']} {percent(row['extra_cost'] / best['expected_total'], 2, signed=True)}"
        for row in result["alternatives"][1:]
    ]
    return [*lines, f"Against this total: {'; '.join(others)}.", audit_line(result)]


def audit_line(result: Values) -> str:
    if (audit := result["audit"]) is None:
        return "No audit by direct simulation: the study gives its damage without a structure."
    return (
        f"Audit {audit['verdict']}: {audit['lives']:,} directly simulated lives give losses of "
        f"{amount(audit['direct_loss'])} (standard error {amount(audit['standard_error'], 2)}), "
        f"against {amount(audit['calibrated_loss'])} from the fit."
    )


def summary_lines(result: Values, inputs: Values) -> list[str]:
    return [*recommendation(result), *findings(result, inputs)]


def settings(values: Values, prefix: str = "") -> str:
    """A table of inputs on one line, without what is unset or zero."""
    parts = [
        settings(value, f"{prefix}{key}.") if isinstance(value, Mapping) else f"{prefix}{key} {_setting(value)}"
        for key, value in values.items()
        if value
    ]
    return ", ".join(filter(None, parts))


def _setting(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_setting, value[:20]))}{', …' * (len(value) > 20)}]"
    return (f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}") if isinstance(value, float) else str(value)
