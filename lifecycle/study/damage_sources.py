"""Where a study's damage comes from: a structure under records, or a law that is given outright."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lifecycle.core.errors import InputError, located
from lifecycle.core.spec import Spec, build_kind
from lifecycle.hazard.curve import HazardCurve
from lifecycle.renewal.increments import INCREMENT_KINDS, Increments
from lifecycle.renewal.law import TransitionLaw
from lifecycle.structures.kinds import DAMAGE_INDICES
from lifecycle.structures.protocol import Structure

_KINDS: dict[str, type[Spec]] = DAMAGE_INDICES | dict.fromkeys(INCREMENT_KINDS, Increments)


def build_damage(table: Mapping[str, Any], folder: Path) -> Any:
    """From a study's [damage]. Paths are relative to `folder`."""
    return build_kind(_KINDS, table)


def is_given(damage: Any) -> bool:
    """Whether the damage needs no structure to be shaken."""
    return isinstance(damage, Increments)


def given_laws(damage: Any, events: HazardCurve | None, design: Mapping[str, float]) -> tuple[TransitionLaw, ...]:
    """Equally likely transition laws of damage that `is_given`."""
    return (damage.law(),)


def check_damage_inputs(damage: Any, structure: Structure | None, hazard: HazardCurve | None, records: object) -> None:
    if is_given(damage):
        if structure is not None or records is not None:
            raise InputError(
                "[damage] gives the increments outright, so the structure and the records would have no effect. "
                "Remove [structure] and [records], or choose a damage index such as kind = 'park-ang'."
            )
        return
    if structure is None or hazard is None:
        missing = "[structure]" if structure is None else "[hazard]"
        raise InputError(f"{missing} is missing: a damage index needs a structure and a hazard curve.")
    if isinstance(records, list | tuple) and not records:
        raise InputError("[records] holds no record. Leave it out to use synthetic ones.")
    with located("[damage]"):
        structure.intact_state(damage)
