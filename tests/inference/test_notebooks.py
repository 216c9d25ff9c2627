import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = sorted((ROOT / "calibration").glob("*.ipynb"))
nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")


def figures(notebook):
    return sum("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ()))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_notebook_shows_its_figures_and_no_local_path(path):
    assert figures(nbformat.read(path, 4)) >= 2
    assert not re.search(r"[ \"'(]/(?:tmp|home|work|usr|root)/|stderr", path.read_text(encoding="utf-8"))
    assert path.stat().st_size < 300_000


@pytest.mark.sampler
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_runs(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, 4)
    shown = figures(notebook)
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    assert figures(notebook) == shown
