"""The one kind of result that every fit returns, and its file."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from lifecycle.core.errors import AnalysisError, InputError, located
from lifecycle.core.storage import atomic_path, check_format, format_stamp
from lifecycle.inference.sampler import Diagnostics, to_arviz

FIT_FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Fit:
    """Posterior draws with what is needed to predict from them, and to judge them."""

    kind: str
    tree: xr.DataTree  # ArviZ's groups
    settings: Mapping[str, Any]  # plain JSON values
    diagnostics: Diagnostics
    warnings: tuple[str, ...]

    @classmethod
    def judged(
        cls, kind: str, tree: xr.DataTree, settings: Mapping[str, Any], diagnostics: Diagnostics, notes: Sequence[str]
    ) -> "Fit":
        """With the sampler's warnings ahead of those about the data."""
        return cls(kind, tree, settings, diagnostics, (*diagnostics.warnings, *notes))

    @property
    def usable(self) -> bool:
        return self.diagnostics.usable

    def require_usable(self) -> None:
        if not self.usable:
            raise AnalysisError(self.diagnostics.warnings[0])

    def to_arviz(self) -> Any:
        return to_arviz(self.tree)

    def save(self, path: str | PathLike[str]) -> None:
        """As NetCDF that ArviZ opens."""
        stored = self.tree.copy()
        stored.attrs = format_stamp("fit", FIT_FORMAT_VERSION) | {
            "kind": self.kind,
            "settings": json.dumps(self.settings),
            "diagnostics": json.dumps(asdict(self.diagnostics)),
            "warnings": json.dumps(self.warnings),
        }
        with atomic_path(Path(path)) as partial:
            stored.to_netcdf(partial, engine="h5netcdf")

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Fit":
        with located(path):
            if not Path(path).is_file():
                raise InputError("there is no such file. Check the path.")
            try:
                with xr.open_datatree(path, engine="h5netcdf") as opened:
                    tree = opened.load()
            except (OSError, ValueError):
                raise InputError("this is not a NetCDF file, or it is damaged. Save the fit again.") from None
            stored, tree.attrs = {str(key): value for key, value in tree.attrs.items()}, {}
            check_format(stored, "fit", FIT_FORMAT_VERSION)
        diagnostics = Diagnostics(**json.loads(stored["diagnostics"]))
        return cls(
            stored["kind"], tree, json.loads(stored["settings"]), diagnostics, tuple(json.loads(stored["warnings"]))
        )
