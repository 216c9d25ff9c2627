import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifecycle.core.jit import source_digest
from lifecycle.core.storage import atomic_path
from lifecycle.formats.result_tables import read_csv, write_csv


def test_the_kernel_cache_notices_a_change_two_imports_away(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "kernel.py").write_text("from lifecycle.parts import (\n    middle,\n)\n")
    (tmp_path / "parts/middle.py").write_text("from lifecycle.parts.leaf import LIMIT\n")
    digests = []
    for limit, unrelated in [(1, 1), (1, 2), (2, 2)]:
        (tmp_path / "parts/leaf.py").write_text(f"LIMIT = {limit}")
        (tmp_path / "parts/other.py").write_text(f"OTHER = {unrelated}")
        digests.append(source_digest.__wrapped__(tmp_path / "kernel.py", tmp_path))
    assert digests[0] == digests[1] != digests[2]


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    (tmp_path / "file").write_text("old")
    with pytest.raises(ZeroDivisionError), atomic_path(tmp_path / "file") as partial:
        partial.write_text(str(1 / 0))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@given(names=st.lists(st.text("=+-@'\",; \n07NAé", max_size=5), min_size=1, max_size=4))
def test_text_in_a_table_comes_back_whole_and_is_never_a_formula(names, tmp_path):
    write_csv(pd.DataFrame({"=name": names, "value": -1.5}), tmp_path / "table.csv")
    raw = pd.read_csv(tmp_path / "table.csv", dtype=str, keep_default_na=False)
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in [raw.columns[0], *raw.iloc[:, 0]])
    assert read_csv(tmp_path / "table.csv", ["=name"]).to_dict("list") == {"=name": names, "value": [-1.5] * len(names)}


def test_help_imports_no_numerical_library():
    finished = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "lifecycle", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert "evaluate" in finished.stdout
    assert not imported & {"numba", "pymc", "numpy", "pandas", "scipy"}
