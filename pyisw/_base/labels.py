"""Labels of nodes and units: one order for them, and matching them across file readers."""

import re
import unicodedata

import numpy as np
import pandas as pd

from . import Array, language
from .messages import first_few, text, warn
from .reading import encoding_advice
from .types import Label, Labels

_EXAMPLES = 20
"""So many unknown labels are enough to show why they are unknown."""


def positions(count: int) -> pd.RangeIndex:
    """Labels for things that have none: their numbers, as the caller counts."""
    first = language.first_position()
    return pd.RangeIndex.from_range(range(first, first + count))


def is_positional(labels: pd.Index) -> bool:
    """Whether the labels only number the rows."""
    first = language.first_position()
    return isinstance(labels, pd.RangeIndex) and (labels.start, labels.step) == (first, 1)


def as_labels(values: Labels) -> pd.Index:
    """Any sequence as a flat index. Tuples stay single labels."""
    if isinstance(values, pd.MultiIndex):
        return values.to_flat_index()
    if isinstance(values, pd.Index):
        labels = values
    elif isinstance(values, pd.Series | pd.Categorical | np.ndarray | range):
        labels = pd.Index(values)
    else:
        labels = pd.Index(list(values), tupleize_cols=False)
    return pd.Index(labels.to_numpy()) if isinstance(labels, pd.CategoricalIndex) else labels


def bare_spelling(label: Label) -> str:
    """What is left of a label after any file reader: 735, "0735" and "X0735" all give "735"."""
    word = unicodedata.normalize("NFC", text(label)).strip().lstrip("\ufeff")
    word = re.sub(r"^X(?=[\d\W_])", "", re.sub(r"[^\w.]", ".", word))
    return re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", word)


def label_order(labels: pd.Index) -> Array:
    """The order of the labels themselves, whichever way they were listed or typed."""
    if labels.dtype.kind in "iuf":
        return np.asarray(labels.argsort())

    def key(label: Label) -> tuple[int, float, str]:
        word = text(label)
        is_number = re.fullmatch(r"-?\d+(\.\d+)?", word)
        return (0, float(word), word) if is_number else (1, 0.0, word)

    keys = [key(label) for label in labels]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def is_in_order(labels: pd.Index) -> bool:
    """With the numbers in them compared as numbers, so that "S10" follows "S9"."""
    if labels.dtype.kind in "iufmM":
        return bool(labels.is_monotonic_increasing)
    words = [text(label).casefold() for label in labels]
    padded = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), word) for word in words]
    return padded == sorted(padded)


def find(wanted: pd.Index, known: pd.Index, name: str) -> Array:
    """The position of each wanted label among the known ones, or -1.

    Labels that are not found as they stand are matched by `bare_spelling`, if just one fits.
    """
    comparable = (wanted.dtype.kind == "M") == (known.dtype.kind == "M")
    found = known.get_indexer(wanted) if comparable else np.full(len(wanted), -1)
    lost = np.flatnonzero(found < 0)
    if not len(lost):
        return found
    by_text = {text(label): position for position, label in enumerate(known)}
    by_bare_spelling: dict[str, list[int]] = {}
    for position, label in enumerate(known):
        by_bare_spelling.setdefault(bare_spelling(label), []).append(position)
    for row, label in zip(lost, wanted[lost], strict=True):
        # A number has lost its spelling, so 735 is no closer to "735" than to "0735".
        if not isinstance(label, int | float | np.number) and text(label) in by_text:
            found[row] = by_text[text(label)]
            continue
        candidates = by_bare_spelling.get(bare_spelling(label), [-1])
        if len(candidates) > 1:
            raise ValueError(
                f"`{name}`: the label {first_few([label])} could be any of "
                f"{first_few(known[candidates])}. Read ids as text ({language.READ_IDS_AS_TEXT}) "
                "so that they keep their spelling."
            )
        found[row] = candidates[0]
    return found


def match(wanted: pd.Index, known: pd.Index, name: str, noun: str) -> Array:
    """As `find`, but a label that is not known is an error."""
    found = find(wanted, known, name)
    if (found < 0).any():
        unknown = wanted[found < 0].unique()
        advice = spelling_advice(unknown, known) or "Correct or remove them."
        raise ValueError(
            f"`{name}` has labels that name no {noun}: {first_few(unknown)}. "
            f"Known labels are {first_few(known, 3)}. {advice}"
        )
    return found


def as_whole_numbers(labels: pd.Index) -> pd.Index:
    """Labels such as "0", "1" and "10" as the numbers that they are. Others stay as they are."""
    if labels.dtype.kind in "biumM" or not len(labels) or not _is_digits(labels[0]):
        return labels
    if not all(map(_is_digits, labels)):
        return labels
    numbers = pd.Index([int(text(label)) for label in labels], name=labels.name)
    return numbers if numbers.is_unique else labels


def _is_digits(label: Label) -> bool:
    return re.fullmatch(r"\s*[0-9]{1,18}\s*", text(label)) is not None


def tidy_spelling(labels: pd.Index) -> pd.Index:
    """The letters and numbers alone, which is all that survives some programs: "S-01" is "s1"."""

    def tidied(label: Label) -> str:
        parts = re.findall(r"\d+|[^\W\d_]+", bare_spelling(label).casefold())
        words = (str(int(part)) if part.isdecimal() else part for part in parts)
        return re.sub(r"(?<=\D) | (?=\D)", "", " ".join(words))

    return pd.Index([tidied(label) for label in labels], dtype=object)


def spelling_advice(unknown: pd.Index, known: pd.Index) -> str:
    """Why these labels were not found, if their spelling shows it; otherwise nothing."""
    unknown = unknown[:_EXAMPLES]
    if (is_alike := tidy_spelling(known).isin(tidy_spelling(unknown))).any():
        return (
            f"They differ only in case or punctuation from {first_few(known[is_alike], 3)}. "
            "Spell both sides alike."
        )
    return encoding_advice([*unknown, *known])


def check_by_position(wanted: pd.Index, given: pd.Index, name: str) -> None:
    """Refuse or warn, if two lists have all but the same labels in another order.

    Every step that falls back on position calls this first.
    """
    if is_positional(wanted) or is_positional(given) or len(wanted) != len(given):
        return
    ours, theirs = tidy_spelling(wanted), tidy_spelling(given)
    is_shared = ours.isin(theirs)
    if is_shared.mean() <= 0.5 or not (is_shared & (ours != theirs)).any():
        return
    unlike = wanted[~pd.Index(map(text, wanted)).isin(list(map(text, given)))]
    if not is_shared.all():
        warn(
            f"{name} has most of the labels in another order, but lacks "
            f"{first_few(wanted[~is_shared])}, so the two are matched by position. Correct it, or "
            "leave it out."
        )
    elif len(unlike):
        raise ValueError(
            f"{name} has nearly the same labels in another order, but not {first_few(unlike, 3)}. "
            + spelling_advice(unlike, given)
        )


def check_unique(labels: pd.Index, name: str) -> None:
    """Refuse missing and repeated labels."""
    if labels.hasnans:
        raise ValueError(f"`{name}` has a missing label. Give every one a label.")
    if not labels.is_unique:
        raise ValueError(
            f"`{name}` has duplicate labels: {first_few(labels[labels.duplicated()].unique())}. "
            "Merge or rename them."
        )
