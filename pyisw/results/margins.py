"""A question about one factor of a product, with the mass summed over the others."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.work import spans
from ..collection import Histograms
from ..domains import Domain
from ..domains.bin_graphs import distinct
from ..study.question import Question
from ..windows.places import Places

_PIECE_PLACES = 2**12
"""Places whose shares are held at a time."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Margin(Question):
    """Its places are the factor's, so that limits are worked out for the sums themselves."""

    summed: Places

    @classmethod
    def of(
        cls, question: Question, whole: Places, factor: Domain, own: slice, smooth: bool
    ) -> Margin:
        """`own` picks the factor's columns of a located point."""
        points, which = distinct(whole.points[:, own])
        adding = sparse.csc_array((whole.to_mass, (which, np.arange(len(which)))))
        pieces = spans(len(which), _PIECE_PLACES)

        def reader(table: Histograms) -> Callable[[slice], Array]:
            read = whole.reader(table)
            return np.asarray(sum(adding[:, piece] @ read(piece) for piece in pieces)).__getitem__

        ones, volumes = np.ones(len(points)), factor.canvas_volumes(points)
        summed = Places(
            points=points,
            reader=reader,
            to_shown=volumes.sum() / volumes if smooth else ones,
            to_mass=ones,
        )
        return cls(summed=summed, **{f.name: getattr(question, f.name) for f in fields(question)})

    def places(self, smooth: bool) -> Places:
        return self.summed


def summed_over_others(values: Array, which: Array, volumes: Array | None) -> Array:
    """Rows of shares added up by `which`; or of densities, averaged with these volumes."""
    if volumes is None:
        return np.array([np.bincount(which, row) for row in values])
    return np.array([np.bincount(which, row * volumes) for row in values]) / np.bincount(
        which, volumes
    )
