import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simulations.reporting.published import compare, published, with_published
from simulations.reporting.summaries import differences, paired, pick, pooled, summarise
from simulations.studies.default import against_published, targets

RNG = np.random.default_rng(0)
FIRST, SECOND = RNG.chisquare(3, (2, 12))


def results(errors, method="paper", design="LS0"):
    settings = {"design": design, "n": 1000, "K": 25, "M": 10 if method == "paper" else None}
    columns = {"replication": range(len(errors)), "law": errors, "tate": errors}
    return pd.DataFrame(
        {**settings, "method": method, "fit": "law", "effects": "plug-in", **columns}
    )


def entry(frame, metric):
    return frame.set_index("metric").loc[metric]


def test_means_and_root_mean_squares_with_their_standard_errors():
    entries = summarise(pick(results(FIRST), "plug-in", "law", "tate"))
    law, tate = entry(entries, "law"), entry(entries, "tate")
    assert (law["value"], law["se"]) == pytest.approx((FIRST.mean(), stats.sem(FIRST)))
    assert tate["value"] == pytest.approx(np.sqrt(FIRST.mean()))
    delta_method = stats.sem(FIRST) / (2 * tate["value"])
    assert tate["se"] == pytest.approx(delta_method, rel=0.03)


def test_a_paired_difference_of_means_is_the_paired_t_interval():
    frame = pd.concat([results(FIRST), results(SECOND[:9], "drf")])
    gap = entry(differences(pick(frame, "plug-in", "law"), "method", "paper"), "law")
    expected = stats.ttest_rel(FIRST[:9], SECOND[:9]).confidence_interval()
    assert (gap["ci_low"], gap["ci_high"]) == pytest.approx(tuple(expected))
    assert (gap["against"], gap["replications"]) == ("drf", 9)


def test_pairing_trims_each_design_separately():
    frame = pd.concat([results(FIRST), results(SECOND[:3], "drf"), results(FIRST, design="LS1")])
    assert paired(frame).groupby("design").size().to_dict() == {"LS0": 6, "LS1": 12}


def test_pooling_copies_of_a_design_adds_no_precision():
    errors = pick(pd.concat([results(FIRST), results(FIRST, design="LS1")]), "plug-in", "law")
    assert summarise(pooled(errors, "both"))["se"].item() == pytest.approx(stats.sem(FIRST))


@pytest.mark.parametrize(
    ("metric", "value", "se", "replications", "agrees"),
    [
        # Published: law 0.0154 (0.0002), where 5% is wider, and TATE 0.0134 (0.0011).
        ("law", 0.0161, 0.0002, 50, True),
        ("law", 0.0162, 0.0002, 50, False),
        ("tate", 0.0102, 0.0011, 50, True),
        ("tate", 0.0100, 0.0030, 50, False),
        ("tate", 0.0100, 0.0030, 10, True),
        ("tate", 0.0230, 0.0030, 10, False),
    ],
)
def test_the_rule_of_agreement(metric, value, se, replications, agrees):
    ours = summarise(pick(results(FIRST), "plug-in", metric))
    ours = ours.assign(value=value, se=se, replications=replications)
    assert compare(with_published("full_results_ls", ours))["agrees"].item() is agrees


@pytest.mark.parametrize(
    ("factor", "replications", "verdict"),
    [(0.1, 50, "met"), (2, 50, "missed"), (0.1, 9, "run incomplete")],
)
def test_targets_judge_a_multiple_of_the_published_errors(factor, replications, verdict):
    wcf = published().query("method == 'paper'")
    wcf = wcf[wcf["table"].str.startswith("full") | (wcf["n"] == 125)]
    cells = against_published(wcf.assign(value=factor * wcf["value"], replications=replications))
    cells["ratio"] = factor
    effects = cells[cells["metric"].str.contains("ate") & (cells["n"] == 1000)]
    effects = effects[effects["metric"] != "mass_tcate"]
    table = targets(cells[cells["metric"] == "law"], effects, effects)
    assert set(table["verdict"]) == {verdict}
    assert table["cells"].tolist() == ["14 of 14", "10 of 10", "14 of 14", "40 of 40", "40 of 40"]
