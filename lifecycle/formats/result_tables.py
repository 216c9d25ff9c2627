"""The CSV tables that we write, and read back."""

from pathlib import Path

import pandas as pd

from lifecycle.core.storage import atomic_path

# A spreadsheet runs a cell that starts with one of these as a formula. An apostrophe in front keeps it text.
_NEEDS_APOSTROPHE = ("=", "+", "-", "@", "\t", "\r", "'")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    with atomic_path(path) as partial:
        safe.to_csv(partial, index=False, float_format="%.10g", lineterminator="\n")


def read_csv(path: Path, text_columns: list[str]) -> pd.DataFrame:
    """`text_columns` keeps a name such as 007 or NA from turning into a number or a gap."""
    table = pd.read_csv(path, converters={_as_text(name): _from_text for name in text_columns})
    return table.rename(columns=_from_text)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_NEEDS_APOSTROPHE) else cell


def _from_text(cell: str) -> str:
    return cell.removeprefix("'")
