"""The classroom table against the author's archived values."""

import gzip
import json
import shutil

import numpy as np
import pandas as pd
import pytest

from applications.studies.data.hashes import array_sha256
from applications.studies.replication.contrasts import functional_values, raw_contrasts
from applications.studies.sources.store import DataStore, MissingData
from star.audit import checks
from star.data import shipped
from star.data.build import QUANTILES, build_classrooms
from star.data.records import get_records, read_records
from star.replication import analysis, design
from star.sources import SCHOOLS
from wcf_core import InputError


def test_the_shipped_table_passes_every_check():
    stored = shipped.load()
    results = [*checks.table_checks(stored), *checks.hash_checks(stored)]
    assert [check.check for check in results if not check.passed] == []


def test_one_changed_quantile_fails_a_check():
    stored = shipped.load()
    stored.table.loc[700, "q25"] += 1e-9
    failed = [check.check for check in checks.hash_checks(stored) if not check.passed]
    assert failed == ["SHA-256 of the shipped quantiles"]


def test_another_format_is_refused(tmp_path):
    shutil.copytree(shipped.FOLDER, tmp_path / "data")
    (tmp_path / "data/manifest.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="format 2"):
        shipped.load(tmp_path / "data")


def test_rebuilding_gives_the_shipped_table(built, tmp_path):
    shipped.save(built, tmp_path)
    ours, stored = shipped.load(tmp_path), shipped.load()
    pd.testing.assert_frame_equal(ours.table, stored.table, rtol=0, atol=1e-12)
    np.testing.assert_allclose(ours.benchmark, stored.benchmark, rtol=0, atol=1e-12)
    assert ours.flow == stored.flow
    assert all(check.passed for check in checks.record_checks(built, built.scores, stored))


def test_quantiles_are_numpys_type_4(built):
    pupils = built.scores.query("teacher == 11203804")["score"]
    levels = (np.arange(25) + 0.5) / 25
    expected = np.quantile(pupils, levels, method="interpolated_inverted_cdf")
    np.testing.assert_allclose(built.table.loc[0, QUANTILES].astype(float), expected)


def test_the_flow_accounts_for_every_record():
    flow = shipped.load().flow.frame()
    assert list(flow.query("action == 'imputed'")["count"]) == [6, 8, 8, 9, 0, 0, 19]
    for stage, left in (("pupil-grades", 24_610), ("classrooms", 1_333)):
        counts = flow[flow["stage"] == stage].groupby("action")["count"].sum()
        assert counts["start"] - counts["dropped"] == left


def test_variant_samples(built, records):
    main = analysis.primary(built)
    variants = analysis.variants(built, main, build_classrooms(records, "reading"))
    expected = {
        "reading": ("80aef9098ffa5c5d", 0.176476, 0.054108),
        "min_15": ("7c90106c09949aa8", 0.172318, 0.022536),
        "regular_only": ("803071474b6b74f9", 0.180351, 0.044041),
        "all_student_benchmark": ("b5e122e2432e667c", 0.172819, 0.037911),
        "school_saturated": ("b5e122e2432e667c", 0.172819, 0.047085),
    }
    assert [variant.name for variant in variants] == list(expected)
    for variant, (treatment, *contrasts) in zip(variants, expected.values(), strict=True):
        raw = raw_contrasts(functional_values(variant.units.Q, variant.reference), variant.units.A)
        assert array_sha256(variant.units.A).startswith(treatment)
        assert list(raw.loc[["mean", "reference"], "estimate"]) == pytest.approx(
            contrasts, abs=1e-6
        )


def test_school_indicators_are_the_archives():
    table = shipped.load().table
    saturated = analysis.with_school_indicators(analysis.paper_units(table), table)
    assert array_sha256(saturated.X).startswith("1848f2a3cb67abdf")


def test_design_checks():
    table = shipped.load().table
    gaps = design.balance(table).loc[["teacher_years", "share_female", "share_black"]]
    np.testing.assert_allclose(
        gaps[["standardised_difference", "within_school_gap", "std_error"]],
        [[-0.0116, -0.0436, 0.4593], [0.0626, 0.0051, 0.0093], [-0.0735, -0.0033, 0.0057]],
        atol=1e-4,
    )
    assert list(design.class_sizes(table)["small"]) == [522, 429, 221, 55, 6, 1]


def test_offline_says_which_file_to_put_where(tmp_path):
    with pytest.raises(MissingData, match="STAR_Students.tab from https.*STAR_K-3_Schools.tab"):
        get_records(DataStore(tmp_path))


def test_a_copy_is_accepted_by_its_content(data_dir, tmp_path):
    original = (data_dir / SCHOOLS.path).read_bytes()
    copy = tmp_path / f"{SCHOOLS.name}.gz"
    copy.write_bytes(gzip.compress(original.replace(b"\n", b"\r\n")))
    assert DataStore(tmp_path).get(SCHOOLS) == copy
    for damaged in (copy.read_bytes()[:-20], gzip.compress(original.replace(b"\t67\t", b"\t68\t"))):
        copy.write_bytes(damaged)
        with pytest.raises(InputError, match="not the expected file"):
            DataStore(tmp_path).get(SCHOOLS)


@pytest.mark.parametrize(
    ("text", "cause"), [("stdntid\n1\n", "lacks 46 needed"), ("stdntid\nx\n", "table of numbers")]
)
def test_another_file_gets_a_clear_error(tmp_path, text, cause):
    (tmp_path / "other.tab").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_records(tmp_path / "other.tab", tmp_path / "other.tab")
