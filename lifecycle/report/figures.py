"""The figures of a decision, each drawn from its result, its inputs and its tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lifecycle.core.plotting import COLOURS, log_x, plain, prepare_axes
from lifecycle.report.wording import Values, amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tables = Mapping[str, pd.DataFrame]
_PRESENT_VALUE = "Present value of losses"


@dataclass(frozen=True)
class ReportFigure:
    title: str
    caption: str
    needs: str  # a table, or a key of the result
    draw: Callable[[Values, Values, Tables, "Axes | None"], "Axes"]

    def applies(self, result: Values, tables: Tables) -> bool:
        return self.needs in tables or bool(result.get(self.needs))


def money_ticks(axis: Any) -> None:
    def label(value: float, _: object) -> str:
        for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e4, "k")):
            if np.abs(axis.get_view_interval()).max() >= size:
                return f"{value / (1e3 if suffix == 'k' else size):g} {suffix}" if value else "0"
        return f"{value:g}"

    axis.set_major_formatter(label)


def _intensity_label(inputs: Values) -> str:
    return f"{inputs['hazard']['imt']} in {inputs['hazard']['unit']}"


def cost_surface(result: Values, inputs: Values, tables: Tables, axes: "Axes | None", key: str | None = None) -> "Axes":
    table, best = tables["cost_surface"], result["best"]
    key = key or str(table["varied"].iloc[0])
    table, tolerance = table[table["varied"] == key], inputs["analysis"]["near_optimal"]
    marker: dict[str, Any] = {
        "marker": "*",
        "ms": 15,
        "color": COLOURS[1],
        "mec": "white",
        "ls": "",
        "clip_on": False,
        "zorder": 5,
    }
    if key == "threshold":
        axes = prepare_axes(axes, "Repair threshold", "Expected total cost")
        axes.plot(table["threshold"], table["expected_total"])
        if span := result["near_optimal"].get("threshold"):
            axes.axvspan(*span, color=COLOURS[0], alpha=0.12, lw=0, label=f"Within {100 * tolerance:g} %")
        axes.plot(best["threshold"], best["expected_total"], label="Chosen", **marker)
        money_ticks(axes.yaxis)
    else:
        from matplotlib import colormaps
        from scipy.interpolate import Akima1DInterpolator

        axes = prepare_axes(axes, key, "Repair threshold")
        grid = table.pivot_table(index="threshold", columns=key, values="expected_total")
        values = np.linspace(grid.columns.min(), grid.columns.max(), 200)
        smooth = Akima1DInterpolator(grid.columns.to_numpy(float), grid.to_numpy(), axis=1, method="makima")(values)
        extra = np.maximum(100 * (smooth / best["expected_total"] - 1), 0)
        steps = [step for step in (0, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100) if step < extra.max() or not step]
        levels = [*steps, max(float(f"{extra.max() * 1.05:.2g}"), steps[-1] + 0.01)]
        shades = colormaps["Blues"](np.linspace(0.03, 0.85, len(steps)))
        filled = axes.contourf(values, grid.index, extra, levels=levels, colors=shades)
        axes.figure.colorbar(filled, ax=axes, label="Expected total above the optimum (%)", format="%g", ticks=levels)
        axes.plot(best["design"][key], best["threshold"], label="Optimum", **marker)
    axes.legend()
    return axes


def loss_split(result: Values, inputs: Values, tables: Tables, axes: "Axes | None") -> "Axes":
    table = tables["alternatives"].iloc[::-1]
    axes = prepare_axes(axes, _PRESENT_VALUE, "")
    names, left = [plain(name) for name in table["alternative"]], np.zeros(len(table))
    for column, label in (
        ("repair_loss", "Repairs"),
        ("collapse_loss", "Collapses"),
        ("standing_loss", "Living with damage"),
    ):
        bars = axes.barh(names, table[column], left=left, height=0.6, label=label)
        left = left + table[column].to_numpy()
    axes.bar_label(bars, [amount(value, 3) for value in left], padding=4)
    axes.set_xlim(0, left.max() * 1.22 or 1)
    axes.grid(axis="y", visible=False)
    axes.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.45, 1), frameon=False)
    money_ticks(axes.xaxis)
    return axes


def loss_exceedance(result: Values, inputs: Values, tables: Tables, axes: "Axes | None") -> "Axes":
    axes = prepare_axes(axes, _PRESENT_VALUE, "Chance of a larger loss")
    for method, rows in tables["loss_exceedance"].groupby("method", sort=False):
        label, style = ("Direct simulation", "--") if method == "direct" else ("Damage model", "-")
        axes.plot(rows["loss"], rows["probability"].where(rows["probability"] > 0), style, label=label)
    axes.axvline(result["best"]["expected_loss"], color=COLOURS[-1], lw=1, ls=":", label="Expected loss")
    axes.set_ylim(max(tables["loss_exceedance"]["probability"].min() / 2, 1e-6), 1.2)
    axes.set_yscale("log")
    money_ticks(axes.xaxis)
    axes.legend()
    return axes


def damage_over_time(result: Values, inputs: Values, tables: Tables, axes: "Axes | None") -> "Axes":
    table, axes = tables["damage_over_time"], prepare_axes(axes, "Years from now", "Probability")
    for column, label, style in (
        ("carries_damage", "This policy: carries damage", "-"),
        ("repaired_or_rebuilt", "This policy: repaired or rebuilt by then", "-"),
        ("unrepaired_above_0.1", "Left alone: damage above 0.1", "--"),
        ("unrepaired_above_0.5", "Left alone: damage above 0.5", "--"),
        ("unrepaired_collapsed", "Left alone: collapsed", "--"),
    ):
        axes.plot(table["years"], table[column], style, label=label)
    axes.margins(x=0)
    axes.set_ylim(bottom=0)
    axes.legend(fontsize="small")
    return axes


def fragility(result: Values, inputs: Values, tables: Tables, axes: "Axes | None") -> "Axes":
    axes = prepare_axes(axes, _intensity_label(inputs), "Probability of collapse")
    for damage, rows in tables["fragility"].groupby("damage_before"):
        (line,) = axes.plot(rows["intensity"], rows["probability"], label=f"Damage {damage}" if damage else "Intact")
        axes.fill_between(rows["intensity"], rows["low"], rows["high"], color=line.get_color(), alpha=0.18, lw=0)
    log_x(axes)
    axes.legend(title="Before the event")
    return axes


def fit_check(result: Values, inputs: Values, tables: Tables, axes: "Axes | None") -> "Axes":
    axes = prepare_axes(axes, _intensity_label(inputs), "Share of runs")
    for colour, (outcome, both) in zip(COLOURS, tables["fit_check"].groupby("outcome", sort=False), strict=False):
        for before, rows in both.groupby("before", sort=False):
            intact = before == "intact"
            label = str(outcome).capitalize() if intact else None
            axes.plot(rows["intensity"], rows["fitted"], "-" if intact else "--", color=colour, lw=1.2, label=label)
            axes.plot(rows["intensity"], rows["observed"], "o", color=colour, mfc=colour if intact else "white", ms=4.5)
    log_x(axes)
    axes.legend(fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    return axes


def audit(result: Values, inputs: Values, tables: Tables, axes: "Axes | None") -> "Axes":
    found, axes = result["audit"], prepare_axes(axes, "Expected loss", "")
    direct, noise = found["direct_loss"], 2 * found["standard_error"]
    axes.axvspan(
        0.95 * direct - noise, 1.05 * direct + noise, color=COLOURS[2], alpha=0.15, lw=0, label="Passes the audit"
    )
    axes.errorbar(direct, 0, xerr=noise, fmt="o", color=COLOURS[1], capsize=5, label="Two standard errors")
    axes.plot(found["calibrated_loss"], 1, "o", color=COLOURS[0])
    axes.set_yticks([0, 1], ["Direct\nsimulation", "Fitted\nmodel"])
    axes.set_ylim(-0.7, 1.9)
    axes.margins(x=0.3)
    axes.locator_params(axis="x", nbins=6)
    money_ticks(axes.xaxis)
    axes.legend(ncols=2, loc="upper center")
    return axes


FIGURES = {
    "cost_surface": ReportFigure(
        "What other choices cost",
        "The expected total cost around the optimum. Where it is flat, other concerns can settle the choice.",
        "cost_surface",
        cost_surface,
    ),
    "loss_split": ReportFigure(
        "Where the losses come from",
        "Expected losses only. A stronger design also costs more to build, which the table of alternatives includes.",
        "alternatives",
        loss_split,
    ),
    "loss_exceedance": ReportFigure(
        "How large the loss could be",
        "The chance that one building's losses, in today's money, exceed each amount.",
        "loss_exceedance",
        loss_exceedance,
    ),
    "damage_over_time": ReportFigure(
        "Damage over time",
        "Solid lines follow the recommended policy. Dashed lines show a structure that is never repaired or rebuilt.",
        "damage_over_time",
        damage_over_time,
    ),
    "fragility": ReportFigure(
        "How damage weakens the structure",
        "The chosen design in one event. Bands are 90 % equal-tailed intervals, and allow for the finite record set.",
        "fragility",
        fragility,
    ),
    "fit_check": ReportFigure(
        "The fit against its data",
        "Points are simulated runs and lines are the fit, over all designs. Filled points and solid lines were intact "
        "before the event; open points and dashed lines were already damaged.",
        "fit_check",
        fit_check,
    ),
    "audit": ReportFigure(
        "The audit",
        "The chosen design was shaken through whole lives, with no fit. The two losses should agree within 5 % "
        "beyond sampling error.",
        "audit",
        audit,
    ),
}
