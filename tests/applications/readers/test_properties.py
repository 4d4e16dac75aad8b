"""Seeded: both ways through a text file agree, and damage never passes in silence."""

import gzip
import warnings

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from applications.readers import quick, table
from applications.readers.meter import Meter
from applications.readers.options import Kind, ReadOptions
from wcf_core.errors import InputError

N_TEXTS, N_DAMAGES = 250, 40
KINDS = {"id": Kind.ID, "y": Kind.NUMBER, "x": Kind.ANY, "g": Kind.ANY}
ODD_CELLS = [
    *[
        "",
        "NA",
        ".",
        "nan",
        "Nan",
        ".a",
        "-",
        "n/a",
        "inf",
        "007",
        "7.0",
        "1e3",
        "+5",
        " 5",
        "5 ",
        "-9",
    ],
    *['"1,234"', '"2,5"', "1.234", "5%", "true", "Zürich", "é", "2020-01-01", "0x1F", "1_0", "id"],
    *['"a""b"', ' "q"', '"two\nlines"', '"open', 'a"b', "a,b", "1.23457E+11", "Total", "\r"],
]
ODD_LINES = ["", ",,,,", "  ", "id,y,x,g,other", "Total,5,,,", "Source: a survey", "1,2", ",,,,z"]


def untidy_text(rng):
    rows = [
        [str(rng.integers(9)), f"{rng.normal():.6g}", str(rng.integers(5)), "ab"[i % 2], "z"]
        for i in range(14)
    ]
    for _ in range(rng.integers(3)):
        rows[rng.integers(14)][rng.integers(5)] = ODD_CELLS[rng.integers(len(ODD_CELLS))]
    lines = ["id,y,x,g,other", *map(",".join, rows)]
    if rng.random() < 0.3:
        lines.insert(rng.choice([0, 1, 9, 15]), ODD_LINES[rng.integers(len(ODD_LINES))])
    end, separator = rng.choice(["\n", "\n", "\r\n", "\r"]), rng.choice(list(",,;\t"))
    return (end.join(lines) + str(end) * int(rng.integers(3))).replace(",", separator)


def outcome(path, kinds=KINDS, **options):
    """The typed table and the warnings, or the refusal."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            frame = table.read_table(path, kinds, ReadOptions(**options)).frame
        except InputError as error:
            return None, [str(error)]
    return frame, sorted(str(warning.message) for warning in caught)


def test_the_quick_and_the_careful_reader_give_one_table(tmp_path, monkeypatch):
    monkeypatch.setattr("applications.readers.delimited.HEAD_ROWS", 6)  # so that most is unseen
    monkeypatch.setattr("applications.readers.layout.HEAD_ROWS", 6)
    taken, plain_table = [], quick.plain_table
    monkeypatch.setattr(table, "plain_table", lambda *a: taken.append(plain_table(*a)) or taken[-1])
    rng, path = np.random.default_rng(0), tmp_path / "a.csv"
    for _ in range(N_TEXTS):
        text = untidy_text(rng)
        path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "cp1252"])))
        options = [{}, {}, {"missing": ("-9",)}, {"where": ("x!=1",)}, {"decimal": ","}][
            rng.integers(5)
        ]
        monkeypatch.setattr(quick, "LEAST_BYTES", 10**9)
        careful, said = outcome(path, **options)
        monkeypatch.setattr(quick, "LEAST_BYTES", 0)
        found, also_said = outcome(path, **options)
        assert (found is None, also_said) == (careful is None, said), text
        if found is not None:
            pd.testing.assert_frame_equal(found, careful, check_exact=True, obj=text)
    assert sum(each is not None for each in taken) > N_TEXTS / 4


@pytest.mark.parametrize("footer", ["", "Total,,1\n"])
def test_progress_covers_each_byte_once(tmp_path, footer):
    path, steps = tmp_path / "a.csv", []
    path.write_text("id,y,x\n" + "12345,1.25,3\n" * 100_000 + footer)
    meter = Meter(steps.append, path.stat().st_size)
    with warnings.catch_warnings(action="ignore"):
        assert (
            len(table.read_table(path, {"y": Kind.NUMBER}, ReadOptions(), meter=meter).frame)
            == 100_000
        )
    assert len(steps) > 1 and sum(steps) == path.stat().st_size


FRAME = pd.DataFrame({"id": np.arange(60.0) // 3, "y": np.arange(60) / 7, "x": 1.0, "g": "north"})
WRITERS = {
    "a.csv": lambda path: FRAME.to_csv(path, index=False),
    "a.csv.gz": lambda path: path.write_bytes(gzip.compress(FRAME.to_csv().encode(), mtime=0)),
    "old.dta": lambda path: FRAME.to_stata(path, version=114),
    "new.dta": lambda path: FRAME.to_stata(path, version=118),
    "a.sav": lambda path: pyreadstat.write_sav(FRAME, path, row_compress=True),
    "a.por": lambda path: pyreadstat.write_por(FRAME, path),
    "a.xpt": lambda path: pyreadstat.write_xport(FRAME, path, file_format_version=5),
    "a.parquet": FRAME.to_parquet,
    "a.xlsx": FRAME.to_excel,
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_or_garbled_file_gives_its_rows_or_a_refusal(tmp_path, name):
    path, rng = tmp_path / name, np.random.default_rng(0)
    WRITERS[name](path)
    whole, right = path.read_bytes(), outcome(path)[0]
    for size in rng.integers(len(whole), size=N_DAMAGES):
        path.write_bytes(whole[:size])
        found, said = outcome(path)
        if found is not None and not said and not _could_be_whole(name, whole[:size]):
            pd.testing.assert_frame_equal(found, right, obj=f"cut at {size}")
    for at in rng.integers(len(whole), size=N_DAMAGES):
        path.write_bytes(whole[:at] + rng.bytes(1) + whole[at + 1 :])
        found, said = outcome(path)  # a format without checksums cannot show a changed value
        assert found is None or said or len(found) >= len(right), at


def _could_be_whole(name, content):
    """These formats do not count rows, so a cut between two, or in a last field, is unseen."""
    if name == "a.csv":
        return content.rstrip(b"\n").rpartition(b"\n")[2].count(b",") == 3
    return name == "a.xpt" and len(content) % 80 == 0 and (len(content) - 1280) % 29 == 0
