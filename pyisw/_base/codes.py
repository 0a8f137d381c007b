"""Long columns of labels as integer codes, in time proportional to their length."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from . import Array
from .work import run, spans

ROWS = 2**18
"""Rows that are read at a time. Work arrays of this length stay in the cache."""
_ROWS_PER_LABEL = 16
"""Each stretch hands on all its labels, so the more there are, the longer it must be."""


def factorize(column: pd.Series, sort: bool = False) -> tuple[Array, pd.Index]:
    """``pandas.factorize``, a stretch of rows at a time. A long column gets 32-bit codes."""
    if len(column) <= ROWS:
        return pd.factorize(column, sort=sort)
    codes = np.empty(len(column), np.int32)

    def first_rows(rows: slice, n_expected: int) -> Array:
        codes[rows] = pd.factorize(column.iloc[rows], size_hint=n_expected)[0]
        # Codes are given out in order, so a new label raises their running maximum.
        highest = np.maximum.accumulate(codes[rows])
        return rows.start + np.flatnonzero(np.diff(highest, prepend=np.int32(-1)))

    head = first_rows(slice(0, ROWS), 1)
    rest = spans(len(column), max(ROWS, _ROWS_PER_LABEL * len(head)), start=ROWS)
    firsts = [head, *run(partial(first_rows, n_expected=2 * len(head)), rest, "Reading labels")]
    overall, labels = pd.factorize(column.iloc[np.concatenate(firsts)], sort=sort)
    tables = np.split(overall, np.cumsum([len(rows) for rows in firsts[:-1]]))
    for rows, table in zip([slice(0, ROWS), *rest], tables, strict=True):
        codes[rows] = np.append(table, -1).astype(np.int32)[codes[rows]]
    return codes, labels


def group_rows(codes: Array, n_codes: int) -> tuple[Array, Array]:
    """Where each code's rows start, and the rows in order of their code, ties as they stand.

    Transposing a sparse matrix is a counting sort.
    """
    if codes.min(initial=0) < 0:  # SciPy would write out of bounds
        raise ValueError("Some rows have no label.")
    fits_32_bits = len(codes) < np.iinfo(np.int32).max
    columns = np.arange(len(codes) + 1, dtype=np.int32 if fits_32_bits else np.intp)
    marks = np.ones(len(codes), dtype=bool)
    table = sparse.csc_array((marks, codes, columns), (n_codes, len(codes))).tocsr()
    return table.indptr.astype(np.intp), table.indices


def one_row_each(codes: Array) -> Array:
    """For each code, the last row that has it."""
    rows = np.empty(codes.max(initial=-1) + 1, dtype=np.intp)
    for stretch in spans(len(codes), ROWS):
        rows[codes[stretch]] = np.arange(stretch.start, stretch.stop)
    return rows
