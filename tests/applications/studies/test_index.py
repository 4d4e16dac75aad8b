import shutil
from pathlib import Path

import pandas as pd

from applications.studies.index import write_index

OUTPUT = Path(__file__).parents[3] / "output"


def copied(tmp_path):
    return shutil.copytree(
        OUTPUT, tmp_path / "out", ignore=shutil.ignore_patterns("*.p??", "results")
    )


def test_the_committed_index_is_current(tmp_path):
    root = copied(tmp_path)
    (root / "index.html").unlink()
    write_index(root)
    assert (root / "index.html").read_bytes() == (OUTPUT / "index.html").read_bytes()


def test_it_shows_a_disagreement_and_survives_a_damaged_file(tmp_path):
    root = copied(tmp_path)
    rows = pd.read_csv(root / "star/comparison.csv")
    rows.assign(agrees=rows.index > 0).to_csv(root / "star/comparison.csv", index=False)
    (root / "kenya/audit_claims.csv").write_text("")
    write_index(root)
    page = (root / "index.html").read_text(encoding="utf-8")
    assert f"{len(rows) - 1} of the {len(rows)} published numbers reproduce" in page
    assert "The CSVs in kenya cannot be read" in page


def test_each_report_and_its_audit_link_to_each_other():
    for study in ("star", "minwage", "kenya"):
        for page, other in (("report", "audit"), ("audit", "report")):
            assert f'href="{other}.html"' in (OUTPUT / study / f"{page}.html").read_text("utf-8")
