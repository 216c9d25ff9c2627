"""The structures and damage indices that `kind` can name in a file."""

from collections.abc import Mapping
from typing import Any

from lifecycle.core.spec import Spec, build_kind
from lifecycle.structures.damage import ParkAng, PeakDuctility
from lifecycle.structures.oscillator import Oscillator

BuiltInStructure = Oscillator

_STRUCTURES: dict[str, type[BuiltInStructure]] = {"sdof": Oscillator}

DAMAGE_INDICES: dict[str, type[Spec]] = {"park-ang": ParkAng, "peak-ductility": PeakDuctility}


def build_structure(table: Mapping[str, Any]) -> BuiltInStructure:
    return build_kind(_STRUCTURES, table)
