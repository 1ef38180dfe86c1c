"""The worked study runs, and its assertions hold. EQUIV_UPDATE_DOCS=1 stores the new outputs."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
STUDY = ROOT / "docs" / "study.ipynb"


def test_the_study_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    stored, fresh = (nbformat.read(STUDY, as_version=4) for _ in range(2))
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(fresh, resources=resources, record_timing=False).execute()
    assert r"\begin{theorem}" in (tmp_path / "ahead.tex").read_text(encoding="utf-8")
    for output in (each for cell in fresh.cells for each in cell.get("outputs", ())):
        output.data.pop("text/plain")
    if os.environ.get("EQUIV_UPDATE_DOCS"):
        fresh.metadata = stored.metadata
        nbformat.write(fresh, STUDY)
    else:
        assert fresh.cells == stored.cells
