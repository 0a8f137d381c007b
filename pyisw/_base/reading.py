"""Signs that a file was read with the wrong options, and the option that mends each."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from . import Array, language
from .messages import first_few, named
from .unreadable import why_unreadable

_TOTAL = re.compile(
    r"\W*(grand\W*|row\W*|col(umn)?\W*)?"
    r"(totals?|totale|totaal|sum|summe|somme|suma|gesamt\w*|insgesamt)\W*",
    re.IGNORECASE,
)
_NAMELESS = re.compile(r"Unnamed: \d+|X(\.\d+)?|\.\.\.\d+|")
_GARBLED = re.compile("[ÃÂ][\x80-\xbf.©]|\ufffd|ï»¿|^ï\\.\\.|U\\.FEFF|\\\\x[0-9a-f]{2}")
_HEADER_CELLS = 20
"""So many empty header cells in a row are proof enough of a title."""


def is_total(label: object) -> bool:
    """Whether a label is a spreadsheet's word for a total."""
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def is_nameless(label: object) -> bool:
    """Whether a label is a reader's stand-in for an empty header cell."""
    return isinstance(label, str) and bool(_NAMELESS.fullmatch(label))


def encoding_advice(labels: Iterable[object]) -> str:
    """Advice if any label looks decoded with the wrong encoding; otherwise nothing."""
    if not any(isinstance(label, str) and _GARBLED.search(label) for label in labels):
        return ""
    way = language.NAME_THE_ENCODING
    return f"Some letters look garbled: read the file in its own encoding ({way})."


def empty_rows_advice() -> str:
    """How to be rid of the empty rows that spreadsheets save."""
    return f"Remove empty rows after reading, with {language.DROP_EMPTY_ROWS}."


def totals_row_advice() -> str:
    """How to be rid of a last row of totals."""
    return f"Leave out the totals row, with {language.DROP_LAST_ROW}."


def check_header(frame: pd.DataFrame, name: str) -> None:
    """Refuse a table that was split at the wrong character, or whose header is a title."""
    columns = frame.columns
    if len(columns) <= 2:
        first = [*columns, *frame.index[:2], *frame.iloc[:2].to_numpy().ravel()]
        for mark, shown in ((";", ";"), ("\t", "\\t")):
            if sum(isinstance(cell, str) and mark in cell for cell in first) >= 2:
                way = language.SEPARATOR.format(mark=shown)
                raise ValueError(
                    f'`{name}` has cells joined by "{shown}". Read the file with {way}.'
                )
    nameless = len(columns) > 1 and all(map(is_nameless, columns[1:][:_HEADER_CELLS]))
    # Under a lone title, pandas makes an index of every column but the last.
    one_column = len(columns) == 1 and len(frame) > 0 and isinstance(frame.index[0], str | tuple)
    if (nameless and list(columns[:2]) != ["X", "Y"]) or one_column:
        raise ValueError(
            f"`{name}` has no column names after {first_few(columns[:1])}, as when a title row "
            f"stands above the header. Read the file with {language.SKIP_TITLE_ROW} "
            "(or as many rows as stand above the header)."
        )


def numbers(column: pd.Series, name: str, noun: str = "row") -> Array:
    """A column as floats, with NaN where it is missing. Text that is no number is an error."""
    if (reason := why_unreadable(column)) is not None:
        raise TypeError(f"{name} {reason}")
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    if column.dtype.kind in "mMc":
        raise TypeError(f"{name} must hold real numbers, not values of type {column.dtype}.")
    column = column.astype(object)
    parsed = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    words = column[np.isnan(parsed) & column.notna().to_numpy()].astype(str).str.strip()
    words = words[words != ""]
    if len(words):
        raise ValueError(
            f"{name} holds text, not numbers: {first_few(words.unique(), 3)} in "
            f"{named(noun, words.index)}. {_number_advice(words, len(column))}"
        )
    return np.asarray(parsed)


def _number_advice(words: pd.Series, n_rows: int) -> str:
    comma = language.DECIMAL_COMMA
    thousands = language.THOUSANDS_MARK
    if words.str.fullmatch(r"-?\d{1,3}(,\d{3})+").all():
        return (
            f"If the comma is a decimal mark, read the file with {comma}; "
            f"if it marks thousands, with {thousands}."
        )
    if words.str.fullmatch(r"-?\d*,\d+([eE][-+]?\d+)?").all():
        return f"These have decimal commas: read the file with {comma}."
    if words.str.fullmatch(r"-?\d[\d.,'\s]*\d").all():
        return f"These have a mark between thousands: read the file with {thousands}."
    if words.map(is_total).any():
        return totals_row_advice()
    if len(words) < n_rows / 2:
        way = language.MISSING_CODES_OPTION
        return f"Correct them, or if they stand for missing values, read the file with {way}."
    way = language.ROW_LABELS_OPTION
    return f"If it labels the rows, leave it out or read the file with {way} naming it."
