import weakref

import numpy as np
import pandas as pd
import pytest

from applications.studies.audit.result import Check
from applications.studies.data.differences import largest_differences
from applications.studies.data.flow import SampleFlow
from applications.studies.replication.comparison import Comparison
from applications.studies.replication.contrasts import raw_contrasts
from applications.studies.replication.covariates import quartile_labels, rank_score
from applications.studies.replication.fits import Specification, fit_paper
from wcf_core import Units, WassersteinCausalForest
from wcf_core.datasets import example_records


@pytest.mark.parametrize(
    ("row", "tolerance", "agrees"),
    [
        (Comparison("", "0.390", 0.391), 0.001, True),
        (Comparison("", "0.390", 0.3911), 0.001, False),
        (Comparison("", "6.6553e-4", 6.65528e-4), 1e-8, True),
        (Comparison.count("", "1,333", 1334), 0, False),
        (Comparison.estimate("", "958.5", 970.0, 1300), 13, True),
        (Comparison.estimate("", "0.161", 0.163, 0.028), 0.001, False),
        (Comparison.spread("", "1308.6", 1330), 13.086, False),
        (Comparison.propensity_count("", "12.3", 12.5, 100 / 867), 200 / 867, True),
    ],
)
def test_tolerances(row, tolerance, agrees):
    assert (row.tolerance, row.agrees) == (pytest.approx(tolerance), agrees)


@pytest.mark.parametrize("found", [[1, 2.2], [1], [1, np.nan]])
def test_a_check_fails_on_any_other_value(found):
    assert not Check.close("", found, [1, 2], 0.1).passed


def test_differences_match_rows_by_key():
    built = pd.DataFrame({"id": [1, 2, 3], "x": [1.0, 2, 3], "y": [0, 0, 0]})
    archived = pd.DataFrame({"id": [2, 1, 4], "x": [2.5, 1, 9], "y": [0, 0, 0]})
    table = largest_differences(built, archived, ["id"])
    assert table.frame.to_numpy().tolist() == [["x", 0.5, "2", 2.0, 2.5, 1]]
    assert "2 units are in both tables, 1 only in the built one and 1 only" in table.note


def test_raw_contrast_by_hand():
    # Residuals are -1, 1 and -2, 2: HC0 is 2/4 + 8/4, and HC1 doubles it.
    row = raw_contrasts(pd.DataFrame({"y": [0.0, 2, 3, 7]}), [0, 0, 1, 1]).loc["y"]
    assert (row["estimate"], row["std_error"]) == pytest.approx((4, np.sqrt(5)))


def test_ties_rank_in_row_order_and_a_cut_goes_up():
    score = rank_score([5, 1, 5, 9, 5])
    np.testing.assert_allclose(score, [-0.4, -0.8, 0, 0.8, 0.4])
    assert list(quartile_labels(score)) == ["Q2", "Q1", "Q3", "Q4", "Q3"]


def test_flows_of_several_files_add_up():
    flows = [SampleFlow(), SampleFlow()]
    for flow, ages in zip(flows, ([10, 30, 40], [5, 6, 50]), strict=True):
        frame = pd.DataFrame({"age": ages})
        assert flow.keep(frame, frame["age"] >= 16, "people", "under 16")["age"].min() >= 16
    total = SampleFlow.total(flows).frame()
    assert total.to_numpy().tolist() == [["people", "under 16", "dropped", 3, 3]]


def test_only_the_models_asked_for_outlive_their_estimates(short_fits, monkeypatch):
    short_fits("star.audit.reanalysis")
    roles = {"unit": "class_id", "outcome": "score", "treatment": "tutoring"}
    units = Units.from_long(example_records(60, 10), **roles)
    made, alive, fit = [], [], WassersteinCausalForest.fit

    def watched(model, *args, **kwargs):
        alive.append(sum(each() is not None for each in made))
        made.append(weakref.ref(model))
        return fit(model, *args, **kwargs)

    monkeypatch.setattr(WassersteinCausalForest, "fit", watched)
    fits = fit_paper(
        [
            Specification("kept", units, seeds=(0,)),
            Specification("same units", units, "control", seeds=(0,)),
            Specification("placebo", units, seeds=range(4), placebo=True),
        ],
        n_jobs=1,
        keep=["kept"],
    )
    assert (list(fits.models), len(fits.samples)) == ([("kept", 0)], 6)
    assert (len(made), max(alive)) == (5, 2)  # the kept one, and the one just reported
