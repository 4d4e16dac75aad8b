import numpy as np
import pandas as pd
import pytest

from applications.studies.data.hashes import array_sha256
from applications.studies.sources.store import DataStore, MissingData
from kenya import sources
from kenya.audit.checks import household_check
from kenya.data.build import load_households, load_villages
from kenya.data.design import COLUMNS, derive_design, load_design, read_design
from kenya.data.records import read_villages
from kenya.data.villages import QUANTILES
from kenya.replication import analysis
from wcf_core import InputError

LEVELS = (np.arange(25) + 0.5) / 25
# Spending of 1, 2, 3 and 4 at cumulative weights 0.1, 0.2, 0.3 and 1.
SHAPE = np.where(LEVELS <= 0.3, np.maximum(10 * LEVELS, 1), 3 + (LEVELS - 0.3) / 0.7)
SCALES = np.array([1000, 2000, 3000, 4000])


def built(folder):
    return load_villages(DataStore(folder), from_raw=True)


def test_village_rows_worked_by_hand(experiment, unpack):
    study = built(unpack(experiment))
    table = study.table
    assert table["village_code"].tolist() == list(range(601010101001, 601010101005))
    assert table[QUANTILES].to_numpy() == pytest.approx(np.outer(SCALES, SHAPE))
    assert table.drop(columns=["village_code", *QUANTILES]).iloc[0].to_dict() == {
        "treat": 0,
        "hi_sat": 0,
        "subcounty": "SIAYA",
        "n_hh_sample": 4,
        "assets_mod": 300,
        "hhsize_bl": 114,
        "elec_bl": 0.25,
        "census_hh": 5,
        "share_biz": 1 / 3,
        "share_elig": 0.25,
        "n_allents_BL": float(np.float32(0.964)),
    }
    # Control households in order, tied ones apart, against their weights of 20 in all.
    spending = [1000, 2000, 3000, 3000, 4000, 6000, 9000, 12000]
    heights = np.array([1, 2, 3, 4, 11, 12, 13, 20]) / 20
    assert study.control == pytest.approx(np.interp(LEVELS, heights, spending))
    assert study.rate == 40
    assert "0 units are in both" not in study.differences[0].note


def test_the_flow_counts_what_each_rule_drops(experiment, unpack):
    households = experiment["households"]
    extra = pd.concat([households.head(1)] * 5, ignore_index=True)
    extra.loc[0, "nondurables_exp_pc"] = np.nan
    extra.loc[[1, 2], "hhweight_EL"] = np.float32([0, np.nan])
    extra.loc[3, "village_code"] += 4
    extra.loc[4, ["nondurables_exp_pc", "nondurables_exp_pc_PPP"]] = 0
    study = built(unpack(experiment | {"households": pd.concat([households, extra])}))
    dropped = study.flow.frame().query("action == 'dropped'").groupby("stage")["count"].agg(list)
    assert dropped.to_dict() == {
        "villages": [1, 0],
        "surveyed households": [1, 1, 2],
        "census households": [5],
    }
    assert study.table.loc[0, ["n_hh_sample", "q01"]].tolist() == [5, 0]
    assert study.rate == 40


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("households", lambda t: t.assign(treat=1), "'treat' differs.*household file in 2"),
        ("villages", lambda t: t.assign(treat=0), "'treat' differs.*village file"),
        ("villages", lambda t: t.assign(hi_sat=1), "'hi_sat' differs"),
        ("villages", lambda t: t.head(3), "no n_allents_BL for 1.*601010101004"),
        ("households", lambda t: t.drop(columns="hhweight_EL"), "hhweight_EL"),
        ("households", lambda t: t.astype({"village_code": np.float32}), "village codes"),
        ("assignment", lambda t: t.assign(subcounty="BONDO"), "subcounty = BONDO"),
        ("assignment", lambda t: pd.concat([t, t.head(1)]), "repeats an earlier row"),
    ],
)
def test_files_that_do_not_fit_together_are_refused(experiment, unpack, file, damage, message):
    with pytest.raises(InputError, match=message):
        built(unpack(experiment | {file: damage(experiment[file])}))


def test_a_label_in_an_old_code_page_does_not_stop_the_build(experiment, unpack):
    experiment["census"].loc[4, "has_biz"] = "refusX"
    folder = unpack(experiment)
    for path in folder.rglob("*.dta"):
        content = path.read_bytes().replace(b"Treatment", b"Tr\xe9atment")
        path.write_bytes(content.replace(b"refusX", b"refus\xe9"))
    assert built(folder).table["share_biz"].tolist() == [1 / 3] * 4


def test_a_stray_byte_in_a_label_is_a_clear_error(data_copy):
    path = data_copy / "kenya/village_covariates.csv"
    path.write_bytes(path.read_bytes().replace(b"SIAYA", b"SI\xc1YA", 1))
    with pytest.raises(InputError, match="village_covariates.csv"):
        load_villages(DataStore(data_copy))


def test_missing_microdata_are_named_with_their_origin(data_dir):
    with pytest.raises(MissingData, match="GE_HHLevel_ECMA.dta.*zenodo.16548593"):
        built(data_dir)


def test_design_derived_from_an_assignment_file_equals_the_extract(unpack, data_copy):
    extract = pd.read_csv(data_copy / "kenya/raw/village_design.csv")
    assert load_design(DataStore(data_copy)).equals(extract[COLUMNS])
    (data_copy / "kenya/raw/village_design.csv").unlink()
    assignment = extract.drop(columns="sat_cluster").assign(
        flag_dropvill=0,
        satlevel_name=[f"AREA {99 - cluster}" for cluster in extract["sat_cluster"]],
    )
    dropped = assignment.head(1).assign(village_code=1, flag_dropvill=1, satlevel_name="GONE")
    shuffled = pd.concat([dropped, assignment]).sample(frac=1, random_state=0)
    unpack({"assignment": shuffled.astype({"village_code": float})})
    pd.testing.assert_frame_equal(load_design(DataStore(data_copy)), extract[COLUMNS])


def test_archived_arrays_have_the_manifests_hashes(data_dir):
    units = analysis.paper_units(load_villages(DataStore(data_dir)).table)
    assert array_sha256(units.Q).startswith("c8f038259974124a")
    assert array_sha256(units.A).startswith("3dca79eb46fce8d6")
    assert units.X.iloc[0].tolist() == pytest.approx(
        [-0.143951, -0.556502, -0.057237, 0.823946, 0.353362, -0.283656, 0, 0], abs=1e-6
    )


def test_household_variants(experiment, unpack):
    experiment["census"] = experiment["census"].drop(index=[0, 8])
    store, notes = DataStore(unpack(experiment)), []
    study = load_villages(store, from_raw=True)
    found = analysis.variants(study, analysis.primary(study), store, notes)
    by_name = {(each.name, each.seeds[0]): each for each in found}
    assert pytest.approx(np.outer(SCALES, SHAPE) + 500) == by_name["total", 0].units.Q
    assert by_name["total", 0].reference["control"] == pytest.approx(study.control + 500)
    logs = np.interp(LEVELS, [0.1, 0.2, 0.3, 1], np.log([1001, 2001, 3001, 4001]))
    assert by_name["log", 0].units.Q[0] == pytest.approx(logs)
    rng = np.random.default_rng(20001)
    for scale, quantiles in zip(SCALES, by_name["noise", 1].units.Q, strict=True):
        drawn = np.sort(rng.integers(0, 4, 4))[::-1]
        weights = np.array([7, 1, 1, 1])[drawn]
        expected = np.interp(LEVELS, weights.cumsum() / weights.sum(), scale * (4 - drawn))
        assert quantiles == pytest.approx(expected)
    assert ["min_15" in note for note in notes] == [True]


def test_the_audit_notices_a_household_file_that_is_not_the_tables(experiment, unpack):
    store = DataStore(unpack(experiment))
    table = load_villages(store, from_raw=True).table
    households = load_households(store, table)
    assert household_check(households, table).passed
    assert not household_check(households.iloc[1:], table).passed


def test_variants_without_households_say_so_and_the_rest_go_on(data_dir):
    store, notes = DataStore(data_dir), []
    study = load_villages(store)
    found = analysis.variants(study, analysis.primary(study), store, notes)
    assert {each.name: (each.units.A.sum(), len(each.units)) for each in found} == {
        "low_saturation": (115, 329),
        "high_saturation": (213, 324),
        "min_15": (30, 65),
    }
    assert ["GE_HHLevel_ECMA.dta" in note for note in notes] == [True]


def test_the_real_assignment_and_village_files_give_the_archived_design(data_dir):
    store = DataStore(data_dir / "more")
    archived = pd.read_csv(data_dir / "kenya/village_covariates.csv").set_index("village_code")
    extract = read_design(data_dir / "kenya/raw/village_design.csv")
    pd.testing.assert_frame_equal(derive_design(store.get(sources.ASSIGNMENT)), extract)
    totals = (
        read_villages(store.get(sources.VILLAGES)).set_index("village_code").loc[archived.index]
    )
    columns = ["treat", "hi_sat", "n_allents_BL"]
    np.testing.assert_array_equal(totals[columns], archived[columns])
