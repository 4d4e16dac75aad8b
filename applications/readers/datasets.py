"""Files that know their own column types: Stata, SPSS, SAS and Parquet."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from applications.readers.encodings import check_encoding, code_page_of
from applications.readers.headers import locate
from applications.readers.options import note
from applications.readers.transport import check_whole, first_data_set
from wcf_core.errors import InputError, some
from wcf_core.records.columns import check_record_count
from wcf_core.tables import from_arrow

ValueLabels = dict[str, dict]  # column -> code -> label
_EVERY_BYTE = "ISO-8859-1"  # decodes any bytes, and gives them back unchanged


class Raw(NamedTuple):
    """The requested columns' cells, who asked for which, and value labels."""

    frame: pd.DataFrame
    selected: dict[str, list[str]]
    labels: ValueLabels


def read_dataset(path: Path, form: str, requests: Sequence[str], encoding: str | None) -> Raw:
    """Declared missing values are NaN."""
    if form == "parquet":
        from pyarrow.parquet import ParquetFile

        file = ParquetFile(path, page_checksum_verification=True)
        names, n_rows = file.schema_arrow.names, file.metadata.num_rows
        return _picked(names, requests, n_rows, lambda columns: from_arrow(file.read(columns)), {})
    if form != "xport":
        return _statistical(path, form, requests, encoding)
    with first_data_set(path) as first:
        return _statistical(first, form, requests, encoding)


def _picked(
    names: list[str],
    requests: Sequence[str],
    n_rows: int | None,
    read: Callable[[list[str]], pd.DataFrame],
    labels: ValueLabels,
) -> Raw:
    check_record_count(n_rows or 0)
    located = locate(requests, names)
    renamed = {names[i]: name for found in located.values() for name, i in found.items()}
    frame = read(list(renamed)).rename(columns=renamed)
    if len(frame) < (n_rows or 0):
        raise InputError(
            f"The file is incomplete: it has {len(frame):,} of its {n_rows:,} rows. Copy or "
            "download it again."
        )
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    selected = {request: list(found) for request, found in located.items()}
    return Raw(frame, selected, {renamed[name]: labels[name] for name in renamed if name in labels})


def _statistical(path: Path, form: str, requests: Sequence[str], encoding: str | None) -> Raw:
    """Text in an encoding that the file does not declare is read as bytes, and decoded here."""
    import pyreadstat

    reader = partial(getattr(pyreadstat, f"read_{form}"), str(path))
    if encoding is None or form == "por":
        try:
            return _read(path, form, reader, requests, lambda texts: texts)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if form == "por" or not (isinstance(error, UnicodeError) or "encoding" in str(error)):
                raise
    else:
        check_encoding(encoding)
    decoder = partial(_decoded, encoding=encoding, requests=requests)
    return _read(path, form, partial(reader, encoding=_EVERY_BYTE), requests, decoder)


def _read(
    path: Path, form: str, reader: Any, requests: Sequence[str], decoded: Callable[[list], list]
) -> Raw:
    about = reader(metadataonly=True)[1]
    if form == "xport":
        check_whole(path, sum(about.variable_storage_width.values()))
    stored = about.column_names
    with warnings.catch_warnings(action="ignore"):  # most names are not asked for
        names = dict(zip(decoded(stored), stored, strict=True))

    def read(columns: list[str]) -> pd.DataFrame:
        frame = _with_dates(reader, [names[name] for name in columns])
        for name, values in frame.items():
            if about.readstat_variable_types[name] == "float":
                frame[name] = values.astype(np.float32, errors="ignore")  # ids may have lost digits
            elif about.readstat_variable_types[name] == "string":
                texts = values.dropna().unique().tolist()
                frame[name] = values.map(dict(zip(texts, decoded(texts), strict=True)))
        return frame.rename(columns={names[name]: name for name in columns})

    labels = {name: about.variable_value_labels.get(names[name]) for name in names}
    raw = _picked(
        list(names), requests, about.number_rows, read, {n: v for n, v in labels.items() if v}
    )
    for name, meanings in raw.labels.items():
        used = [code for code in raw.frame[name].unique().tolist() if code in meanings]
        raw.labels[name] = dict(zip(used, decoded([meanings[code] for code in used]), strict=True))
    return raw


def _with_dates(reader: Any, columns: list[str]) -> pd.DataFrame:
    """A date beyond any calendar leaves its column as the file's own count of days or seconds."""
    try:
        return reader(usecols=columns)[0]
    except OverflowError:
        if len(columns) > 1:
            return pd.concat([_with_dates(reader, [name]) for name in columns], axis=1)
    note(
        f"Column {some(columns)} has a date outside the years 1 to 9999, so it was read as the "
        "numbers that the file stores. Check that column."
    )
    return reader(usecols=columns, disable_datetime_conversion=True)[0]


def _decoded(texts: list[str], encoding: str | None, requests: Sequence[str]) -> list[str]:
    stored = [text.encode(_EVERY_BYTE) for text in texts]
    foreign = [text for text in stored if not text.isascii()]
    page = encoding or (code_page_of(foreign, requests) if foreign else "ascii")
    return [
        text.decode(page, "replace") if not text.isascii() else text.decode() for text in stored
    ]
