import gzip
from decimal import Decimal

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from applications.readers.options import Kind, ReadOptions
from applications.readers.table import read_table
from wcf_core.errors import InputError, WCFWarning

pytestmark = pytest.mark.filterwarnings("error::wcf_core.errors.WCFWarning")

FRAME = pd.DataFrame(
    {
        "ID": [601010101002.0, 601010101003.0, 7.0],
        "SCORE": [1200.5, np.nan, -4.25],
        "REGION": ["north", "", "south "],
    }
)
KINDS = {"id": Kind.ID, "score": Kind.NUMBER, "region": Kind.ANY}
WRITERS = {
    "new.dta": lambda path: FRAME.to_stata(path, write_index=False, version=118),
    "old.DTA": lambda path: FRAME.to_stata(path, write_index=False, version=114),
    "a.dta.gz": lambda path: FRAME.to_stata(path, write_index=False, version=114),
    "a.sav": lambda path: pyreadstat.write_sav(FRAME, path),
    "a.zsav": lambda path: pyreadstat.write_sav(FRAME, path, compress=True),
    "a.por": lambda path: pyreadstat.write_por(FRAME, path),
    "a.xpt": lambda path: pyreadstat.write_xport(FRAME, path),
    "a.parquet": lambda path: FRAME.set_index("ID").to_parquet(path),
    "a.xlsx": lambda path: FRAME.to_excel(path, index=False, startrow=2, startcol=1),
    "parquet named.csv": FRAME.to_parquet,
    "text named.xls": lambda path: FRAME.to_csv(path, sep="\t"),
}


def read(path, kinds=KINDS, **options):
    return read_table(path, kinds, ReadOptions(**options)).frame


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_values(tmp_path, name):
    WRITERS[name](tmp_path / name)
    frame = read(tmp_path / name)
    assert frame["ID"].tolist() == [601010101002, 601010101003, 7]
    np.testing.assert_array_equal(frame["SCORE"], [1200.5, np.nan, -4.25])
    assert frame["REGION"].cat.categories.tolist() == ["north", "south"]
    assert frame["REGION"].cat.codes.tolist() == [0, -1, 1]


@pytest.mark.parametrize("name", ["new.dta", "a.sav", "a.parquet", "a.xlsx"])
def test_a_truncated_file_is_refused(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_value_labels_make_categories_only_when_they_cover_the_column(tmp_path):
    frame = pd.DataFrame(
        {"g": [2.0, 1, 2], "age": [30.0, 85, 41], "a": [1.0, 2, 1], "c": [5.0, 6, 7]}
    )
    labels = {"g": {1: "urban", 2: "rural"}, "age": {85: "refused"}, "a": {1: "new", 2: "usual"}}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels | {"c": {5: "x"}})
    kinds = {"g": Kind.ANY, "age": Kind.ANY, "a": Kind.CODE, "c": Kind.CATEGORY}
    with pytest.warns(WCFWarning, match="'age' is read as numbers"):
        result = read(tmp_path / "a.sav", kinds)
    assert result.to_dict("list") == {
        "g": ["rural", "urban", "rural"],
        "age": [30, 85, 41],
        "a": [1, 2, 1],
        "c": ["x", "6", "7"],
    }


def test_parquet_keeps_long_ids_and_reads_decimals_and_categories(tmp_path):
    pd.DataFrame(
        {
            "id": pd.array([2**53 + 1, None, 2**53], dtype="Int64"),
            "score": [Decimal("1.234"), None, Decimal("2.000")],
            "region": pd.Categorical(["b", "a", None]),
            "flag": [True, False, True],
        }
    ).to_parquet(tmp_path / "a.parquet")
    frame = read(tmp_path / "a.parquet", KINDS | {"flag": Kind.CODE})
    assert frame["id"].dropna().tolist() == [2**53 + 1, 2**53]
    np.testing.assert_array_equal(frame["score"], [1.234, np.nan, 2])
    assert frame["region"].cat.codes.tolist() == [1, 0, -1]
    assert frame["flag"].tolist() == [True, False, True]


def test_the_sheet_with_the_columns_is_found_and_two_need_a_choice(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["score is in points"]}).to_excel(book, sheet_name="Notes")
        pd.DataFrame({"id": 1, "score": [1.234, "2,5"]}).to_excel(book, sheet_name="2023")
        pd.DataFrame({"score": [9.5]}).to_excel(book, sheet_name="2024")
    assert read(path, {"id": Kind.ID, "score": Kind.NUMBER})["score"].tolist() == [1.234, 2.5]
    with pytest.raises(InputError, match="'2023', '2024' all have.*--sheet"):
        read(path, {"score": Kind.NUMBER})
    assert read(path, {"score": Kind.NUMBER}, sheet="2024")["score"].tolist() == [9.5]


def test_real_files_agree_with_pandas(data_dir):
    path = data_dir / "star" / "STAR_Students.tab.gz"
    with gzip.open(path) as file:
        expected = pd.read_csv(file, sep="\t", usecols=["g1tmathss"])["g1tmathss"]
    np.testing.assert_array_equal(read(path, {"g1tmathss": Kind.NUMBER})["g1tmathss"], expected)
    path = data_dir / "star" / "STAR_K-3_Schools.dta"
    expected = pd.read_stata(path, convert_categoricals=False)["gkfrlnch"]
    np.testing.assert_array_equal(read(path, {"gkfrlnch": Kind.NUMBER})["gkfrlnch"], expected)
