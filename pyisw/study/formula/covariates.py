"""Covariates that a file's reader has left as something else than they are."""

import pandas as pd

from ..._base.messages import first_few, text, warn
from ...collection.labels.dates import warn_of_coded_dates
from .model import Model

_QIIME_TYPES = "#q2:types"
_MOST_NUMBERED_LEVELS = 10


def as_declared(data: pd.DataFrame) -> pd.DataFrame:
    """QIIME's metadata say in their second line which columns are numbers."""
    is_labelled = len(data) and data.index[0] == _QIIME_TYPES
    if not (is_labelled or (data.size and str(data.iat[0, 0]) == _QIIME_TYPES)):
        return data
    types, data = data.iloc[0], data.iloc[1:].copy()
    for name in types.index[types == "numeric"]:
        data[name] = pd.to_numeric(data[name])
    return data if is_labelled else data.reset_index(drop=True)


def warn_of_misread_covariates(model: Model) -> None:
    """Numbers that are taken as a factor, and dates that are taken as numbers."""
    for term in model.terms:
        if term.levels is None and len(term.columns) == 1:
            warn_of_coded_dates(model.matrix[:, term.columns[0]], repr(term.name))
        elif term.levels is not None and "(" not in term.name:  # or the user asked for a factor
            levels = pd.Series(map(text, term.levels.remove_unused_categories().categories))
            are_numbers = levels.str.fullmatch(r"\s*-?\d[\d.,]*").all()
            has_fractions = levels.str.contains("[.,]").any()
            if are_numbers and (len(levels) > _MOST_NUMBERED_LEVELS or has_fractions):
                warn(
                    f"{term.name!r} holds numbers as text ({first_few(levels, 3)}) and is used as "
                    f"a factor with {len(levels)} levels. If it is a quantity, convert it to "
                    "numbers, and leave out any row of units or types."
                )
