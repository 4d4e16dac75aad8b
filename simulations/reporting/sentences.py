"""What the paper says in words about its simulations, checked on the rebuilt tables."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd
from scipy.stats import gmean

from applications.reporting.tables import Table
from simulations.designs import FAMILIES
from simulations.reporting.labels import label
from simulations.reporting.published import TOO_FEW, published

# A check gets a table's entries, with the numbers under test as `value`.
Check = Callable[[pd.DataFrame], tuple[bool, str]]
_FEW_PERCENT, _ABOUT = 5.0, 0.25


class Sentence(NamedTuple):
    text: str
    tables: tuple[str, ...]
    where: str
    check: Check


def _lowest(entries: pd.DataFrame, claimed: int | None = None) -> tuple[bool, str]:
    """WCF has the lowest error in `claimed` comparisons, or in all."""
    wide = entries.pivot(index=["design", "n", "metric"], columns="method", values="value")
    wins = wide.idxmin(axis=1) == "paper"
    lost = ", ".join(dict.fromkeys(wins.index[~wins].get_level_values("design")))
    text = f"lowest in {wins.sum()} of {len(wins)}"
    if len(wins) == 1:
        text = f"{wide['paper'].item():.4f} against {wide.drop(columns='paper').min(axis=None):.4f}"
    elif lost and wins.any():
        text += f"; not in {lost}"
    return wins.sum() == (len(wins) if claimed is None else claimed), text


def _largest_change(entries: pd.DataFrame, bound: float) -> tuple[bool, str]:
    largest = entries["value"].abs().max()
    return round(largest, 1) <= bound, f"up to {largest:.1f}%"


def _spread(entries: pd.DataFrame, bound: float) -> tuple[bool, str]:
    """The range of the errors as a share of the largest, within a design, size and metric."""
    groups = entries.groupby(["table", "design", "n", "metric"])["value"]
    spread = 100 * (1 - groups.min() / groups.max())
    _, design, _, metric = spread.idxmax()
    return spread.max() <= bound, f"up to {spread.max():.0f}% ({design}, {label('metric', metric)})"


def _about_threefold(entries: pd.DataFrame) -> tuple[bool, str]:
    wide = entries.pivot(index=["n", "metric"], columns="method", values="value")
    ratios = wide.drop(columns="paper").div(wide["paper"], axis=0).to_numpy()
    usual = gmean(ratios, axis=None)
    text = f"{usual:.1f} times, from {ratios.min():.1f} to {ratios.max():.1f}"
    return abs(usual / 3 - 1) <= _ABOUT, text


def _leads_only_in_s1(entries: pd.DataFrame) -> tuple[bool, str]:
    wide = entries.pivot(index=["design", "n"], columns="method", values="value")
    led = list(dict.fromkeys(wide.index[wide.idxmin(axis=1) == "paper"].get_level_values(0)))
    return led == ["S1"], f"leads in {', '.join(led) or 'none'}"


_LS, _S = "full_results_ls", "full_results_s"
_SIZES = tuple(f"sample_size_{family.lower()}" for family in FAMILIES)
_ASSIGNMENT, _CHANGES = ("sensitivity_assignment",), ("sensitivity_resolution",)
SENTENCES = [
    Sentence(
        "In LS1 and LS3, WCF has the lowest error on all five criteria.",
        (_LS,),
        "design in ['LS1', 'LS3']",
        _lowest,
    ),
    Sentence(
        "In S1, WCF leads on the law, TATE, TCATE and reference TCATE.",
        (_S,),
        "design == 'S1' and metric != 'ref_tate'",
        _lowest,
    ),
    Sentence(
        "In S4, WCF loses on the law and on reference TCATE.",
        (_S,),
        "design == 'S4' and metric in ['law', 'ref_tcate']",
        partial(_lowest, claimed=0),
    ),
    Sentence(
        "In S4, WCF has the lowest reference TATE error.",
        (_S,),
        "design == 'S4' and metric == 'ref_tate'",
        _lowest,
    ),
    Sentence(
        "In S5, WCF has the lowest law error.", (_S,), "design == 'S5' and metric == 'law'", _lowest
    ),
    Sentence(
        "In S5, WCF loses on reference TCATE.",
        (_S,),
        "design == 'S5' and metric == 'ref_tcate'",
        partial(_lowest, claimed=0),
    ),
    Sentence(
        "From K = 25 to 49, the law error changes by at most 2.8%.",
        _CHANGES,
        "metric == 'law_pct_change'",
        partial(_largest_change, bound=2.8),
    ),
    Sentence(
        "From K = 25 to 49, reference TCATE error changes by at most 3.6%.",
        _CHANGES,
        "metric == 'ref_tcate_pct_change'",
        partial(_largest_change, bound=3.6),
    ),
    Sentence(
        "Errors change by at most a few percent across K and M.",
        ("sensitivity_km_a", "sensitivity_km_b"),
        "metric != 'ref_tcate_plugin'",
        partial(_spread, bound=_FEW_PERCENT),
    ),
    Sentence(
        "Over the nine pairs of K and M, errors vary by at most about 7%.",
        ("sensitivity_factorial",),
        "n > 0",
        partial(_spread, bound=7 * (1 + _ABOUT)),
    ),
    Sentence(
        "At n = 500, WCF is lowest in all four assignment mechanisms.",
        _ASSIGNMENT,
        "n == 500",
        _lowest,
    ),
    Sentence(
        "At n = 1000, it is lowest in three of the four.",
        _ASSIGNMENT,
        "n == 1000",
        partial(_lowest, claimed=3),
    ),
    Sentence(
        "On null designs, the forests' errors on the mean are roughly three times WCF's.",
        ("sensitivity_placebo",),
        "metric in ['tate_mean', 'tcate_mean']",
        _about_threefold,
    ),
    Sentence(
        "Across sample sizes, WCF has the lowest law error in all 16 LS cells.",
        _SIZES[:1],
        "metric == 'law'",
        _lowest,
    ),
    Sentence(
        "It has the lowest law error in 20 of the 24 S cells.",
        _SIZES[1:2],
        "metric == 'law'",
        partial(_lowest, claimed=20),
    ),
    Sentence(
        "It has the lowest law error in all 16 Z cells.", _SIZES[2:], "metric == 'law'", _lowest
    ),
    Sentence(
        "On reference TCATE it is best throughout LS.", _SIZES[:1], "metric == 'ref_tcate'", _lowest
    ),
    Sentence(
        "On reference TCATE, among the S designs it leads only in S1.",
        _SIZES[1:2],
        "metric == 'ref_tcate'",
        _leads_only_in_s1,
    ),
    Sentence(
        "In Z3 it is lowest on every criterion at every sample size.",
        _SIZES[2:],
        "design == 'Z3'",
        _lowest,
    ),
]


def sentence_table(comparison: pd.DataFrame) -> Table:
    """A sentence is checked only if all its entries were rebuilt at the published count."""
    rows = []
    for text, tables, where, check in SENTENCES:
        theirs, ours = (
            frame[frame["table"].isin(tables)].fillna({"n": 0}).query(where)
            for frame in (published(), comparison[comparison["unjudged"] != TOO_FEW])
        )
        if len(ours) == len(theirs):
            rows.append((text, *check(theirs), *check(ours.assign(value=ours["replicated"]))))
    columns = ["sentence", "true_of_published", "published", "true_of_ours", "ours"]
    return Table(
        "The paper's sentences, in our words, against its tables and ours",
        pd.DataFrame(rows, columns=columns).astype(
            {"true_of_published": bool, "true_of_ours": bool}
        ),
        "tables/sentences",
        "Lowest means the lowest point estimate, however close the next. We read a few percent as "
        f"{_FEW_PERCENT:.0f}% at most, and about or roughly as within {_ABOUT:.0%}.",
        headers={
            "true_of_published": "True of its tables",
            "published": "Its tables",
            "true_of_ours": "True of ours",
        },
    )


def summarised(sentences: pd.DataFrame) -> list[str]:
    if sentences.empty:
        return []
    wrong = ~sentences["true_of_ours"]
    text = (
        f"Of {len(sentences)} statements that the paper makes about its simulations, "
        f"{(~wrong).sum()} are true of the rebuilt tables."
    )
    if own := (wrong & ~sentences["true_of_published"]).sum():
        text += f" Of the other {wrong.sum()}, the paper's own tables do not bear out {own}."
    return [text]
