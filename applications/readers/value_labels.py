"""The labels that Stata and SPSS give to a column's codes."""

import re

import pandas as pd

from applications.readers.cells import as_text
from applications.readers.labels import natural_order
from applications.readers.options import Kind, note
from wcf_core.spelling import plain_text

_MANY = 12  # values, such as "25 years", that are more likely amounts than groups


def labelled(values: pd.Series, kind: Kind, labels: dict) -> pd.Series:
    """A covariate whose every value has a label is a category. Other columns keep their codes."""
    if kind in (Kind.ID, Kind.CODE):
        return values
    if kind is Kind.CATEGORY:
        labels = {as_text(code): text for code, text in labels.items()}
    observed = sorted(values.dropna().unique(), key=lambda code: natural_order(str(code)))
    named = {code: plain_text(str(labels[code])) for code in observed if code in labels}
    whole = len(named) == len(observed)
    if named and (kind is Kind.CATEGORY or (kind is Kind.ANY and whole and not _own_digits(named))):
        texts = [named.get(code, str(code)) for code in observed]
        if len(set(texts)) < len(texts):
            texts = [f"{text} ({code})" for code, text in zip(observed, texts, strict=True)]
        return values.map(dict(zip(observed, texts, strict=True))).astype("category")
    # 0 for "under one year", 1 for "yes" and 85 for "85+" are amounts all the same.
    odd = {c: text for c, text in named.items() if c not in (0, 1) and as_text(c) not in text}
    if odd and (not whole or 2 * len(odd) < len(named)):
        listed = ", ".join(f"{as_text(code)} = {text!r}" for code, text in list(odd.items())[:5])
        note(
            f"Column {values.name!r} is read as numbers, including the labelled values {listed}. "
            f"If some stand for a missing answer, list them as in --missing {values.name}=CODE."
        )
    return values


def _own_digits(named: dict) -> bool:
    """Whether most labels only spell their code, alone or, if they are many, with one unit."""
    found = (re.fullmatch(rf"0*{re.escape(as_text(c))}(\D*)", text) for c, text in named.items())
    units = pd.Series([match[1] for match in found if match], dtype=object).value_counts()
    spelt = units.max() if len(units) and len(named) > _MANY else units.get("", 0)
    return bool(2 * spelt > len(named))
