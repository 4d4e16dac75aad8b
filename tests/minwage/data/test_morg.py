import numpy as np
import pandas as pd
import pytest

from applications.studies.data.flow import SampleFlow
from minwage.data.morg import earners, read_morg
from minwage.data.panel import QUANTILES, wage_year
from minwage.data.states import FIPS_OF_CENSUS, POSTAL_OF_FIPS
from wcf_core import InputError

SALARIED = {"paidhre": 2}
NAN = np.nan


@pytest.fixture
def kept(write_morg, tmp_path):
    def run(year, people, flow=None, **options):
        found, records = read_morg(write_morg(tmp_path, year, people, **options))
        assert found == year
        return earners(records, year, flow or SampleFlow())

    return run


@pytest.mark.parametrize(
    ("year", "cpi", "counts", "weights", "medians"),
    [
        (
            2017,
            102.13144,
            [2057, 1185, 1690],
            [2684003.5457, 17387081.1622, 24043607.0642],
            [31.774494, 25.419693, 20.561738],
        ),
        (
            2018,
            104.62243,
            [1958, 1265, 1780],
            [2772432.8126, 18557493.6553, 26396942.8318],
            [32.166859, 23.895449, 21.012102],
        ),
    ],
)
def test_real_extracts_give_the_archived_rows(data_dir, year, cpi, counts, weights, medians):
    found, records = read_morg(data_dir / f"minwage/morg_samples/small_morg{year}.dta")
    flow = SampleFlow()
    rows = wage_year(earners(records, found, flow), found, cpi, pd.Series(dtype=float), flow).states
    assert rows[["statefips", "year"]].to_numpy().tolist() == [[11, year], [24, year], [51, year]]
    assert rows["n_obs"].tolist() == counts
    assert rows["w_sum"].tolist() == pytest.approx(weights, abs=1e-4)
    assert rows["q13"].tolist() == pytest.approx(medians, abs=1e-4)
    steps = flow.frame()
    assert len(records) - steps.loc[steps["action"] == "dropped", "count"].sum() == sum(counts)


def test_each_rule_drops_its_own_records(kept):
    flow = SampleFlow()
    staying = [{"age": 16}, {"age": 64}, {"class94": NAN}, {"I25b": 1}, {"I25c": NAN}]
    going = [
        *({"age": 15}, {"age": 65}, {"age": NAN}),
        *({"earnwt": 0}, {"earnwt": NAN}),
        {"stfips": NAN, "state": 10},
        *({"paidhre": NAN}, {"paidhre": 0}),
        *({"class94": 6}, {"class94": 7}),
        {"I25c": 1},
        *({"earnhre": 0}, {"earnhre": NAN}, SALARIED | {"uhourse": -4}, SALARIED | {"uhourse": 0}),
        SALARIED | {"uhourse": -4, "earnwke": -1},
    ]
    assert kept(2005, staying + going, flow).index.tolist() == [0, 1, 2, 3, 4]
    steps = flow.frame().groupby("action")["count"].agg(list)
    assert steps["dropped"] == [3, 2, 1, 2, 2, 1, 5]
    assert steps["imputed"] == [0, 1, 1, 0]


def test_hourly_and_weekly_pay_never_stand_in_for_each_other(kept):
    people = [
        {"earnhre": 725, "earnwke": 999},
        SALARIED | {"earnhre": 725, "earnwke": 900, "uhourse": 45},
        {"earnhre": NAN},
        SALARIED | {"earnwke": NAN},
    ]
    assert kept(2010, people)["wage"].tolist() == [7.25, 20.0]


@pytest.mark.parametrize("year", [1979, 1988, 1996, 2016, 2024])
def test_flags_remove_only_the_items_behind_the_wage(kept, year):
    people = [{"I25a": 1, "I25d": 1}, SALARIED | {"I25c": 1}]
    people += [{"I25c": 4}, SALARIED | {"I25a": 1}, SALARIED | {"I25d": 1}]
    assert kept(year, people).index.tolist() == [0, 1]


@pytest.mark.parametrize("year", [1989, 1993])
def test_unedited_fields_replace_the_flags_from_1989_to_1993(kept, year):
    people = [{"I25c": 1}, SALARIED | {"I25a": 1, "I25d": 1, "earnhr": NAN}, {"uhours": NAN}]
    people += [
        {"earnhr": NAN},
        {"earnhr": 0},
        SALARIED | {"uhours": 0},
        SALARIED | {"uearnwk": NAN},
    ]
    assert kept(year, people).index.tolist() == [0, 1, 2]


def test_nobody_is_removed_from_january_1994_to_august_1995(kept):
    people = [{"I25c": 1, "intmonth": month} for month in (1, 8, NAN, 9, 12)]
    assert len(kept(1994, people)) == 5
    assert len(kept(1994, people, without=["I25a", "I25c", "I25d"])) == 5
    assert kept(1995, people).index.tolist() == [0, 1, 2]


def test_self_employment_codes_change_in_1994(kept):
    assert kept(1993, [{"class": code} for code in (4, 5, 6, 7)]).index.tolist() == [0, 3]
    assert kept(1994, [{"class94": code} for code in (5, 6, 7, 8)]).index.tolist() == [0, 3]


def test_census_codes_give_the_state_where_fips_is_missing(kept):
    old = kept(1980, [{"state": code} for code in (11, 53, 74, 93, 95)])
    assert old["statefips"].tolist() == [23, 11, 48, 6, 15]  # ME, DC, TX, CA, HI
    mixed = kept(1990, [{"stfips": 36, "state": 93}, {"stfips": NAN, "state": 93}])
    assert mixed["statefips"].tolist() == [36, 6]
    assert sorted(FIPS_OF_CENSUS.values()) == sorted(POSTAL_OF_FIPS)
    assert len(POSTAL_OF_FIPS) == 51


def test_schooling_under_each_coding(kept):
    def low(*arguments, **options):
        return kept(*arguments, **options)["high_school_or_less"].tolist()

    assert low(2000, [{"grade92": g} for g in (31, 39, 40, NAN)]) == [True, True, False, False]
    grades = [(12, 1), (13, 2), (13, 1), (14, 2)]
    people = [{"gradeat": attended, "gradecp": completed} for attended, completed in grades]
    assert low(1985, people) == [True, True, False, False]
    people = [{"ihigrdc": 12}, {"ihigrdc": 12.5}]
    assert low(1985, people, without=["gradeat", "gradecp"]) == [True, False]


@pytest.mark.parametrize(
    ("year", "column"),
    [
        *((2005, name) for name in ("I25a", "I25c", "I25d", "class94", "earnwt", "sex", "grade92")),
        *((1990, name) for name in ("earnhr", "uhours", "uearnwk", "class", "gradecp")),
        (1995, "intmonth"),
        (1985, "I25d"),
        (1985, "year"),
    ],
)
def test_a_missing_column_is_an_error_that_names_it(kept, year, column):
    with pytest.raises(InputError, match=f"lacks {column},"):
        kept(year, [{}], without=[column])


def test_names_match_in_any_case_and_the_year_is_the_median(write_morg, tmp_path):
    path = write_morg(tmp_path, 2021, [{"I25c": 1}, {}, {"year": 2020}], version=118)
    pd.read_stata(path).rename(columns=str.swapcase).to_stata(path, write_index=False)
    year, records = read_morg(path)
    assert year == 2021
    assert earners(records, year, SampleFlow()).index.tolist() == [1, 2]


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_a_file_cut_short_is_refused(write_morg, tmp_path, version, share):
    path = write_morg(tmp_path, 2005, [{}] * 2000, version=version)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="not a complete Stata file"):
        read_morg(path)


def test_a_file_cut_between_two_records_is_refused(write_morg, tmp_path):
    sizes = [write_morg(tmp_path, 2005, [{}] * n).stat().st_size for n in (50, 100)]
    path = write_morg(tmp_path, 2005, [{}] * 100)
    path.write_bytes(path.read_bytes()[: sizes[0]])
    with pytest.raises(InputError, match="not a complete Stata file"):
        read_morg(path)


def test_state_year_row_worked_by_hand(kept, levels):
    # Twenty workers on $1 to $20, the top ten of triple weight; and a state with one too few.
    people = [
        {"earnhre": 100 * i, "earnwt": 3 if i > 10 else 1, "sex": 1 + (i > 18)}
        | {"grade92": 39 if i <= 4 else 40}
        for i in range(20, 0, -1)
    ]
    people += [{"stfips": 2, "earnhre": 9000, "earnwt": 1}] * 19
    flow = SampleFlow()
    result = wage_year(kept(2005, people), 2005, 50.0, pd.Series({1: 12.0}), flow)
    (row,) = result.states.to_dict("records")
    mass = 40 * levels
    nominal = np.where(mass <= 10, np.maximum(mass, 1), 10 + (mass - 10) / 3)
    assert [row[name] for name in QUANTILES] == pytest.approx(2 * nominal)
    assert (row["n_obs"], row["w_sum"]) == (20, 40)
    assert row["below_share"] == 5 / 40  # the worker on exactly the minimum is not below it
    assert (row["hsl_share"], row["female_share"]) == (4 / 40, 6 / 40)
    assert flow.steps[-1].count == 19
    assert result.national[-1] == 180  # the small state still counts in the nation
