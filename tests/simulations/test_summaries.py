import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simulations.reporting.published import compare, published, with_published
from simulations.reporting.sentences import sentence_table
from simulations.reporting.summaries import differences, paired, pick, pooled, summarise
from simulations.studies.default import against_published, overall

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
        ("tate", 0.0134, 0.0030, 10, pd.NA),
        ("tate", 0.0230, 0.0030, 10, pd.NA),
    ],
)
def test_the_rule_of_agreement(metric, value, se, replications, agrees):
    ours = summarise(pick(results(FIRST), "plug-in", metric))
    ours = ours.assign(value=value, se=se, replications=replications)
    assert compare(with_published("full_results_ls", ours))["agrees"].tolist()[0] is agrees


def test_an_entry_whose_tolerance_is_as_large_as_its_value_is_not_judged():
    theirs = published().query("table == 'sensitivity_resolution'")
    rows = compare(with_published("sensitivity_resolution", theirs.assign(value=-theirs["value"])))
    noisy = 3 * rows["published_se"] >= rows["published"].abs()
    assert noisy.any()
    assert rows["agrees"].isna().equals(noisy)
    assert (rows.loc[noisy, "unjudged"] == "too noisy to judge").all()


def test_a_sentence_fails_when_the_rebuilt_order_differs():
    theirs = published().query("table == 'sensitivity_assignment'")

    def checked(ours):
        rows = compare(with_published("sensitivity_assignment", ours))
        return sentence_table(rows).frame.set_index("sentence").filter(like="n = 500", axis=0)

    assert checked(theirs)["true_of_ours"].item()
    worse = theirs.assign(
        value=theirs["value"].mask(theirs.eval("design == 'SYM-NL' and method == 'paper'"), 9)
    )
    assert checked(worse)[["true_of_published", "true_of_ours", "ours"]].to_numpy().tolist() == [
        [True, False, "lowest in 3 of 4; not in SYM-NL"]
    ]
    assert checked(theirs.assign(replications=10)).empty


@pytest.mark.parametrize(("factor", "lower"), [(0.1, "14"), (2, "0")])
def test_the_summary_of_a_multiple_of_the_published_errors(factor, lower):
    replications = 50
    wcf = published().query("method == 'paper'")
    wcf = wcf[wcf["table"].str.startswith("full") | (wcf["n"] == 125)]
    cells = against_published(wcf.assign(value=factor * wcf["value"], replications=replications))
    cells["ratio"] = factor
    effects = cells[cells["metric"].str.contains("ate") & (cells["n"] == 1000)]
    effects = effects[effects["metric"] != "mass_tcate"]
    table = overall(cells[cells["metric"] == "law"], effects, effects)
    assert table["measured"][[0, 1, 5, 6]].tolist() == [lower, *[str(factor)] * 3]
    assert table["cells"][[0, 1, 5, 6]].tolist() == ["14 of 14", "10 of 10", "14 of 14", "40 of 40"]
