import inspect
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import wcf_core
from applications import plots
from applications.cli import main
from applications.fit.command import fit
from applications.panel.command import panel
from applications.reporting.charts import Chart
from wcf_core.inference.diagnostics import Balance, Overlap
from wcf_core.inference.effects import Effects

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def run_page(name):
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page(name), re.DOTALL):
        if language == "python":
            exec(code, names)
            continue
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(code.replace("\\\n", " "))[1:])
        assert stop.value.code == 0
    return names


@pytest.mark.filterwarnings("error::wcf_core.errors.WCFWarning")
def test_the_panel_example_runs_and_finds_its_effect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = run_page("panel.md")["model"].effects().tidy().set_index("functional")
    for name, truth in {"p10": 0.08, "mean": 0.025, "p90": 0}.items():
        assert abs(found.at[name, "estimate"] - truth) < 3 * found.at[name, "std_error"] < 0.07
    assert pd.read_csv("wages/estimates.csv")["estimate"].tolist() == pytest.approx(
        found["estimate"].tolist()
    )
    assert Path("wages/event_study.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore::wcf_core.errors.WCFWarning")
def test_the_tutorial_runs_and_its_claims_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")  # slow, and covered by test_command
    names = run_page("tutorial.md")
    overall = names["table"].query("stratum == 'all'").set_index("functional")
    for name, truth in {"mean": 3, "sd": -2}.items():
        assert abs(overall.at[name, "estimate"] - truth) < 3 * overall.at[name, "std_error"]
    within, pooled = (names[name].tidy().set_index("functional") for name in ("within", "pooled"))
    assert (within["ci_high"] < 0).all()
    assert (
        pooled.loc["gini", ["untreated", "treated"]] > within.loc["gini", ["untreated", "treated"]]
    ).all()
    means = names["pupils"].groupby("tutoring")["score"].mean()
    assert means[1] - means[0] < overall.at["mean", "estimate"]
    written = pd.read_csv("classrooms/effects.csv")["estimate"]
    assert written.tolist() == pytest.approx(names["model"].effects().tidy()["estimate"].tolist())


@pytest.mark.filterwarnings("ignore::wcf_core.errors.WCFWarning")
def test_the_further_questions_run_and_predict_the_gain_at_the_bottom(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Chart, "_render", lambda *_: b"")
    predicted = run_page("questions.md")["predicted"]["estimate"]
    assert predicted.mean() == pytest.approx(3 + 2 * 1.28, abs=1.5)  # the mean +3, the SD -2
    assert {"policy.csv", "sensitivity_benchmark.csv"} <= {p.name for p in Path("asked").iterdir()}


def test_every_option_of_the_commands_is_documented():
    of_fit, of_panel = ({f for p in c.params for f in p.opts if f[0] == "-"} for c in (fit, panel))
    assert set(re.findall(r"`(--[a-z-]+)", page("own-data.md"))) == of_fit
    assert of_panel - of_fit <= set(re.findall(r"`(--[a-z-]+)", page("panel.md"))) <= of_panel


def test_the_reference_covers_every_public_name_method_and_parameter():
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", page("api.md")))))
    public = [
        getattr(module, name)
        for module in (wcf_core, wcf_core.datasets, plots)
        for name in module.__all__
    ]
    expected = {*wcf_core.__all__, *plots.__all__}
    for owner in (*public, Effects, Overlap, Balance):
        members = {"": owner}
        for base in getattr(owner, "__mro__", []):
            if base.__module__.startswith("wcf_core"):
                members |= {n: getattr(owner, n) for n in vars(base) if not n.startswith("_")}
        for name, member in members.items():
            if name.startswith("set_") and name.endswith("_request"):  # added by scikit-learn
                continue
            expected.add(name)
            if callable(member) and (name or member in public) and not _is_exception(member):
                expected |= set(inspect.signature(member).parameters)
    assert expected - words - {"", "self"} == set()


def _is_exception(member):
    return isinstance(member, type) and issubclass(member, Exception)
