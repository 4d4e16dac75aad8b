import numpy as np
import pandas as pd
import pytest
from sklearn.isotonic import isotonic_regression

from applications.studies.sources.store import DataStore, MissingData
from minwage import sources
from minwage.audit.timing import moved_earlier
from minwage.data.archive import read_panel
from minwage.data.build import Inputs, load_state_years
from minwage.data.deflator import IMPLIED_CPI, read_cpi_fred
from minwage.data.panel import KEY, QUANTILES, WAGE_COLUMNS
from minwage.replication import analysis
from wcf_core import InputError

CALIFORNIA = 6


def workers(year, states=(1, CALIFORNIA)):
    """Fifty a state, a dollar apart, so that level u falls on worker 50 u."""
    return [
        {"stfips": state, "earnhre": 100 * i + (year - 1979) * state}
        for state in states
        for i in range(1, 51)
    ]


def test_raw_route_builds_the_table_and_compares_it(write_morg, data_copy, archived):
    for year in range(1999, 2017):
        write_morg(data_copy, year, workers(year))
    study = load_state_years(Inputs(DataStore(data_copy), from_raw=True))
    table = study.table.set_index(KEY)
    assert len(table) == 34
    row = table.loc[CALIFORNIA, 2000]
    assert row["q13"] == pytest.approx((25 + 1.26) / 0.71750072)
    assert row["med_wage_lag"] == pytest.approx((25 + 1.20) / 0.69393776)
    assert row["p10_wage_lag"] == pytest.approx((5 + 1.20) / 0.69393776)
    assert row["below_share"] == 4 / 50  # $2.26 to $5.26, under California's $5.75
    policy = ["A1", "A2", "A3", "rmw", "log_mw_lag"]
    stored = archived.set_index(KEY).loc[table.index, policy]
    assert table[policy].to_numpy() == pytest.approx(stored.to_numpy())
    # The 50th of 100 pooled workers: 26 in Alabama and 24 in California earn $26.37 or less.
    assert study.us_2016[12] == pytest.approx(26.37)
    assert study.references["Nordic"][12] == pytest.approx(26.37)
    assert "34 units are in both tables" in study.differences[0].note
    assert study.flow.steps[0].count == 1800


def test_raw_route_names_the_years_it_lacks(write_morg, data_copy):
    for year in range(1999, 2016):
        write_morg(data_copy, year, [{}])
    with pytest.raises(MissingData, match="morg16.dta from https://data.nber.org"):
        load_state_years(Inputs(DataStore(data_copy), from_raw=True))


def test_a_file_under_another_years_name_is_refused(write_morg, data_copy):
    path = write_morg(data_copy, 2004, workers(2004))
    path.rename(path.with_name("morg05.dta"))
    with pytest.raises(InputError, match="records of 2004, not 2005"):
        Inputs(DataStore(data_copy)).wage_years(range(2005, 2006))


def test_years_after_the_policy_panel_have_no_below_share(write_morg, data_copy):
    write_morg(data_copy, 2023, workers(2023, [1]))
    with pytest.raises(MissingData, match="CPIAUCSL"):
        Inputs(DataStore(data_copy)).wage_years(range(2023, 2024))
    months = pd.date_range("2016-01-01", "2023-12-01", freq="MS")
    prices = pd.DataFrame({"DATE": months, "CPIAUCSL": np.where(months.year == 2023, 300, 240)})
    prices.to_csv(data_copy / "minwage/CPIAUCSL.csv", index=False)
    (year,) = Inputs(DataStore(data_copy)).wage_years(range(2023, 2024))
    assert year.states.at[0, "q13"] == pytest.approx(25.44 / 1.25)
    assert np.isnan(year.states.at[0, "below_share"])


def variants_of(folder):
    inputs, notes = Inputs(DataStore(folder)), []
    study = load_state_years(inputs)
    found = analysis.variants(study, analysis.primary(study), inputs, notes)
    return {each.name: each for each in found}, notes


def test_variants_without_their_files_say_so_and_the_rest_go_on(data_dir):
    found, notes = variants_of(data_dir)
    assert [found[name].units.A.sum() for name in ("A2", "A3")] == [176, 336]
    assert len(found["without_CA"].units) == 850
    assert found["year"].units.X.shape == (867, 9)
    assert len(notes) == 3
    assert all("minwage/state_year_panel.csv" in note for note in notes)


def test_windows_and_first_differences(data_copy, archived, levels):
    rows = archived[KEY + WAGE_COLUMNS]
    others = [
        rows[rows["year"] == 2005].assign(year=year, w_sum=lambda t, y=year: t["w_sum"] + y)
        for year in (*range(1979, 2000), *range(2017, 2025))
    ]
    pd.concat([rows, *others]).to_csv(data_copy / "minwage/state_year_panel.csv", index=False)
    found, notes = variants_of(data_copy)
    assert notes == []
    for name, counts in {"window_1980_2016": (163, 1887), "window_2017_2022": (66, 306)}.items():
        units = found[name].units
        assert (units.A.sum(), len(units)) == counts
        assert units.X.mean().to_numpy() == pytest.approx(0, abs=1e-9)

    Q, difference = rows[QUANTILES].to_numpy(), found["first_difference"]
    # Alabama's 1999 is a copy of its 2005, which is row 5.
    assert difference.units.Q[0] == pytest.approx(isotonic_regression(Q[0] - Q[5]))
    assert difference.units.Q[20] == pytest.approx(isotonic_regression(Q[20] - Q[19]))
    fading = difference.functionals["reference_fading_rise"]
    assert fading(0.7158448934517139 * (1 - levels)) == pytest.approx(0, abs=1e-12)


def test_placebo_events_come_two_years_before_true_ones(archived):
    units = analysis.paper_units(archived)
    early = moved_earlier(units, archived)
    true = {(name[:2], int(name[3:])) for name in units.ids[units.A == 1]}
    false = {(name[:2], int(name[3:])) for name in early.ids[early.A == 1]}
    assert len(early) == 51 * 15
    assert false == {(state, year - 2) for state, year in true if year >= 2002}
    quiet = moved_earlier(units, archived, quiet_only=True)
    assert set(quiet.ids) == set(early.ids) - set(units.ids[units.A == 1])


def test_a_table_saved_by_a_spreadsheet_reads_the_same(data_dir, archived, tmp_path):
    shuffled = archived.sample(frac=1, random_state=0).rename(columns=str.upper)
    shuffled.to_csv(tmp_path / "panel.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    expected = read_panel(data_dir / "minwage/panel_with_lags.csv")
    pd.testing.assert_frame_equal(read_panel(tmp_path / "panel.csv"), expected, check_exact=True)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda t: t.drop(columns="hsl_share_lag"), "hsl_share_lag"),
        (lambda t: t.assign(q7=t["q7"].mask(t.index == 3)), "'q7' is empty at line 5"),
        (lambda t: pd.concat([t, t.head(1)]), "repeats an earlier row"),
        (lambda t: t.assign(year=t["year"] + 0.5), "'year' is not a whole number"),
    ],
)
def test_a_damaged_table_is_refused_with_the_place(archived, tmp_path, damage, message):
    damage(archived.head(9)).to_csv(tmp_path / "panel.csv", index=False)
    with pytest.raises(InputError, match=message):
        read_panel(tmp_path / "panel.csv")


def test_freds_real_file_gives_the_prices_that_the_archive_implies(data_dir):
    found = read_cpi_fred(DataStore(data_dir / "more").get(sources.LATER_CPI))
    np.testing.assert_allclose(found[IMPLIED_CPI.index], IMPLIED_CPI, rtol=2e-4)
