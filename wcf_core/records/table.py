"""The caller's table of records, checked, and with its declared codes blanked."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from wcf_core.errors import InputError
from wcf_core.limits import MAX_COVARIATES, check_limit
from wcf_core.missing import blanked, warn_of_blanked
from wcf_core.records.columns import as_names, check_record_count, column
from wcf_core.tables import as_pandas


def checked_records(
    df: Any, unit: Any, covariates: Any, roles: Mapping[str, Hashable]
) -> pd.DataFrame:
    """`roles` names the outcome's and the treatment's columns, which can have no other."""
    df = as_pandas(df, "The table of records")
    if not isinstance(df, pd.DataFrame):
        raise InputError(
            f"The records must be a pandas DataFrame, or a polars or Arrow table, not a "
            f"{type(df).__name__}."
        )
    if len(df) == 0:
        raise InputError("The table has no records.")
    if not as_names(unit):
        raise InputError("Name the column, or columns, that identify a unit.")
    check_record_count(len(df))
    covariates = as_names(covariates)
    check_limit(len(covariates), MAX_COVARIATES, "covariates", "Keep those that matter.")
    taken: dict[Hashable, str] = {}
    for role, name in roles.items():
        column(df, name)
        if name in covariates:
            raise InputError(
                f"{name!r} is both the {role} and a covariate. Covariates must be fixed before "
                "treatment: remove it from them."
            )
        if (other := taken.setdefault(name, role)) != role:
            raise InputError(f"{name!r} is both the {other} and the {role}. Name two columns.")
    return df


def without_codes(df: pd.DataFrame, missing: Any, answers: list[Hashable | None]) -> pd.DataFrame:
    """Codes that name no column apply to the `answers`, which do not include the ids."""
    if missing is None:
        return df
    named = isinstance(missing, Mapping)
    codes = missing if named else dict.fromkeys([n for n in answers if n is not None], missing)
    result, counts = df.copy(deep=False), {}
    for name in codes:
        values = column(df, name)
        result[name] = blanked(values, codes[name])
        counts[name] = values.count() - result[name].count()
    if not named:
        warn_of_blanked(counts, "missing=", f"missing={{{answers[0]!r}: {missing!r}}}")
    return result
