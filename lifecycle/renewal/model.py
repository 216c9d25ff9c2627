"""Everything that the life-cycle solvers see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifecycle.core.errors import InputError
from lifecycle.hazard.arrivals import ArrivalLaw
from lifecycle.renewal.costs import Economics, Prices
from lifecycle.renewal.law import Law, StateLaw


@dataclass(frozen=True, eq=False)
class RenewalModel:
    """One design, with its damage law and its arrivals taken as known."""

    law: Law
    arrivals: ArrivalLaw
    prices: Prices
    economics: Economics
    initial_damage: float = 0.0  # it stands until the next event, whatever the threshold


def posterior_models(
    laws: Sequence[Law],
    arrivals: Sequence[ArrivalLaw],
    prices: Prices,
    economics: Economics,
    initial_damage: float = 0.0,
) -> tuple[RenewalModel, ...]:
    """Equally likely models. The shorter list of draws is used over again."""
    return tuple(
        RenewalModel(laws[n % len(laws)], arrivals[n % len(arrivals)], prices, economics, initial_damage)
        for n in range(max(len(laws), len(arrivals)))
    )


def mean_law(laws: Sequence[Law]) -> Law:
    """The law of one event under the whole posterior. Draws of one fit share their grids."""
    if len(laws) == 1:
        return laws[0]
    name = "probabilities" if isinstance(laws[0], StateLaw) else "exceedance"
    averaged: dict[str, Any] = {name: np.mean([getattr(law, name) for law in laws], axis=0)}
    return replace(laws[0], **averaged)


def representative(models: Sequence[RenewalModel], most: int | None = None) -> tuple[RenewalModel, ...]:
    """The mean damage law under each arrival law, or under at `most` so many, spread over their range of means.

    Thinning the arrivals drops their tails, so it serves only for comparisons and never for a stated loss.
    """
    law = mean_law([model.law for model in models])
    arrivals = sorted({id(model.arrivals): model.arrivals for model in models}.values(), key=lambda each: each.mean)
    count = min(most or len(arrivals), len(arrivals))
    picks = ((np.arange(count) + 0.5) * len(arrivals) / count).astype(int)
    return tuple(replace(models[0], law=law, arrivals=arrivals[pick]) for pick in picks)


def check_threshold(threshold: float) -> float:
    if not 0 <= threshold <= 1:
        raise InputError(f"the threshold is {threshold:g}; it must be from 0 (always repair) to 1 (never repair).")
    return float(threshold)
