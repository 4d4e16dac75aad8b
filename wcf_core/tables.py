"""Tables and columns of any library, as pandas'."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wcf_core.errors import InputError

PANDAS = (pd.Series, pd.DataFrame)


def as_pandas(values: Any, name: str) -> Any:
    """A DataFrame if the columns have names, as in polars, Arrow or a dict. Else as it came."""
    if isinstance(values, (*PANDAS, pd.Index, list, tuple)) or values is None:
        return values
    if isinstance(values, np.ndarray):
        return pd.DataFrame(values) if values.dtype.names else values
    if isinstance(values, Mapping):
        try:
            return pd.DataFrame(values)
        except ValueError as error:
            raise InputError(f"{name} is not a table ({error}). Pass a DataFrame.") from None
    import narwhals as nw
    import pyarrow as pa

    native = pa.table(values) if isinstance(values, pa.RecordBatch) else values
    frame = nw.from_native(native, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, nw.Series):
        return from_arrow(pa.table({"": frame.to_arrow()})).iloc[:, 0].rename(frame.name or None)
    if isinstance(frame, nw.DataFrame):
        return from_arrow(frame.to_arrow())
    if hasattr(values, "columns") or hasattr(values, "colnames"):
        raise InputError(
            f"{name} is a {type(values).__name__}, which cannot be read by column name. Pass a "
            "pandas, polars or Arrow table."
        )
    return values


def from_arrow(table: Any) -> pd.DataFrame:
    """Integers with gaps stay integers, since a long id would be rounded as a float."""
    import pyarrow as pa

    def converted(cells: Any) -> pd.Series:
        if pa.types.is_dictionary(cells.type):
            signed = pa.dictionary(pa.int32(), cells.type.value_type, cells.type.ordered)
            return cells.cast(signed).to_pandas()
        nullable = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
        return cells.to_pandas(types_mapper=nullable.get if cells.null_count else None)

    frame = pd.DataFrame({j: converted(cells) for j, cells in enumerate(table.columns)}, copy=False)
    frame.columns = table.column_names
    return frame.reindex(range(table.num_rows)) if frame.empty else frame
