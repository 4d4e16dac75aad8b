from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from applications.fit.analysis import analyse
from applications.fit.baseline import baseline_scores
from applications.fit.findings import findings
from applications.fit.loading import load
from applications.fit.report import build_report
from applications.fit.request import Request
from applications.fit.sample_tables import unit_table
from applications.readers.benchmark import read_benchmark
from applications.reporting.own_run import warning_texts
from wcf_core import Grid, InputError, Law, WCFWarning
from wcf_core.datasets import example_records
from wcf_core.law import Sample

RECORDS = example_records(120, 15)


@pytest.fixture
def ask(tmp_path):
    def ask(records=RECORDS, **options):
        records.to_csv(tmp_path / "a.csv", index=False)
        return Request(
            file=(tmp_path / "a.csv",),
            treatment="tutoring",
            unit=("class_id",),
            outcome="score",
            n_jobs=1,
            **options,
        )

    return ask


def analysed(request):
    return analyse(request, load(request), request.reference)


@pytest.mark.parametrize("treated", ["new", "NEW ", "1", "1.0"])
def test_the_treated_value_is_named_by_code_or_label(ask, tmp_path, treated):
    path = tmp_path / "a.sav"
    coded = RECORDS.assign(tutoring=2 - RECORDS["tutoring"])
    pyreadstat.write_sav(coded, path, variable_value_labels={"tutoring": {1: "new", 2: "usual"}})
    with pytest.raises(InputError, match=r"'1 \(new\)' and '2 \(usual\)'.*--treated"):
        load(replace(ask(), file=(path,)))
    data = load(replace(ask(), file=(path,), treated=treated))
    assert data.arms == ("2 (usual)", "1 (new)")
    assert data.units.A.tolist() == RECORDS.groupby("class_id")["tutoring"].first().tolist()


def test_strata_are_quartiles_of_a_number_and_do_not_join_the_covariates(ask):
    data = load(ask(RECORDS.assign(rank=RECORDS["class_id"]), by="RANK", covariates=("lunch",)))
    assert list(data.units.X) == ["lunch"]
    labels = ["Q1 (1 to 30)", "Q2 (31 to 60)", "Q3 (61 to 90)", "Q4 (91 to 120)"]
    assert data.strata.tolist() == np.repeat(labels, 30).tolist()
    dated = RECORDS.assign(wave=np.where(RECORDS["class_id"] <= 60, "2020-03-01", "2021-03-01"))
    assert load(ask(dated, by="wave")).strata.tolist() == ["2020-03-01"] * 60 + ["2021-03-01"] * 60
    with pytest.raises(InputError, match="several labels within a unit"):
        load(ask(by="lunch", categorical=("lunch",)))


def test_the_unit_table_read_back_gives_the_same_curve(ask, tmp_path):
    request = ask(covariates=("lunch", "region"))
    first = analysed(request)
    unit_table(first).to_csv(tmp_path / "units.csv", index=False)
    wide = {"file": (tmp_path / "units.csv",), "outcome": None, "quantiles": ("q*",)}
    second = analysed(replace(request, treatment="treated", **wide))
    pd.testing.assert_frame_equal(second.curve.tidy(), first.curve.tidy())


def test_known_propensities_unit_weights_and_trimming_reach_the_fit(ask):
    ids = RECORDS["class_id"]
    records = RECORDS.assign(p=np.where(ids <= 20, 0.1, 0.5), w=1 + ids % 3)
    analysis = analysed(ask(records, propensity="p", unit_weight="w", trim=0.2, by="region"))
    assert analysis.model.propensity_.tolist() == [0.5] * 100
    assert analysis.model.units_.sample_weight.tolist() == [1 + i % 3 for i in range(21, 121)]
    assert analysis.by_stratum.query("functional == 'mean'")["n"].sum() == 100


def test_findings_follow_the_sign_and_the_evidence(ask):
    strong = RECORDS.assign(score=RECORDS["score"] * (1 - 0.5 * RECORDS["tutoring"]))
    text = " ".join(findings(analysed(ask(strong))))
    assert "treatment lowered" in text and "narrowed" in text and "not an equal shift" in text
    text = " ".join(findings(analysed(ask(strong, treated="0"))))
    assert "treatment raised" in text and "widened" in text
    twins = pd.concat(
        RECORDS.assign(tutoring=arm, class_id=RECORDS["class_id"] + 1000 * arm) for arm in (0, 1)
    )
    text = " ".join(findings(analysed(ask(twins))))
    assert "no clear effect" in text and "no effect is significant" in text


@pytest.mark.filterwarnings("ignore::wcf_core.errors.WCFWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_constant_outcome_and_a_stratum_of_one_unit_still_get_a_report(ask):
    records = RECORDS.assign(score=5, lone=RECORDS["class_id"] == 1)
    report = build_report(analysed(ask(records, by="lone", reference="pooled")), [])
    assert "same in every unit" in report.summary[0][0]


def test_warnings_name_options_of_the_command(ask):
    records = RECORDS.assign(sure=RECORDS["tutoring"] * (RECORDS["class_id"] > 40))
    records = records[(records["tutoring"] == 0) | (records.index % 2 == 0)]
    with pytest.warns(WCFWarning) as caught:
        analysed(ask(records, covariates=("sure",)))
    text = " ".join(warning_texts(caught))
    assert "--match-sizes" in text and "--target overlap" in text and "--trim" in text
    assert not any(python in text for python in ("target=", "trim()", "match_sizes"))


def test_the_baseline_is_the_energy_score_of_the_other_folds():
    rng = np.random.default_rng(0)
    Q, w, grid = np.sort(rng.normal(size=(12, 3))), rng.random(12), Grid([0.1, 0.5, 0.6])
    A, folds = np.arange(12) % 2, np.arange(12) // 4
    scores = baseline_scores(Sample(np.zeros((12, 1)), A, Q, grid, weight=w), folds)
    for i in range(12):
        others = (A[i] == A) & (folds != folds[i])
        law = Law(Q[others][None], w[others][None] / w[others].sum())
        assert scores[i] == pytest.approx(law.energy_score(Q[[i]], grid)[0])


@pytest.mark.filterwarnings("ignore:The benchmark is the distribution")
@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("10\n30\n", ""),
        ("10,30\n", ""),
        ("target\n10\n30\n", ""),
        ("q25,q75\n10,30\n", ""),
        ("level;value\n0;0\n1,0;40\n", ""),
        ("u,a,b\n0.25,1,10\n0.75,2,30\n", ":b"),
        ("id,score\n1,40\n2,0\n3,20\n4,20\n", ""),
    ],
)
def test_forms_of_a_benchmark_file(ask, tmp_path, text, column):
    path = tmp_path / "benchmark.csv"
    path.write_text(text)
    vector = read_benchmark(ask(reference=f"{path}{column}"), Grid.midpoint(2))
    assert vector.tolist() == [10, 30]


def test_a_benchmark_file_with_two_candidates_is_not_guessed(ask, tmp_path):
    (tmp_path / "b.csv").write_text("u,a,b\n0.25,1,10\n0.75,2,30\n")
    with pytest.raises(InputError, match="b.csv:COLUMN"):
        read_benchmark(ask(reference=str(tmp_path / "b.csv")), Grid.midpoint(2))
