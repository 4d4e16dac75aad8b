import zipfile

import numpy as np
import pandas as pd
import pytest

from applications.studies.sources.store import DataStore, MissingData
from minwage.data.build import Inputs
from minwage.data.deflator import read_cpi_fred, read_cpi_urs
from minwage.data.events import events
from minwage.data.panel import EVENT_COLUMNS, KEY
from minwage.data.policy import RATES, policy_from_changes, read_release
from wcf_core import InputError


@pytest.fixture(scope="module")
def inputs(data_dir):
    return Inputs(DataStore(data_dir))


def test_rebuilt_events_equal_the_archived_ones(inputs, archived):
    ours = archived[KEY].merge(inputs.events, on=KEY)
    assert ours[EVENT_COLUMNS].to_numpy(float) == pytest.approx(
        archived[EVENT_COLUMNS].to_numpy(float), abs=1e-12
    )


@pytest.mark.parametrize(
    ("years", "treated", "n"), [((1980, 2016), 163, 1887), ((2017, 2022), 66, 306)]
)
def test_events_in_the_other_windows(inputs, years, treated, n):
    window = inputs.events[inputs.events["year"].between(*years)]
    assert (window["A1"].sum(), len(window)) == (treated, n)


def test_rebuild_equals_the_earlier_release(inputs, data_dir):
    release = read_release(data_dir / "minwage/vz/mw_state_annual_through2021.xlsx")
    ours = release[KEY].merge(inputs.policy, on=KEY)
    assert len(ours) == 2448
    extremes = [name for name in RATES if not name.startswith("mean")]
    assert ours[extremes].equals(release[extremes])
    assert ours["mean_mw"].to_numpy() == pytest.approx(release["mean_mw"], abs=0.0101)


def test_a_single_precision_release_stands_in_for_the_change_lists(inputs, data_copy):
    folder = data_copy / "minwage/vz"
    (folder / "StateMinimumWage_Changes.xlsx").unlink()
    with pytest.raises(MissingData, match="StateMinimumWage_Changes"):
        _ = Inputs(DataStore(data_copy)).policy
    release = inputs.policy.astype(dict.fromkeys(RATES, np.float32) | {"statefips": np.int8})
    release.sample(frac=1, random_state=0).to_stata(folder / "unpacked.dta", write_index=False)
    with zipfile.ZipFile(folder / "mw_state_stata.zip", "w") as archive:
        archive.write(folder / "unpacked.dta", "stata/mw_state_annual.dta")
        archive.writestr("stata/mw_state_monthly.dta", "")
    pd.testing.assert_frame_equal(Inputs(DataStore(data_copy)).events, inputs.events)


def test_daily_rates_worked_by_hand(tmp_path):
    (tmp_path / "federal.csv").write_text("year,month,day,Fed_mw\n1974,5,1,2\n2001,7,1,5\n")
    (tmp_path / "state.csv").write_text(
        "statefips,year,month,day,mw\n1,2022,12,31,1\n2,2001,12,31,9\n2,1960,1,1,3\n"
    )
    panel = policy_from_changes(tmp_path / "state.csv", tmp_path / "federal.csv").set_index(KEY)
    own = ["min_mw", "mean_mw", "max_mw"]
    assert panel.loc[(1, 2001), own].tolist() == [2, round((181 * 2 + 184 * 5) / 365, 2), 5]
    assert panel.loc[(2, 2001), own].tolist() == [3, round((181 * 3 + 183 * 5 + 9) / 365, 2), 9]
    assert panel.loc[(2, 2002), ["min_mw", "min_fed_mw"]].tolist() == [9, 5]
    assert panel.loc[(1, 2022), "min_mw"] == 5


def test_event_definitions_worked_by_hand():
    policy = pd.DataFrame(
        {
            "statefips": 1,
            "year": range(2000, 2006),
            "min_mw": [5.0, 6.0, 6.25, 7.0, 7.0, 8.0],
            "min_fed_mw": [5.0, 6.0, 6.0, 6.0, 6.0, 8.0],
        }
    )
    # 2001 is federal, 2002 exactly the threshold, 2004 deflation, and 2005 overtakes the state.
    found = events(policy, pd.Series([100, 100, 100, 100, 90, 90], index=range(2000, 2006)))
    assert found["A1"].tolist()[1:] == [0, 0, 1, 0, 1]
    assert found["A2"].tolist()[1:] == [1, 0, 1, 1, 1]
    assert found["A3"].tolist() == [0, 0, 1, 1, 1, 0]
    assert np.isnan(found.at[0, "A1"])


def test_annual_prices(data_dir, tmp_path):
    source = data_dir / "minwage/cpi_urs_quarterly_2016base.csv"
    assert read_cpi_urs(source)[[1999, 2000, 2016]].tolist() == pytest.approx(
        [69.393776, 71.750072, 100], abs=1e-6
    )
    (tmp_path / "short.csv").write_text("\n".join(source.read_text().splitlines()[:-1]))
    with pytest.raises(InputError, match="four quarters in 2016"):
        read_cpi_urs(tmp_path / "short.csv")


@pytest.mark.parametrize(
    ("header", "gap", "dates"), [("observation_date", "", "%Y-%m-%d"), ("DATE", ".", "%d/%m/%Y")]
)
def test_later_prices_use_whole_years_only(tmp_path, header, gap, dates):
    values = [240] * 12 + [246] * 6 + [258] * 6 + [260] * 9 + [gap, 260, 260]
    months = pd.date_range("2016-01-01", periods=36, freq="MS").strftime(dates)
    pd.DataFrame({header: months, "CPIAUCSL": values}).to_csv(tmp_path / "cpi.csv", index=False)
    assert read_cpi_fred(tmp_path / "cpi.csv").to_dict() == {2017: 105.0}
