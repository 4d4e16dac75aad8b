import errno
import io
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from applications.reporting.latex import escape, latex_table
from applications.reporting.output import staged
from applications.reporting.report import Notice, Report, Section
from applications.reporting.tables import Table, csv_text, format_value
from applications.reporting.terminal import print_table
from wcf_core import InputError

EARLIER = {"a.txt": "old", "b.txt": "old", "notes.txt": "mine"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    for name, text in EARLIER.items():
        (tmp_path / "out" / name).write_text(text)
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def write(folder, then_raise=None):
    with staged(folder) as output:
        for name in ("a.txt", "b.txt"):
            output.text(name, "new")
        if then_raise:
            raise then_raise


def test_publishing_replaces_its_own_files_only(folder):
    write(folder)
    assert contents(folder) == {"a.txt": "new", "b.txt": "new", "notes.txt": "mine"}


@pytest.mark.parametrize(
    ("error", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_a_failed_run_leaves_no_trace(folder, error, seen):
    for target in (folder, folder / "new" / "deeper"):
        with pytest.raises(seen):
            write(target, error)
    assert contents(folder) == EARLIER


def on_moving_b(monkeypatch, action):
    move = Path.replace

    def replace(source, target):
        if source.name == "b.txt":
            action()
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)


def test_a_locked_file_rolls_the_others_back(folder, monkeypatch):
    def refuse():
        raise PermissionError(errno.EACCES, "Permission denied")

    on_moving_b(monkeypatch, refuse)
    with pytest.raises(InputError, match="b.txt.*Close any program"):
        write(folder)
    assert contents(folder) == EARLIER


def test_ctrl_c_waits_until_every_file_is_published(folder, monkeypatch):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    on_moving_b(monkeypatch, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        write(folder)
    signal.signal(signal.SIGINT, previous)
    assert contents(folder) == {"a.txt": "new", "b.txt": "new", "notes.txt": "mine"}


def test_an_unwritable_folder_is_refused_before_any_work(folder):
    with pytest.raises(InputError, match="Cannot write"), staged(folder / "a.txt" / "out"):
        pytest.fail("the work began")


def test_a_folder_in_the_way_is_kept(folder):
    (folder / "b.txt").unlink()
    (folder / "b.txt").mkdir()
    with pytest.raises(InputError, match="a folder has that name"):
        write(folder)
    assert contents(folder) == EARLIER | {"b.txt": False}


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_csv_defuses_formulas_and_keeps_numbers(dtype):
    labels = ["=1+1", "@SUM(A1)", "+cmd", "-2+3", " =A1", "-1.5", "plain"]
    frame = pd.DataFrame({"=name": pd.Series(labels, dtype=dtype), "value": -1 / 3})
    read = pd.read_csv(io.StringIO(csv_text(frame)))
    assert list(read["'=name"]) == [f"'{label}" for label in labels[:5]] + labels[5:]
    np.testing.assert_allclose(read["value"], -1 / 3, rtol=1e-15)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.16104, "0.161"),
        (-5535.56, "-5,535.6"),
        (0.00123, "0.0012"),
        (np.int64(1333), "1,333"),
        (np.True_, "yes"),
        (np.nan, ""),
        (pd.NA, ""),
        (np.inf, "inf"),
    ],
)
def test_cells(value, text):
    assert format_value(value) == text


def test_latex_prints_special_characters_as_they_stand():
    assert escape(r"50% of $a_1$ & \b #2") == r"50\% of \$a\_1\$ \& \textbackslash{}b \#2"
    assert escape("-0.5 in 2000-2016") == "$-$0.5 in 2000-2016"
    table = Table("R&D", pd.DataFrame({"label": ["[a]"], "estimate": [-1.0]}), "t")
    assert r"\begin{tabular}{lr}" in latex_table(table)
    assert r"{[}a{]} & $-$1.000 \\" in latex_table(table)


def test_latex_breaks_across_pages_when_wrapped_rows_would_not_fit():
    for label, environment in (("short", "{table}"), ("a long label " * 12, "{longtable}")):
        frame = pd.DataFrame({"label": [label] * 28, "estimate": 1.0})
        assert rf"\begin{environment}" in latex_table(Table("Title", frame))


def test_a_report_escapes_all_text_and_writes_its_named_tables(tmp_path):
    text = '<script>"x"</script>'
    table = Table(text, pd.DataFrame({text: [text]}), "t", note=text, latex=True)
    with staged(tmp_path / "out") as output:
        output.report(
            "r.html", Report(text, [text, [text], Notice(text)], [Section(text, [table])])
        )
    page = (tmp_path / "out/r.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "http" not in page
    assert sorted(contents(tmp_path / "out")) == ["r.html", "t.csv", "t.tex"]


def test_the_terminal_shows_labels_literally(capsys):
    print_table(Table("[b]", pd.DataFrame({"[red]": ["[/x] :smile: \x1b[2J"]})))
    out = capsys.readouterr().out
    assert all(text in out for text in ("[b]", "[red]", "[/x] :smile:"))
    assert "\x1b" not in out
