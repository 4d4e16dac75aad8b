"""What the command does with untidy files, and with other people's."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from applications.reporting.charts import Chart
from wcf_core.datasets import example_panel, example_records

ROLES = "--unit class_id --outcome score --treatment tutoring --repeats 1"


@pytest.fixture
def run(wcf, capsys, monkeypatch):
    """Returns the estimates, the output and the warnings."""
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")

    def run(command):
        status, (out, err) = wcf(*shlex.split(command), "--out", "out"), capsys.readouterr()
        assert status == 0, err
        said = [line for line in err.splitlines() if line.startswith("Warning")]
        return pd.read_csv("out/estimates.csv"), out, said

    return run


@pytest.fixture
def pupils(wcf):
    table = example_records(60, 10)
    table.to_csv("a.csv", index=False)
    return table


def test_waves_a_filter_and_nested_ids_need_no_script(run, pupils):
    expected, _, said = run(f"fit a.csv {ROLES} --covariates lunch --cluster school")
    nested = pupils.eval("district = school // 3").eval("village = school % 3")
    pd.concat([nested[:300], nested[:50].assign(tutoring=2)]).to_csv("1.csv", sep=";", decimal=",")
    nested[300:].to_stata("2.dta")
    more = "--where tutoring!=2 --numeric lunch --cluster district --cluster village"
    found, out, also_said = run(f"fit 1.csv 2.dta {ROLES} {more}")
    pd.testing.assert_frame_equal(found, expected)
    assert also_said == said and f"left out 50 of {len(pupils) + 50} rows: tutoring!=2" in out
    assert pd.read_csv("out/sample.csv")["count"][:3].tolist() == [
        len(pupils) + 50,
        50,
        len(pupils),
    ]


def test_a_labelled_id_is_a_category_among_the_covariates(run, pupils, tmp_path):
    pupils.to_stata("a.dta", value_labels={"school": {s: f"School {s}" for s in range(1, 13)}})
    run(f"fit a.dta {ROLES} --unit school --covariates school")
    assert "12 categories" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["fit --unit year --repeats 1", "panel --time year"])
def test_the_option_in_a_warning_can_be_pasted(run, wcf, command):
    workers = example_panel(10, 20).rename(columns={"wage": "hourly pay"}).eval("w = state")
    workers.loc[::10, "hourly pay"] = np.resize([9999998, -88], len(workers) // 10)
    workers.to_csv("a.csv")
    roles = f"{command} a.csv --unit state --outcome 'hourly pay' --treatment law"
    said = " ".join(run(f"{roles} --weight w")[2])
    assert "-88 (100 times), 9999998 (100 times)" in said and "--unit-weight w to" in said
    option = re.search("--missing '.*?'", said)[0]
    said = " ".join(run(f"{roles} {option}")[2])
    assert "missing outcome (200)" in said and "apart from" not in said


def test_a_repeated_option_says_what_it_drops(run, pupils):
    assert (
        "'lunch' is used and 'region' is not"
        in run(f"fit a.csv {ROLES} --by region --by=lunch")[2][0]
    )


def test_a_second_run_removes_only_its_own_unchanged_tables(run, pupils, tmp_path):
    run(f"fit a.csv {ROLES} --by region --save-model")
    for name in ("strata.tex", "pooled.csv"):
        (tmp_path / "out" / name).write_text("mine")
    assert "left 'model.wcf', 'strata.tex' in out" in run(f"fit a.csv {ROLES}")[2][-1]
    left = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"model.wcf", "strata.tex", "pooled.csv"} <= left and "strata.csv" not in left


def test_arms_without_overlap_claim_no_effect(run, data_dir):
    roles = "--unit id,d --outcome wage --treatment d_nj --covariates nj,d --repeats 1"
    found, out, _ = run(f"fit {data_dir}/real/card-krueger.csv {roles}")
    assert out.startswith("The arms cannot be compared") and "significant" not in out
    assert np.isinf(found["std_error"][0])


def test_uneven_unit_weights_show_their_degrees_of_freedom(run, data_dir):
    roles = "--unit schoolid --outcome pv1math --treatment short --unit-weight w_fschwt --repeats 1"
    found, out, said = run(f"fit {data_dir}/real/pisa2012_usa.csv {roles}")
    assert "A few units carry the weight" in " ".join(said)
    assert f"only {found['df'].min():.1f} degrees of freedom" in " ".join(out.split())


@pytest.mark.parametrize(
    ("command", "true_warnings"),
    [
        (
            "fit awards.csv --unit school_id --outcome awarded --treatment treated --blocks pair "
            "--where year=2001 --covariates lagscore,sex,siblings",
            [],
        ),
        (
            "fit tvsfp.csv --unit class --outcome thksord --treatment cc --cluster school "
            "--covariates thkspre,tv --randomized",
            ["Few clusters"],
        ),
        (
            "fit randhie.csv --unit zper --outcome meddol --treatment free --covariates "
            "xage,female,disea --categorical site",
            [],
        ),
        (
            "fit progresa.dta --unit villid --outcome enroll_child --treatment D --where "
            "year=1998 --covariates age_ind,sex,lang,yycali --randomized",
            ["Left out"],
        ),
        (
            "fit pisa2012_usa.csv --unit schoolid --outcome pv1math --treatment short --weight "
            "pwt1 --covariates escs,st04q01",
            ["Left out"],
        ),
        (
            "fit cps1988.csv.gz --unit region,education,smsa --outcome wage --treatment smsa "
            "--treated yes --covariates region,education,experience,ethnicity",
            ["Unit sizes differ"],
        ),
        (
            "panel mpdta.csv --unit countyreal --time year --outcome lemp --first-treated "
            "first_treat --covariates lpop",
            ["different events"],
        ),
        (
            "panel castle.dta --unit sid --time year --outcome l_homicide --treatment post "
            "--unit-weight popwt",
            ["different events", "one treated cluster", "carry the weight"],
        ),
    ],
)
def test_other_peoples_studies_raise_only_true_warnings(run, data_dir, command, true_warnings):
    name, rest = command.split(" ", 1)
    said = run(f"{name} {data_dir}/real/{rest}{' --repeats 1' * (name == 'fit')}")[2]
    assert [line for line in said if not any(text in line for text in true_warnings)] == []
