"""Everything that the life-cycle solvers see."""

from collections.abc import Sequence
from dataclasses import dataclass

from lifecycle.core.errors import InputError
from lifecycle.hazard.arrivals import ArrivalLaw
from lifecycle.renewal.costs import Economics, Prices
from lifecycle.renewal.law import TransitionLaw


@dataclass(frozen=True, eq=False)
class RenewalModel:
    """One design, with its damage law and its arrivals taken as known."""

    law: TransitionLaw
    arrivals: ArrivalLaw
    prices: Prices
    economics: Economics


def posterior_models(
    laws: Sequence[TransitionLaw], arrivals: Sequence[ArrivalLaw], prices: Prices, economics: Economics
) -> tuple[RenewalModel, ...]:
    """Equally likely models. The shorter list of draws is used over again."""
    count = max(len(laws), len(arrivals))
    return tuple(
        RenewalModel(laws[n % len(laws)], arrivals[n % len(arrivals)], prices, economics) for n in range(count)
    )


def check_threshold(threshold: float) -> float:
    if not 0 <= threshold <= 1:
        raise InputError(f"the threshold is {threshold:g}; it must be from 0 (always repair) to 1 (never repair).")
    return float(threshold)
