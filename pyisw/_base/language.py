"""The advice that messages give, in Python's words.

Advice must be something that the caller can type. So a message names a `Phrase`, and a caller from
another language supplies a `Wording` with its own words for each.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Phrase:
    """One piece of advice. It takes the caller's words when it is put into text."""

    python: str

    def __str__(self) -> str:
        return _wording.get().phrases.get(self, self.python)

    def format(self, **fields: object) -> str:
        """The advice with its blanks filled in."""
        return str(self).format(**fields)


@dataclass(frozen=True, kw_only=True)
class Wording:
    """How a language counts rows, and what it says in place of Python's phrases."""

    first_position: int = 0
    phrases: Mapping[Phrase, str] = field(default_factory=dict)


_PYTHON = Wording()
_wording: ContextVar[Wording] = ContextVar("wording", default=_PYTHON)


@contextmanager
def worded_as(wording: Wording) -> Iterator[None]:
    """Within this block, messages and numbering follow `wording`."""
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)


def first_position() -> int:
    """The number that the caller gives to the first row."""
    return _wording.get().first_position


TRUE, FALSE = Phrase("True"), Phrase("False")

# Options of the function that read the file.
DECIMAL_COMMA = Phrase('decimal=","')
DROP_LAST_ROW = Phrase("skipfooter=1")
FIRST_COLUMN_AS_ROW_LABELS = Phrase("index_col=0")
MISSING_CODES_OPTION = Phrase("na_values=")
NAME_THE_ENCODING = Phrase('encoding="utf-8-sig" or encoding="cp1252"')
READ_IDS_AS_TEXT = Phrase("dtype=str")
ROW_LABELS_OPTION = Phrase("index_col=")
SEPARATOR = Phrase('sep="{mark}", and decimal="," if it has decimal commas')
SKIP_SECOND_ROW = Phrase("skiprows=[1]")
SKIP_TITLE_ROW = Phrase("skiprows=1")
STRIP_SPACES = Phrase(".rename(columns=str.strip)")
THOUSANDS_MARK = Phrase("thousands= set to that mark")
THOUSANDS_POINT = Phrase('thousands="."')

# Ways to mend data that have been read.
CONVERT_DATES = Phrase("pandas.to_datetime(..., format=)")
DURATION_IN_UNITS = Phrase('column / pandas.Timedelta("1D")')
DROP_COLUMN = Phrase("table.drop(columns={label!r})")
DROP_EMPTY_COLUMNS = Phrase('.dropna(axis=1, how="all")')
DROP_EMPTY_ROWS = Phrase('.dropna(how="all")')
REMOVE_MISSING_VALUES = Phrase("Correct or remove them.")
STRIP_LABELS = Phrase("numpy.asarray(x)")
SWAP_ROWS_AND_COLUMNS = Phrase("numpy.transpose(x)")
SYMMETRISE = Phrase("(A + A.T) / 2")

# Ways to change the call.
GIVE_DISTANCES = Phrase("say distances=True")
GIVE_AN_EDGE_LIST = Phrase("use Graph.from_edges")
INSTALL_EXTRA = Phrase('In a clone of pyisw, run: pip install ".[{extra}]"')
LABEL_THE_NODES = Phrase("To match by label, give a graph its `nodes`")
NAME_AN_INTERVAL = Phrase("say domain=Interval(); if not, use a graph")
KEEP_WINDOWS = Phrase("windows=True")
TRANSPOSE = Phrase("pass x.T")
UNLABELLED_VECTOR = Phrase("an array")
