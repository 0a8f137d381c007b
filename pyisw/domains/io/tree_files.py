"""Trees as users hold them: Newick or Nexus text, SciPy's linkage, or a table of branches."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from ..._base import Array
from ..._base.labels import as_labels, check_unique
from ..._base.types import Labels
from .naming import node_labels
from .newick import read_newick


class Branches(NamedTuple):
    """A rooted tree, with an entry for each node in any order."""

    parents: Array
    """-1 for the root."""
    lengths: Array
    """Of the branch above the node; NaN where it is not given."""
    tips: Array
    labels: pd.Index
    """Of the tips."""


def read_tree(tree: str | os.PathLike[str] | Array, tips: Labels | None) -> Branches:
    """Checked, and with a length for every branch."""
    if _is_path(tree):
        tree = _text_of(Path(tree))  # type: ignore[arg-type]
    if isinstance(tree, str):
        if tips is not None:
            raise ValueError("Newick text names its own tips. Leave `tips` out.")
        return checked(_from_text(tree))
    return checked(_from_linkage(tree, tips))


def checked(tree: Branches) -> Branches:
    """A tree without any lengths has branches of length 1."""
    if len(tree.tips) < 2:
        raise ValueError("`tree` needs two tips or more.")
    check_unique(tree.labels, "tree")
    is_branch = tree.parents >= 0
    lengths = tree.lengths[is_branch]
    if np.isnan(lengths).all():
        return tree._replace(lengths=1.0 * is_branch)
    if np.isnan(lengths).any():
        raise ValueError(
            f"`tree` lacks the lengths of {np.isnan(lengths).sum():,} of its {len(lengths):,} "
            "branches. Give all of them, or none."
        )
    if not ((lengths >= 0) & np.isfinite(lengths)).all() or not lengths.any():
        raise ValueError(
            "`tree` needs branch lengths that are finite, 0 or more, and not all 0. Set negative "
            "ones, as neighbour joining leaves, to 0."
        )
    return tree._replace(lengths=np.where(is_branch, tree.lengths, 0))


def _is_path(tree: object) -> bool:
    if not isinstance(tree, str):
        return isinstance(tree, os.PathLike)
    return "(" not in tree or (not tree.rstrip().endswith((";", ")")) and os.path.isfile(tree))


def _text_of(path: Path) -> str:
    if not os.path.isfile(path):
        raise ValueError(f"`tree` is neither Newick text nor a file: {str(path)[:60]!r}.")
    return decoded(path.read_bytes())


def decoded(contents: bytes) -> str:
    """The text of a file, with or without a byte order mark."""
    is_wide = contents[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        return contents.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError(
            "The file of `tree` is not UTF-8. Read it with its encoding, and give the text."
        ) from None


def _from_text(text: str) -> Branches:
    parents, lengths, names = read_newick(text)
    tips = np.setdiff1d(np.arange(len(parents)), parents)
    if n_nameless := sum(not names.get(tip) for tip in tips):
        raise ValueError(f"`tree` has {n_nameless:,} tip(s) without a label. Label them all.")
    labels = as_labels([names[tip] for tip in tips])
    return Branches(parents=np.array(parents), lengths=np.array(lengths), tips=tips, labels=labels)


def _from_linkage(linkage: object, tips: Labels | None) -> Branches:
    """Row i joins two clusters, at a height, into cluster n + i."""
    if not (isinstance(linkage, np.ndarray) and scipy.cluster.hierarchy.is_valid_linkage(linkage)):
        raise TypeError(
            "`tree` must be Newick text, the path of such a file, or the matrix that SciPy's "
            f"linkage gives; not a {type(linkage).__name__} like this one."
        )
    n_tips = len(linkage) + 1
    parents, heights = np.full(2 * n_tips - 1, -1), np.r_[np.zeros(n_tips), linkage[:, 2]]
    parents[linkage[:, :2].astype(np.intp)] = np.arange(n_tips, len(parents))[:, None]
    return Branches(
        parents=parents,
        lengths=heights[parents] - heights,
        tips=np.arange(n_tips),
        labels=node_labels(tips, n_tips),
    )
