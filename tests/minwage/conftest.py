import numpy as np
import pandas as pd
import pytest

# An hourly worker on $10 whom every rule keeps, in the columns and types of NBER's files.
WORKER = {"age": 30, "sex": 1, "earnwt": 1000.0, "paidhre": 1, "intmonth": 10}
WORKER |= {"earnhre": 1000, "earnwke": 400.0, "uhourse": 40}


def columns_of(year):
    columns = WORKER | {"year": year, "state": 63}
    columns |= {"stfips": 1} if year >= 1989 else {}
    columns |= {"class94": 4} if year >= 1994 else {"class": 1}
    columns |= {"grade92": 43} if year >= 1992 else {"gradeat": 16, "gradecp": 1}
    columns |= {"earnhr": 1000, "uearnwk": 400, "uhours": 40} if year < 1994 else {}
    return columns | {"I25a": 0, "I25b": 0, "I25c": 0, "I25d": 0}


@pytest.fixture(autouse=True)
def isolated(offline):
    """No test of this study downloads anything."""


@pytest.fixture(scope="session")
def write_morg():
    """Each of `people` overrides some fields of the standard worker."""

    def write(folder, year, people, without=(), version=114):
        records = pd.DataFrame([columns_of(year) | person for person in people])
        records = records.drop(columns=list(without)).astype(float)
        whole = [name for name in records if (records[name] % 1 == 0).all()]
        records[whole] = records[whole].apply(pd.to_numeric, downcast="integer")
        path = folder / "minwage" / "morg" / f"morg{year % 100:02}.dta"
        path.parent.mkdir(parents=True, exist_ok=True)
        # pandas would rename `class`, which Stata's manual reserves but NBER's files use.
        records.rename(columns={"class": "clas_"}).to_stata(
            path, write_index=False, version=version
        )
        path.write_bytes(path.read_bytes().replace(b"clas_", b"class"))
        return path

    return write


@pytest.fixture
def data_copy(copy_of):
    return copy_of("minwage")


@pytest.fixture(scope="session")
def archived(data_dir):
    return pd.read_csv(data_dir / "minwage/panel_with_lags.csv", engine="pyarrow")


@pytest.fixture(scope="session")
def levels():
    return (np.arange(25) + 0.5) / 25
