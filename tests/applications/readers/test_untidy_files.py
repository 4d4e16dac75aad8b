import sys
import warnings
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from applications.readers.options import Kind, ReadOptions
from applications.readers.stacking import read_files
from wcf_core.errors import InputError, WCFWarning
from wcf_core.records.columns import SecondReading, place

pytestmark = pytest.mark.filterwarnings("error::wcf_core.errors.WCFWarning")
ANY = {"*": Kind.ANY}


@pytest.fixture
def read(tmp_path):
    """Files by path, or CSV files by their text."""

    def read(*files, kinds=ANY, covariates=None, **options):
        paths = [tmp_path / f"{i}.csv" if isinstance(f, str) else f for i, f in enumerate(files)]
        for path, file in zip(paths, files, strict=True):
            if isinstance(file, str):
                path.write_text(file, encoding="utf-8")
        return read_files(paths, kinds, ReadOptions(**options), covariates or {}, lambda _: None)

    return read


def cells(table, name):
    return [None if pd.isna(cell) else cell for cell in table.frame[name]]


def test_a_second_role_does_not_change_how_a_covariate_is_read(read, tmp_path):
    frame, labels = (
        pd.DataFrame({"state": [2.0, 1, 1000001]}),
        {1: "Ohio", 2: "Utah", 1000001: "Guam"},
    )
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels={"state": labels})
    for kind in (Kind.ANY, Kind.CATEGORY):
        table = read(tmp_path / "a.sav", kinds={"state": Kind.ID}, covariates={"STATE": kind})
        assert cells(table, "state") == [2, 1, 1000001]
        assert table.as_covariate("state") == SecondReading("state")
        assert cells(table, SecondReading("state")) == ["Utah", "Ohio", "Guam"]


def test_a_number_with_a_label_on_every_value(read, tmp_path):
    frame = pd.DataFrame({"age": range(20), "years": range(20), "answer": np.arange(20) % 2 + 1})
    labels = {
        "age": {age: str(age) for age in range(20)} | {0: "under one", 19: "19+"},
        "years": {years: f"{years} years" for years in range(20)},
        "answer": {1: "1. Agree", 2: "2. Disagree"},
    }
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_value_labels=labels)
    table = read(tmp_path / "a.dta")
    assert cells(table, "age") == cells(table, "years") == list(range(20))
    assert cells(table, "answer")[:2] == ["1. Agree", "2. Disagree"]
    assert cells(read(tmp_path / "a.dta", kinds={"answer": Kind.NUMBER}), "answer")[:2] == [1, 2]


def test_a_missing_code_belongs_to_its_column_or_is_counted(read):
    text = "y,age,g\n99,99,a\n99.0,40,99\n3,50,b\n"
    table = read(text, missing=("Y=99",))
    assert [cells(table, n) for n in ("y", "age")] == [[None, None, 3], [99, 40, 50]]
    with pytest.warns(WCFWarning, match="2 of 'y', 1 of 'age', 1 of 'g'.*--missing y=99"):
        assert cells(read(text, missing=("99",)), "g") == ["a", None, "b"]
    with pytest.raises(InputError, match="Did you mean 'age'"):
        read(text, missing=("aeg=99",))


def test_labels_that_are_spelt_like_a_missing_value(read, tmp_path):
    assert cells(read("p,x\nNan,1\nPhrae,2\nNA,3\n"), "p") == ["Nan", "Phrae", None]
    with pytest.warns(WCFWarning, match="'nan' in 1 cells"):
        read("p,x\nnan,1\nphrae,2\n")
    pd.DataFrame({"p": ["NA", "Europe", None], "x": ["NA", "1.5", "2"]}).to_parquet(
        tmp_path / "a.pq"
    )
    table = read(tmp_path / "a.pq")
    assert [cells(table, "p"), cells(table, "x")] == [["NA", "Europe", None], [None, 1.5, 2]]


@pytest.mark.parametrize("kind", [Kind.ID, Kind.ANY])
def test_spaces_that_look_alike(read, kind):
    spellings = [
        "North Coast",
        "North\u00a0Coast",
        "North  Coast",
        "Ｎorth Coast",
        "North\u202fCoast\u200b",
    ]
    text = "g,x\n" + "".join(f"{label},1\n" for label in spellings)
    assert set(cells(read(text, kinds={"g": kind}), "g")) == {"North Coast"}


def test_years_of_two_digits_are_not_in_the_future(read):
    with pytest.warns(WCFWarning, match="'born' has years of two digits"):
        table = read("born,x\n03/25/55,1\n01/02/05,1\n25-Mar-68,1\n")
    assert table.frame["born"].dt.date.tolist() == [
        date(1955, 3, 25),
        date(2005, 1, 2),
        date(1968, 3, 25),
    ]


def test_ids_in_a_stata_float(read, tmp_path):
    pd.DataFrame({"id": np.float32(np.arange(40) + 30_000_001)}).to_stata(tmp_path / "a.dta")
    with pytest.raises(InputError, match="last digits are lost"):
        read(tmp_path / "a.dta", kinds={"id": Kind.ID})


def test_transport_files_that_are_cut_or_hold_two_tables(read, tmp_path):
    path, people = (
        tmp_path / "a.xpt",
        pd.DataFrame(np.arange(240.0).reshape(80, 3), columns=list("abc")),
    )
    pyreadstat.write_xport(people, path)
    whole = path.read_bytes()
    for cut in (1, 80, 100, 400):
        path.write_bytes(whole[:-cut])
        with pytest.raises(InputError, match="incomplete"):
            read(path)
    path.write_bytes(whole + whole[240:])
    with pytest.warns(WCFWarning, match="several data sets"):
        np.testing.assert_array_equal(read(path).frame, people)


@pytest.mark.parametrize("encoding", [None, "latin-1", "L1", "iso_8859_15", "windows-1252"])
def test_an_old_code_page_in_a_binary_file(read, data_dir, encoding):
    with warnings.catch_warnings(action="ignore"):
        table = read(
            data_dir / "real/progresa.dta", kinds={"age_ind": Kind.CATEGORY}, encoding=encoding
        )
    assert len(table.frame) == 36_353
    assert table.value_labels["age_ind"].get(0, "menos de un año") == "menos de un año"


def test_text_in_another_code_page_is_decoded(read, tmp_path):
    path = tmp_path / "a.dta"
    pd.DataFrame({"city": ["Łódź".encode("cp1250").decode("latin-1")]}).to_stata(path, version=114)
    assert cells(read(path, encoding="windows_1250"), "city") == ["Łódź"]


def test_a_sound_file_is_not_called_damaged(read, data_dir, monkeypatch):
    with pytest.warns(WCFWarning, match="'date.posix' has a date outside"):
        table = read(data_dir / "formats/datetime.sav")
    assert table.frame["date"].iloc[0] == pd.Timestamp("2014-09-22")
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(InputError, match="library python_calamine"):
        read(data_dir / "formats/mtcars.xls")


def test_files_that_sas_and_excel_wrote(read, data_dir):
    folder, kinds = (
        data_dir / "formats",
        dict.fromkeys(["mychar", "mynum", "mydate", "dtime", "myord"], Kind.ANY),
    )
    expected = pd.read_csv(folder / "sample.csv", encoding="utf-8-sig")
    expected[["mydate", "dtime"]] = expected[["mydate", "dtime"]].astype("datetime64[us]")
    for name in ("sample.sas7bdat", "sample_bincompressed.sas7bdat"):
        table = read(folder / name, kinds=kinds)
        for column in kinds:
            assert cells(table, column) == [None if pd.isna(c) else c for c in expected[column]]
    for name in ("iris.sas7bdat", "iris-excel-xls.xls"):  # Fisher's published totals
        iris = read(folder / name).frame
        assert iris.iloc[:, :4].sum().tolist() == pytest.approx([876.5, 458.6, 563.7, 179.9])
    assert read(folder / "mtcars.xls").frame["mpg"].tolist()[:5] == [21, 21, 22.8, 21.4, 18.7]


@pytest.mark.parametrize(
    "text",
    ['"a","b"\n"7",1,2\n"3",3,4\n', "a b\n7 1 2\n12 3 4\n", 'a\tb\n"Fiat"\t1\t2\n"Saab"\t3\t4\n'],
)
def test_rs_row_names_after_a_subset(read, text):
    table = read(text, kinds=dict.fromkeys("ab", Kind.NUMBER))
    assert [cells(table, "a"), cells(table, "b")] == [[1, 3], [2, 4]]


def test_a_decimal_comma_is_not_taken_for_row_names(read):
    with pytest.raises(InputError, match="Line 2 has 3 fields"):
        read("id,y\n7,4,25\n9,3,50\n")


PEOPLE = (
    "id,arm,region,day,y\n007,0,North,2020-01-05,1\n7,1,South,2020-02-05,2\n"
    "8,2,East,2020-03-05,x\n9,,,,4\n"
)


@pytest.mark.parametrize(
    ("where", "lines"),
    [
        (["arm!=2"], [2, 3, 5]),
        (["ARM <= 1.0"], [2, 3]),
        (["region=north,'South'"], [2, 3]),
        (["day<2020-02-05"], [2]),
        (["id==007"], [2]),
        (["arm<2", "region!=North"], [3]),
    ],
)
def test_where_keeps_rows_before_the_others_are_typed_and_counts_the_rest(read, where, lines):
    with warnings.catch_warnings(action="ignore"):  # of 007 and 7
        table = read(PEOPLE, kinds={"id": Kind.ID, "y": Kind.NUMBER}, where=tuple(where))
    assert table.frame.index.tolist() == lines
    assert list(table.left_out) == where and sum(table.left_out.values()) == 4 - len(lines)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("arm", "not one comparison"),
        ("arm>0 and arm<2", "not one comparison"),
        ("__import__('os').getcwd()==1", "There is no column"),
        ("region>North", "needs numbers, or dates"),
        ("arm>1+1", "needs numbers, or dates"),
        ("region=Nroth", "No row has the value 'Nroth'"),
        ("arm>5", "No row meets"),
    ],
)
def test_where_is_parsed_and_never_evaluated(read, where, message):
    with pytest.raises(InputError, match=message):
        read(PEOPLE, kinds={"arm": Kind.CODE}, where=(where,))


def test_where_knows_value_labels_and_single_precision(read, tmp_path):
    frame = pd.DataFrame({"g": [1, 2, 3], "dose": np.float32([0.1, 0.2, 0.3])})
    frame.to_stata(
        tmp_path / "a.dta", write_index=False, value_labels={"g": {1: "a", 2: "b", 3: "c"}}
    )
    assert cells(read(tmp_path / "a.dta", where=("g=B,3", "dose<=0.2")), "g") == ["b"]
    with pytest.warns(WCFWarning, match="No row has the value 'd'"):
        read(tmp_path / "a.dta", where=("g!=d",))


def test_several_files_are_one_table(read, tmp_path):
    pd.DataFrame({"G": ["b"], "Y": [4.0], "ID": [7.0]}).to_stata(tmp_path / "w.dta")
    kinds = {"id": Kind.ID, "y": Kind.NUMBER, "g": Kind.ANY}
    table = read("id,y,g\n7,1.5,a\n", "g;y;id\nb;2,5;7a\na;3;7\n", tmp_path / "w.dta", kinds=kinds)
    assert table.frame.to_dict("list") == {
        "id": ["7", "7a", "7", "7"],
        "y": [1.5, 2.5, 3, 4],
        "g": list("abab"),
    }
    assert place(table.frame.index, 2) == "line 3 of 1.csv"
    waves = read("id,y,g\n7,1,a\n", "id,y,g\n8,2,b\n", kinds=kinds, where=("g=b",))
    assert cells(waves, "id") == [8] and waves.left_out == {"g=b": 1}


@pytest.mark.parametrize(
    ("second", "kinds", "message"),
    [
        ("x1,z\n1,1\n", {"x2": Kind.ANY}, "In 1.csv: There is no column 'x2'"),
        ("x1,z\n1,1\n", {"x*": Kind.ANY}, "1.csv lacks the column 'x2'"),
        ("x1,x2\n1,low\n", ANY, "'x2' holds numbers in 0.csv, but labels in 1.csv"),
        ("x1,x2\n1,low\n", {"x2": Kind.NUMBER}, "In 1.csv: Column 'x2', line 2"),
    ],
)
def test_a_column_that_differs_is_named_with_its_file(read, second, kinds, message):
    with pytest.raises(InputError, match=message):
        read("x1,x2\n1,2\n", second, kinds=kinds)
