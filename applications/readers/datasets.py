"""Files that know their own column types: Stata, SPSS, SAS and Parquet."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from applications.readers.headers import locate
from wcf_core.records.columns import check_record_count

ValueLabels = dict[str, dict]  # column -> code -> label


def read_dataset(
    path: Path, form: str, requests: Sequence[str], encoding: str | None
) -> tuple[pd.DataFrame, dict[str, list[str]], ValueLabels]:
    """The requested columns, who asked for which, and value labels. Declared missings are NaN."""
    if form == "parquet":
        import pyarrow as pa
        from pyarrow.parquet import ParquetFile

        file = ParquetFile(path)
        names, n_rows, labels = file.schema_arrow.names, file.metadata.num_rows, {}

        def read(columns: list[str]) -> pd.DataFrame:
            # Nullable integers, since a long id would be rounded on its way through float64.
            integers = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
            return file.read(columns).to_pandas(ignore_metadata=True, types_mapper=integers.get)
    else:
        import pyreadstat

        reader = getattr(pyreadstat, f"read_{form}")
        settings = {"encoding": encoding} if encoding and form != "por" else {}
        _, about = reader(str(path), metadataonly=True, **settings)
        names, n_rows, labels = about.column_names, about.number_rows, about.variable_value_labels

        def read(columns: list[str]) -> pd.DataFrame:
            return reader(str(path), usecols=columns, **settings)[0]

    check_record_count(n_rows or 0)
    located = locate(requests, names)
    renamed = {names[i]: name for found in located.values() for name, i in found.items()}
    frame = read(list(renamed)).rename(columns=renamed)
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    selected = {request: list(found) for request, found in located.items()}
    return frame, selected, {renamed[name]: labels[name] for name in renamed if name in labels}
