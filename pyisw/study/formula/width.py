"""Refusing a formula with too many columns before they are made.

patsy can count them only once it has listed every term, built every spline and named every column.
"""

import ast
import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import patsy
from patsy.infix_parser import ParseNode

from ..._base import Array
from ..._base.arguments import MAX_GROUPS, check_size

_Terms: TypeAlias = set[frozenset[str]]

_MOST_LISTED_TERMS = 4 * MAX_GROUPS
"""In a part of a formula, from which some may yet be taken away."""

_MOST_CROSSED = int(math.log2(MAX_GROUPS))
"""More factors than this pass the limit even with two levels each."""

_HIGHEST_SPLINE_DEGREE = 19
"""FITPACK, which patsy calls through SciPy, writes past its arrays beyond this, and can crash."""

_FOR_LEVELS = (
    "If these are ids, give them as `cluster`; if they are a quantity, convert them to numbers."
)
_FOR_DEGREES = "Lower its degree, or its degrees of freedom."


class TooWide(ValueError):
    """A refusal for size, as against a fault in the user's own code."""


class Width(NamedTuple):
    """Of a factor: its columns, which if it has levels are those beside an intercept."""

    columns: int
    has_levels: bool


def check_count(count: float, what: str, noun: str, way_out: str) -> None:
    """Refuse more terms, levels or columns than a model may have."""
    if count > MAX_GROUPS:
        raise TooWide(
            f"`formula`: {what} has {count:,} {noun}, past the limit of {MAX_GROUPS:,}. {way_out}"
        )


def check_levels(count: int, name: object) -> None:
    """Refuse a factor with too many."""
    check_count(count, repr(name), "levels", _FOR_LEVELS)


def check_terms(tree: ParseNode) -> None:
    """Refuse a formula whose products and powers multiply out to too many."""
    check_count(len(_terms(tree)), "the model", "terms", "Use fewer interactions.")


def _terms(node: ParseNode) -> _Terms:
    if node.type == "PYTHON_EXPR":
        return {frozenset([node.token.extra])}
    sides = list(map(_terms, node.args))
    if len(sides) < 2:
        return sides[0] if sides and node.type != "-" else set()
    left, right = sides
    if node.type == "**":
        power = str(getattr(node.args[1].token, "extra", ""))
        crossed = left
        for _ in range(1, min(int(power) if power.isdecimal() else 1, len(left))):
            crossed = _crossed(left, crossed)
        return crossed
    if node.type == ":":
        return _crossed(left, right)
    if node.type == "*":
        return left | right | _crossed(left, right)
    if node.type == "/":
        return left | _crossed({frozenset[str]().union(*left)}, right)
    return left - right if node.type == "-" else left | right


def _crossed(left: _Terms, right: _Terms) -> _Terms:
    crossed: _Terms = set()
    for term in left:
        crossed.update(term | other for other in right)
        if len(crossed) > _MOST_LISTED_TERMS:
            check_count(len(crossed), "the model", "terms or more", "Use fewer interactions.")
    return crossed


def width_of(value: object, name: str) -> Width:
    """Of a factor that has been evaluated."""
    if not patsy.categorical.guess_categorical(value):
        return Width(math.prod(np.shape(np.asarray(value))[1:]), has_levels=False)
    box = patsy.builtins.C(value)
    levels = box.levels
    if levels is None:
        levels = getattr(getattr(box.data, "dtype", None), "categories", None)
    if levels is None:
        levels = pd.Series(np.ravel(box.data)).drop_duplicates()
    count = len(levels) if isinstance(levels, Sized) else 1
    check_levels(count, name)
    matrix = getattr(box.contrast, "matrix", box.contrast)
    return Width(np.shape(matrix)[1] if np.ndim(matrix) == 2 else count - 1, has_levels=True)


def check_columns(terms: Iterable[Sequence[str]], widths: Mapping[str, Width]) -> None:
    """Count as patsy codes: a term brings each of its margins that no other has brought."""
    total, counted = 0, {frozenset[str]()}
    for term in terms:
        name = repr(":".join(term))
        factors = [own for own in term if widths[own].has_levels]
        numeric = set(term) - set(factors)
        if len(factors) > _MOST_CROSSED:
            raise TooWide(
                f"`formula`: {name} crosses {len(factors)} factors, which is past the limit of "
                f"{MAX_GROUPS:,} columns even with two levels each. Cross fewer."
            )
        margins = {
            frozenset([*numeric, *some])
            for size in range(len(factors) + 1)
            for some in combinations(factors, size)
        }
        columns = sum(math.prod(widths[own].columns for own in m) for m in margins - counted)
        sides = " x ".join(f"{widths[own].columns + widths[own].has_levels:,}" for own in term)
        what = f"{name} ({sides})" if len(term) > 1 else name
        check_count(columns, what, "columns", "Use fewer levels, or fewer interactions.")
        total += columns
        counted |= margins
        check_count(total, f"the model up to {name}", "columns", "Use fewer terms.")


def _check_basis(function: str, x: Array, columns: float) -> None:
    check_count(columns, f"{function}()", "columns", _FOR_DEGREES)
    check_size((np.size(x), int(columns)), f"`formula`: {function}()", _FOR_DEGREES)


def _bs(
    x: Array,
    df: int | None = None,
    knots: Array | None = None,
    degree: int = 3,
    *others: object,
    **options: object,
) -> object:
    _check_basis("bs", x, df or degree + (0 if knots is None else len(knots)))
    if degree > _HIGHEST_SPLINE_DEGREE:
        raise TooWide(
            f"`formula`: bs() has the degree {degree:,}, past the limit of "
            f"{_HIGHEST_SPLINE_DEGREE}. For a closer fit, raise `df`."
        )
    return patsy.bs(x, df, knots, degree, *others, **options)


def _cubic(name: str) -> Callable[..., object]:
    def spline(
        x: Array,
        df: int | None = None,
        knots: Array | None = None,
        *others: object,
        **options: object,
    ) -> object:
        _check_basis(name, x, df or (0 if knots is None else len(knots)))
        return getattr(patsy, name)(x, df, knots, *others, **options)

    return spline


def _te(*bases: Array, **options: object) -> object:
    columns = math.prod(math.prod(np.shape(basis)[1:]) for basis in bases)
    _check_basis("te", np.empty(len(bases[0])), columns)
    return patsy.te(*bases, **options)


def _polynomial(function: Callable[..., object], *arguments: Array, **options: Array) -> object:
    """NumPy's ``vander(x, N)``, and its kin such as ``legvander2d(x, y, deg)``."""
    name, given = function.__name__, [*arguments, *options.values()]
    if name == "vander":
        columns = options.get("N", arguments[1] if len(arguments) > 1 else None)
        _check_basis(name, given[0], len(given[0]) if columns is None else int(columns))
    else:
        degrees = np.ravel(options.get("deg", given[-1])).tolist()
        _check_basis(name, given[0], math.prod(degree + 1 for degree in degrees))
    return function(*arguments, **options)


CHECKED_FUNCTIONS = {
    "bs": _bs,
    "cr": _cubic("cr"),
    "cc": _cubic("cc"),
    "te": _te,
    "_polynomial": _polynomial,
}
"""What a formula calls in place of the functions whose arguments set their number of columns."""


def with_checked_polynomials(code: str) -> str:
    """The code, with NumPy's polynomial bases called through their check."""
    tree = ast.parse(code, mode="eval")
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and "vander" in getattr(node.func, "attr", ""):
            node.func, node.args = ast.Name("_polynomial", ast.Load()), [node.func, *node.args]
    return ast.unparse(tree)
