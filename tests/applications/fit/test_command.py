import re
import resource
import shlex
import shutil
import signal
from html.parser import HTMLParser

import pandas as pd
import pytest

from applications.cli import main
from applications.fit import runner
from applications.fit.command import fit
from applications.reporting.report import Report
from wcf_core import Units, WassersteinCausalForest
from wcf_core.datasets import example_records

LABELS = {
    "North": "<script>x</script>",
    "South": "=SUM(A1)",
    "East": r"$\bad{ 5% & a_b",
    "West": "W",
}
OPTIONS = "--unit class_id --outcome score --treatment tutoring --jobs 1"
FULL = "--covariates lunch,region --cluster school --by region --reference control --seed 3"


def wcf_fit(path, out, options=""):
    with pytest.raises(SystemExit) as stop:
        main(["fit", str(path), "--out", str(out), *shlex.split(f"{OPTIONS} {options}")])
    return stop.value.code


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def records():
    records = example_records(200, 15)
    records.loc[:2, "score"] = None
    return records.replace({"region": LABELS})


@pytest.fixture(scope="module")
def source(records, tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "pupils.csv"
    records.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def out(source, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    assert wcf_fit(source, out, f"{FULL} --save-model") == 0
    return out


@pytest.fixture
def earlier(out, tmp_path, monkeypatch):
    """A folder of earlier results. Later runs draw no figures, which is most of their time."""
    monkeypatch.setattr(runner, "build_report", lambda *_: Report("New", [], []))
    return shutil.copytree(out, tmp_path / "out")


@pytest.mark.filterwarnings("ignore::wcf_core.errors.WCFWarning")
def test_the_command_the_saved_model_and_python_agree(out, records):
    units = Units.from_long(
        records,
        unit="class_id",
        outcome="score",
        treatment="tutoring",
        covariates=["lunch", "region"],
        cluster="school",
    )
    written = pd.read_csv(out / "estimates.csv")
    written["stratum"] = written["stratum"].str.removeprefix("'")
    key = ["stratum", "functional"]
    for model in (
        WassersteinCausalForest(random_state=3, n_jobs=1).fit(units),
        WassersteinCausalForest.load(out / "model.wcf"),
    ):
        expected = model.effects("control", by="region").tidy().set_index(key).sort_index()
        ours = written.set_index(key).sort_index()[expected.columns]
        pd.testing.assert_frame_equal(ours, expected, check_dtype=False, check_index_type=False)


def test_the_known_effects_are_found(out):
    effects = pd.read_csv(out / "effects.csv", index_col="functional")
    for name, truth in {"mean": 3, "sd": -2}.items():
        assert abs(effects.at[name, "estimate"] - truth) < 3 * effects.at[name, "std_error"]


def test_the_report_is_complete_self_contained_and_opens_with_findings(out, source):
    class Page(HTMLParser):
        tags, links, text = set(), [], ""

        def handle_starttag(self, tag, attributes):
            self.tags.add(tag)
            self.links += [value for name, value in attributes if name in ("src", "href")]

        def handle_data(self, data):
            self.text += data

    html, page = (out / "report.html").read_text(encoding="utf-8"), Page()
    page.feed(html)
    assert "script" not in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert all(label in page.text for label in LABELS.values())
    assert html.index("treatment raised a unit") < html.index("<table")
    assert re.findall("<h2>(.*)</h2>", html) == [
        *("Warnings", "Effects", "Adjustment", "Quantiles", "Strata", "Distributions", "Overlap"),
        *("Balance", "Fit", "Sample", "Command and versions"),
    ]
    assert "missing outcome (3)" in page.text
    assert "--by region --reference control --seed 3" in page.text
    assert str(source.parent) not in html


def test_labels_stay_text_in_tables(out):
    for name in ("estimates.csv", "strata.csv", "units.csv"):
        text = (out / name).read_text(encoding="utf-8")
        assert text.count("=SUM") == text.count("'=SUM") > 0
    assert r"\$\textbackslash{}bad\{ 5\% \& a\_b" in (out / "strata.tex").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--covariates lnch", "Did you mean 'lunch'"),
        ("--treatment region", "two values, but takes 4"),
        ("--treatment lunch", "'lunch' varies within"),
        ("--treated yes", "'yes' is neither"),
        ("--by score", "'score' is the outcome"),
        ("--reference 1,2,3", "must give 25 quantiles"),
        ("--reference contrl", "control, treated, pooled"),
        ("--levels 5000", "past the limit"),
        ("--quantiles q*", "either --outcome"),
        ("--cluster tutoring", "at least 2 clusters"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_nothing(source, tmp_path, capsys, options, message):
    assert wcf_fit(source, tmp_path / "new", options) == 2
    *before, line = capsys.readouterr().err.splitlines()
    assert len(before) == options.startswith("--treatment")  # a warning that it is given twice
    assert message in line
    assert not (tmp_path / "new").exists()


def test_ctrl_c_leaves_earlier_outputs_whole(source, out, earlier, monkeypatch, capsys):
    def interrupt(*_):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(WassersteinCausalForest, "save", interrupt)  # the last file of a run
    assert wcf_fit(source, earlier, "--save-model") == 130
    assert "Interrupted" in capsys.readouterr().err
    assert contents(earlier) == contents(out)


def test_a_full_disk_leaves_earlier_outputs_whole(source, out, earlier, capsys):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))  # the second file will not fit
    try:
        status = wcf_fit(source, earlier)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 2
    assert "earlier files are unchanged" in capsys.readouterr().err
    assert contents(earlier) == contents(out)


def test_an_unwritable_folder_is_refused_before_any_work(source, monkeypatch, capsys):
    monkeypatch.delattr(runner, "load")
    assert wcf_fit(source, source / "out") == 2
    assert "Cannot write to" in capsys.readouterr().err


def test_results_never_replace_the_input(source, earlier, capsys):
    own = shutil.copy(source, earlier / "sample_of_mine.csv").rename(earlier / "units.csv")
    assert wcf_fit(own, earlier) == 2
    assert "would replace" in capsys.readouterr().err
    assert own.read_bytes() == source.read_bytes()


def test_a_run_without_strata_removes_the_earlier_ones(source, earlier):
    assert wcf_fit(source, earlier) == 0
    assert not list(earlier.glob("strata.*"))
    assert (earlier / "model.wcf").exists()


def test_the_help_lists_each_option_once_under_a_topic(wcf, capsys):
    assert wcf("fit", "--help") == 0
    text = capsys.readouterr().out
    flags = [flag for param in fit.params for flag in param.opts if flag.startswith("--")]
    listed = re.findall(r"^  (?:-h, )?(--[a-z-]+)", text, re.MULTILINE)
    assert sorted(listed) == sorted([*flags, "--help"])
    assert text.index("The design:") < text.index("  --blocks") < text.index("What to estimate:")
