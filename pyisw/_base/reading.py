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
_PLAIN = str.maketrans("\u2212\u2010\u2011\u2013\u00a0\u202f", "----  ", "\u200b\u200e\ufeff")
_PLAIN |= {ord(sign) + 0xFEE0: ord(sign) for sign in "0123456789.-"}
_ODD_SIGNS = f"[{''.join(map(chr, _PLAIN))}]"
"""Typographic minus signs and spaces, marks that cannot be seen, and full-width digits."""
_SPOILT_CELL = re.compile(r"#.*|.*\d\.\d.*|na|n/a|nd|null|missing|[-.?]", re.IGNORECASE)
_GARBLED = re.compile("[ÃÂ][\x80-\xbf.©]|\ufffd|ï»¿|^ï\\.\\.|U\\.FEFF|\\\\x[0-9a-f]{2}")
_ID = re.compile(
    r"(.*[._ -])?id|index|row|no\.|nr\.?|unit|subject|person|participant|patient|seqn",
    re.IGNORECASE,
)
SAS_ZERO = 16.0**-65
"""What pandas and others read for a 0 in a SAS transport file: 5.4e-79."""
_HEADER_CELLS = 20
"""So many empty header cells in a row are proof enough of a title."""


def is_total(label: object) -> bool:
    """Whether a label is a spreadsheet's word for a total."""
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def is_nameless(label: object) -> bool:
    """Whether a label is a reader's stand-in for an empty header cell."""
    return isinstance(label, str) and bool(_NAMELESS.fullmatch(label))


def is_id_name(label: object) -> bool:
    """Whether a column's name says that it holds ids."""
    return isinstance(label, str) and bool(_ID.fullmatch(label))


def column_advice(wanted: object, columns: Iterable[object]) -> str:
    """Why a column was not found, if the names show it; otherwise nothing."""

    def letters(name: object) -> str:
        return re.sub(r"^x(?=\W)|[\W_]", "", str(name).casefold())

    columns = list(columns)
    if any(str(column).strip() == wanted for column in columns):
        return f"One has stray spaces: strip them ({language.STRIP_SPACES})."
    if alike := [column for column in columns if letters(column) == letters(wanted)]:
        return f"Write it as the header does: {first_few(alike)}."
    if advice := encoding_advice(columns):
        return advice
    parts = [part.strip() for part in re.split(r"[~+:*]", str(wanted)) if part.strip()]
    if parts and all(part in columns for part in parts):
        return "Give a column's name alone, or a list of names."
    return ""


def no_such_column(frame: pd.DataFrame, wanted: object, name: str, table: str) -> ValueError:
    """For the argument `name`, and the data frame of the argument `table`."""
    in_memory = isinstance(frame, pd.DataFrame)
    levels = [level for level in frame.index.names if level is not None] if in_memory else []
    columns = [*levels, *frame.columns]
    advice = column_advice(wanted, columns)
    if not advice and in_memory:
        for row, cells in enumerate(frame.iloc[:3].astype(object).to_numpy(), 1):
            if any(isinstance(cell, str) and cell.strip() == wanted for cell in cells):
                advice = (
                    f"That name stands {row} row(s) lower, under another header or a title. Read "
                    f"the file without those ({language.SKIP_TITLE_ROW} for one)."
                )
    return ValueError(
        f"`{name}` names no column of `{table}`: {wanted!r}. Its columns are "
        f"{first_few(columns, 10)}. {advice}".strip()
    )


def check_first_and_last_rows(frame: pd.DataFrame, table: str) -> None:
    """Refuse a row of units under the header, and a last row that says it holds totals."""
    if len(frame) < 4:
        return
    last_row = frame.iloc[-1, :_HEADER_CELLS]
    has_gaps = last_row.isna().any() or last_row.isin([""]).any()
    for _, column in frame.iloc[:, :3].items():
        # Somme is also a place. But a row of totals has gaps, or else its sums give it away.
        if is_total(last := column.iloc[-1]) and column.isin([last]).sum() == 1 and has_gaps:
            raise ValueError(f"The last row of `{table}` holds totals. {totals_row_advice()}")
    head = frame.iloc[:4, :_HEADER_CELLS].astype(object)
    is_text = head.map(lambda cell: isinstance(cell, str) and bool(cell.strip())).to_numpy()
    is_number = head.map(_is_number).to_numpy()
    if (is_text[0] & ~is_number[0] & is_number[1:].all(axis=0)).any() and not is_number[0].any():
        raise ValueError(
            f"The first row of `{table}` has text above numbers, as a second header or a row of "
            f"units has. Read the file without it ({language.SKIP_SECOND_ROW})."
        )


def _is_number(cell: object) -> bool:
    return bool(re.fullmatch(r"\s*-?\d[\d.,]*([eE][-+]?\d+)?\s*", str(cell)))


def without_sas_zeros(values: Array) -> Array:
    """The same array, unless it has any."""
    is_zero = values == SAS_ZERO if values.dtype == np.float64 else False
    return np.where(is_zero, 0, values) if np.any(is_zero) else values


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
        return without_sas_zeros(column.to_numpy(dtype=float, na_value=np.nan))
    if column.dtype.kind in "mMc":
        raise TypeError(f"{name} must hold real numbers, not values of type {column.dtype}.")
    column = column.astype(object)
    parsed = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    words = column[np.isnan(parsed) & column.notna().to_numpy()].astype(str).str.strip()
    if words.str.contains(_ODD_SIGNS).any():
        plain = column.map(lambda cell: cell.translate(_PLAIN) if isinstance(cell, str) else cell)
        return numbers(plain, name, noun)
    words = words[words != ""]
    if len(words):
        raise ValueError(
            f"{name} holds text, not numbers: {first_few(words.unique(), 3)} in "
            f"{named(noun, words.index)}. {_number_advice(words, column.index)}"
        )
    return np.asarray(parsed)


def _number_advice(words: pd.Series, rows: pd.Index) -> str:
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
    if words.str.fullmatch(r"\([\d.,]+\)|[\d.,]+-").all():
        return "Accountants write negative numbers so. Save them with a minus sign in front."
    if words.str.fullmatch(r"[<>\u2264\u2265]=?\s*[\d.,]+").all():
        return "These are limits of detection. Put a number in their place."
    if words.str.fullmatch(r"\W{0,2}\s*-?[\d.,]+\s*(%|[^\W\d]{1,5}|\W)?").all():
        return "These are numbers with a sign or a unit attached. Remove it from the cells."
    if advice := second_header_advice(words, rows):
        return advice
    if len(words) < len(rows) / 2:
        way = language.MISSING_CODES_OPTION
        return f"Correct them, or if they stand for missing values, read the file with {way}."
    way = language.ROW_LABELS_OPTION
    return (
        f"If it labels the rows, leave it out or read the file with {way} naming it. If it "
        "describes them, leave it out or give its name as `groups`."
    )


def second_header_advice(words: pd.Series, rows: pd.Index) -> str:
    """Advice if only the first row has text where values belong; otherwise nothing."""
    is_first_alone = len(rows) > 2 and len(words) == 1 and words.index.equals(rows[:1])
    if not is_first_alone or _SPOILT_CELL.fullmatch(words.iloc[0]):
        return ""
    return (
        "If the first row is a second header or a row of units, read the file without it "
        f"({language.SKIP_SECOND_ROW})."
    )
