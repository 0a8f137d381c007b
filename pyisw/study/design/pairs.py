"""Which units of `x` and `y` belong together."""

from collections.abc import Sequence

import numpy as np

from ..._base import Array
from ..._base.labels import check_by_position, find, is_positional
from ..._base.messages import first_few
from ...embedding import Embedding


def pair_numbers(embeddings: Sequence[Embedding]) -> Array:
    """A pair's number for each given unit: by label if `x` and `y` share labels, else by row."""
    if len(embeddings) != 2:
        raise ValueError("With `groups`, say which units belong together: give `paired` their ids.")
    first, second = (part.roster.given for part in embeddings)
    if not (is_positional(first) or is_positional(second)) and first.is_unique:
        partners = find(second, first, "y")
        if (partners >= 0).any():
            alone = [*first.delete(partners[partners >= 0]), *second[partners < 0]]
            if alone:
                raise ValueError(
                    f"Pairs are matched by label, and {first_few(alone)} have no partner."
                )
            return np.r_[np.arange(len(first)), partners]
    check_by_position(first, second, "`y`")
    if len(first) != len(second):
        raise ValueError(
            f"Pairs need as many units in `y` ({len(second)}) as in `x` ({len(first)})."
        )
    return np.tile(np.arange(len(first)), 2)
