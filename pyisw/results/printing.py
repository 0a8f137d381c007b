"""How results print."""

import html

import pandas as pd

from .._base.messages import shortened
from ..collection.base import describe_masses
from ..embedding import Embedding


class NotedFrame(pd.DataFrame):
    """A table that prints ``attrs["note"]`` below itself, and long ids in short."""

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return NotedFrame

    def __repr__(self) -> str:
        return "\n".join([repr(self._shown()), *self._notes()])

    def _repr_html_(self) -> str:
        notes = (f"<p>{html.escape(note)}</p>" for note in self._notes())
        return "".join([self._shown()._repr_html_() or "", *notes])

    def _shown(self) -> pd.DataFrame:
        table = pd.DataFrame(self, copy=True)
        for j, name in enumerate(table.columns):
            if name in ("where", "points"):
                table.isetitem(j, table.iloc[:, j].map(_short_cell))
        return table

    def _notes(self) -> list[str]:
        return [f"Note: {self.attrs['note']}"] if "note" in self.attrs else []


def _short_cell(cell: object) -> object:
    if isinstance(cell, list):
        return list(map(_short_cell, cell))
    return shortened(cell) if isinstance(cell, str) else cell


class Text(str):
    """Text that a console shows as it stands, without quotes."""

    __repr__ = str.__str__


def report(title: str, facts: dict[str, str], body: str, notes: tuple[str, ...]) -> str:
    """The printed form that all results share."""
    lines = [title, *(f"  {name + ':':<11}{fact}" for name, fact in facts.items()), body]
    return "\n".join([*lines, *(f"Note: {note}" for note in notes)])


def embedding_facts(embedding: Embedding, *, in_plain_words: bool = False) -> dict[str, str]:
    """The lines that every result has."""
    domain = {"domain": repr(embedding.domain)}
    if in_plain_words:
        return domain | {"values": describe_masses(embedding.kind, embedding.n_events)}
    return domain | {"embedding": embedding.describe()}
