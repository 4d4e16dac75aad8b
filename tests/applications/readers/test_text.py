import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

from applications.readers.options import Kind, ReadOptions
from applications.readers.table import read_table
from wcf_core.errors import InputError, WCFWarning

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "class_id,score,region\n"
BODY = "601010101002,1200.5,Zürich\n601010101003,-4.25,North East\n7,,Zürich\n7,0.1,Zürich\n"
CLEAN = HEADER + BODY
KINDS = {"class_id": Kind.ID, "score": Kind.NUMBER, "region": Kind.ANY}


@pytest.fixture
def read(tmp_path):
    def read(content, kinds=KINDS, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, kinds, ReadOptions(**options)).frame

    return read


@pytest.fixture
def one_column(read):
    def one_column(cells, kind, **options):
        text = "x;other\n" + "".join(f"{cell};a\n" for cell in cells)
        return read(text, {"x": kind}, **options)["x"].tolist()

    return one_column


def assert_clean(frame):
    ids, score, region = (frame[name] for name in frame)
    assert ids.tolist() == [601010101002, 601010101003, 7, 7]
    np.testing.assert_array_equal(score, [1200.5, -4.25, np.nan, 0.1])
    assert region.tolist() == ["Zürich", "North East", "Zürich", "Zürich"]


def zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("folder/data.csv", text)
    return buffer.getvalue()


SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-le"),
    "utf32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u00a0200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Score by region, 2024\n\nExported,today\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "spaces": CLEAN.replace(",", " , ").replace("North East", '"North East"'),
    "header case": "CLASS ID,Score,REGION\n" + BODY,
    "trailing separator": HEADER + BODY.replace("\n", ",\n"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 1),
    "ids with a point": CLEAN.replace("7,", "7.0,", 1).replace("002,", "002.0,"),
    "missing as Stata writes it": CLEAN.replace(",,", ",.a,"),
    "R's write.table": '"class_id" "score" "region"\n"1" 601010101002 1200.5 "Zürich"\n'
    '"2" 601010101003 -4.25 "North East"\n"3" 7 NA "Zürich"\n"4" 7 0.1 "Zürich"\n',
}
SAME_WITH_WARNING = {
    "cp1252": CLEAN.encode("cp1252"),
    "a total": CLEAN + "Total,1196.35,\n",
    "remark": CLEAN + "\nSource: the ministry\n",
    "a caption": HEADER + ",(points),\n" + BODY,
    "repeats of the header": CLEAN.replace("7,,", HEADER + "7,,"),
    "letter case": CLEAN.replace("0.1,Zürich", "0.1,ZÜRICH"),
}


@pytest.mark.parametrize("name", SAME)
def test_ways_of_saving_give_the_clean_values(read, name):
    assert_clean(read(SAME[name]))


@pytest.mark.parametrize("name", SAME_WITH_WARNING)
def test_what_is_assumed_or_skipped_is_reported(read, name):
    with pytest.warns(WCFWarning, match=name):
        assert_clean(read(SAME_WITH_WARNING[name]))


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Балл"), ("gbk", "成绩")])
def test_a_typed_column_name_settles_the_code_page(read, encoding, name):
    with pytest.warns(WCFWarning, match="--encoding"):
        frame = read(f"id,{name}\n1,2.5\n".encode(encoding), {name: Kind.NUMBER})
    assert frame[name].tolist() == [2.5]


def test_a_declared_encoding_is_used(read):
    frame = read("id,g\n1,Łódź\n".encode("cp1250"), {"g": Kind.ANY}, encoding="cp1250")
    assert frame["g"].tolist() == ["Łódź"]


def test_floats_keep_every_bit_and_lines_are_counted_across_blocks(read):
    values = np.random.default_rng(0).lognormal(0, 9, 600)
    text = (
        "title\nx" + ",pad" * 199 + "\n" + "".join(f"{v!r}{',' * 199}\n" for v in values.tolist())
    )
    frame = read(text, {"x": Kind.NUMBER})
    np.testing.assert_array_equal(frame["x"], values)
    assert frame.index.tolist() == list(range(3, 603))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("−2.5", -2.5),
        ("(2.5)", -2.5),
        ("2.5-", -2.5),
        ("１２.５", 12.5),
        ("$1,200.50", 1200.5),
        ("12,34,567.5", 1234567.5),
        ("1'234.5", 1234.5),
        ("12.5%", 0.125),
        ("1.5E+03", 1500),
        (".5", 0.5),
        ("TRUE", 1),
    ],
)
def test_spellings_of_a_number(one_column, text, value):
    assert one_column([text], Kind.NUMBER) == [value]


@pytest.mark.parametrize(
    ("text", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_mark_needs_an_option_or_evidence(one_column, text, point, comma):
    with pytest.raises(InputError, match=f"line 3, holds '{text}'.*--decimal"):
        one_column(["7", text], Kind.NUMBER)
    assert one_column([text], Kind.NUMBER, decimal=".") == [point]
    assert one_column([text], Kind.NUMBER, decimal=",") == [comma]
    assert one_column([text, "0,5"], Kind.NUMBER) == [comma, 0.5]


def test_ids_lose_nothing(one_column, read):
    long = ["123456789012345678901", "123456789012345678902"]
    assert one_column(long, Kind.ID) == long
    assert one_column(["9007199254740993", "1e+05"], Kind.ID) == [9007199254740993, 100000]
    assert one_column(["1.1", "1.10"], Kind.ID) == ["1.1", "1.10"]
    assert one_column(["1,002", "999"], Kind.ID) == [1002, 999]
    assert one_column(["NA", "ZA", "KE"], Kind.ID) == ["NA", "ZA", "KE"]
    with pytest.warns(WCFWarning, match="both '007' and '7'"):
        ids = read("x,y\n10,1\n007,1\n7,1\n", {"x": Kind.ID})["x"]
    assert ids.cat.categories.tolist() == ["007", "7", "10"]


def test_a_last_row_with_only_an_id_is_data(read):
    frame = read("month,x\n2018-11-01,1\n2018-12-01,\n", {"month": Kind.ID, "x": Kind.NUMBER})
    assert frame["month"].tolist() == ["2018-11-01", "2018-12-01"]


def test_dates(one_column):
    expected = [pd.Timestamp("2024-02-01"), pd.Timestamp("2024-01-31")]
    assert one_column(["01/02/2024", "31/01/2024"], Kind.ANY) == expected
    assert one_column(["2/1/2024", "1/31/2024"], Kind.ANY) == expected
    assert one_column(["2024-02-01", "31jan2024"], Kind.ANY) == expected
    with pytest.raises(InputError, match="--dates"):
        one_column(["01/02/2024"], Kind.ANY)
    assert one_column(["01/02/2024"], Kind.ANY, dates="day-first") == expected[:1]


def test_declared_missing_codes_match_as_numbers_and_as_text(one_column):
    values = one_column(["1", "2.5", "-9.0", "Refused"], Kind.NUMBER, missing=("x=-9", "x=refused"))
    np.testing.assert_array_equal(values, [1, 2.5, np.nan, np.nan])


REFUSED = {
    "Did you mean 'scores'": CLEAN.replace("score", "scores"),
    "'score', line 3, holds 'about 4'": CLEAN.replace("-4.25", "about 4"),
    "line 3, holds '4,25'": CLEAN.replace("-4.25", '"4,25"'),
    "Line 3 has 4 fields": CLEAN.replace("-4.25", "-4,25"),
    "Line 5 has 2 fields": CLEAN[: -len("1,Zürich\n")],
    "opened on line 3": CLEAN.replace("North", '"North'),
    "spreadsheet has rounded": CLEAN.replace("601010101002", "6.0101E+11"),
    "could mean any of": "class_id,score,region,score\n1,2,a,3\n",
    "Line 3 is not valid utf-8": CLEAN.encode().replace(b"East", b"\xe9st"),
    "no rows": HEADER,
    "is empty": "\n \n",
    "not a table": bytes(range(256)),
    "damaged": gzip.compress(CLEAN.encode(), mtime=0)[:-12],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])
