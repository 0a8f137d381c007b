"""From a patsy formula and the units' covariates to a model matrix and its terms."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product

import numpy as np
import pandas as pd
import patsy
from patsy.parse_formula import parse_formula

from ..._base import Array
from ..._base.arguments import check_size
from ..._base.labels import as_labels
from ..._base.messages import first_few
from ..._base.reading import column_advice
from ..._base.types import Label
from ...collection.labels.roster import encode
from . import width as limits
from .model import Term
from .names import ColumnFinder, Spelling

_KEEP_MISSING = patsy.NAAction(NA_types=[])


class Formula:
    """The right side of a formula, read against the names of the columns that are `known`."""

    def __init__(self, formula: str, known: Sequence[Label]) -> None:
        self._spelling = spelling = Spelling(formula)
        with self._faults_as_refusals():
            _refuse_other_habits(formula)
            tree = parse_formula(spelling.hide(formula))
            limits.check_terms(tree)
            description = patsy.ModelDesc.from_formula(tree)
        if description.lhs_termlist:
            raise ValueError('The response is `x`: give only the right side, as in "sex + age".')
        terms = [term.factors for term in description.rhs_termlist if term.factors]
        self._terms = [[spelling.restore(factor.code) for factor in term] for term in terms]
        """Each term's factors, as the user wrote them."""
        self._factors = {spelling.restore(factor.code): factor for term in terms for factor in term}
        finder = ColumnFinder(known, spelling)
        self._code = {name: finder.rewrite(factor.code) for name, factor in self._factors.items()}
        self._aliases, self._known = finder.aliases, known
        self.columns = [name for name in known if name in finder.aliases]
        """Those that it uses."""
        if not self.columns:
            raise ValueError(
                f"`formula` names no column of `data`, which has {first_few(known, 10) or 'none'}. "
                + self._advice()
            )

    def _advice(self) -> str:
        """On a name that is no column's."""
        names = re.findall(r"[^\W\d]\w*", " ".join(self._factors))
        unknown = [name for name in names if name not in self._known]
        near = filter(None, (column_advice(name, self._known) for name in unknown))
        return next(near, f"The columns are {first_few(self._known, 10)}.")

    def expand(self, covariates: pd.DataFrame) -> tuple[Array, list[Term]]:
        """The model matrix, with an intercept, and each term's share of it."""
        # What comes out infinite is refused by unit.
        with self._faults_as_refusals(), np.errstate(all="ignore"):
            values = self._evaluate(covariates)
            # patsy knows the factors by number, as it would take "Intercept" for its own.
            factors = {
                name: patsy.LookupFactor(f"factor {j}", origin=factor.origin)
                for j, (name, factor) in enumerate(self._factors.items())
            }
            data = {factors[name].name(): value for name, value in values.items()}
            terms = [patsy.Term([factors[name] for name in term]) for term in self._terms]
            description = patsy.ModelDesc([], [patsy.INTERCEPT, *terms])
            layout = patsy.incr_dbuilder(description, lambda: iter([data]), 0, _KEEP_MISSING)
            width = len(layout.column_names)
            limits.check_count(width - 1, "the model", "columns", "Use fewer terms.")
            check_size((len(covariates), width), "The model", "Use fewer terms.")
            matrix = np.asarray(patsy.dmatrix(layout, data, NA_action=_KEEP_MISSING))
            names = {factor: name for name, factor in factors.items()}
            return matrix, [_described(term, layout, names, values, len(matrix)) for term in terms]

    def _evaluate(self, covariates: pd.DataFrame) -> dict[str, object]:
        """Each factor's value, once the model is known to be within the limit."""
        columns = {self._aliases[name]: _for_patsy(own, name) for name, own in covariates.items()}
        functions = {name: getattr(patsy.builtins, name) for name in patsy.builtins.__all__}
        scope = patsy.EvalEnvironment([columns, limits.CHECKED_FUNCTIONS, {"np": np}, functions])
        values: dict[str, object] = {}
        widths: dict[str, limits.Width] = {}

        def evaluated_terms() -> Iterator[Sequence[str]]:
            """One at a time, so that none is evaluated once the limit has been passed."""
            for term in self._terms:
                for name in (name for name in term if name not in values):
                    try:
                        values[name] = scope.eval(limits.with_checked_polynomials(self._code[name]))
                        widths[name] = limits.width_of(values[name], name)
                    except limits.TooWide:
                        raise
                    except Exception as error:
                        message = f"Error evaluating factor: {type(error).__name__}: {error}"
                        message += f". {self._advice()}" * isinstance(error, NameError)
                        raise patsy.PatsyError(message, self._factors[name]) from error
                yield term

        limits.check_columns(evaluated_terms(), widths)
        return values

    @contextmanager
    def _faults_as_refusals(self) -> Iterator[None]:
        try:
            yield
        except patsy.PatsyError as error:
            fault = self._spelling.restore(str(error))
            raise ValueError(f"`formula` cannot be used. {fault}") from None
        except RecursionError:
            raise ValueError(
                "`formula` has more terms in a row than can be read. Use fewer, or put them in "
                "brackets of a hundred or so."
            ) from None


def _refuse_other_habits(formula: str) -> None:
    """Those of lme4 and of R. A logical or stands within I()."""
    if random := re.search(r"(?<![\w)])\(\s*[01]\b[^()|]*\|[^()]*\)|\bError\(.*?\)", formula):
        raise ValueError(
            f"`formula` cannot take {random[0]}. Give units that belong together as `cluster`."
        )
    if re.search(r"\b(as\.)?factor\(", formula):
        raise ValueError("`formula` writes a factor as C(name), and not as factor(name).")


def _described(
    term: patsy.Term,
    layout: patsy.DesignInfo,
    names: Mapping[patsy.LookupFactor, str],
    values: Mapping[str, object],
    n_units: int,
) -> Term:
    """The term under the user's own names."""
    cells, levels = np.zeros(n_units, dtype=np.intp), None
    for factor in term.factors:
        if (about := layout.factor_infos[factor]).type == "categorical":
            value = values[names[factor]]
            codes = patsy.categorical.categorical_to_int(value, about.categories, _KEEP_MISSING)
            cells = cells * len(about.categories) + np.asarray(codes)
            if len(term.factors) == 1:
                levels = pd.Categorical.from_codes(codes, as_labels(about.categories))

    def column_names(factor: patsy.LookupFactor, coding: patsy.SubtermInfo) -> list[str]:
        name, width = names[factor], layout.factor_infos[factor].num_columns
        if factor in coding.contrast_matrices:
            return [name + suffix for suffix in coding.contrast_matrices[factor].column_suffixes]
        return [name] if width == 1 else [f"{name}[{j}]" for j in range(width)]

    return Term(
        name=":".join(names[factor] for factor in term.factors),
        columns=np.arange(len(layout.column_names))[layout.term_slices[term]],
        column_names=[  # the first factor runs fastest
            ":".join(reversed(parts))
            for coding in layout.term_codings[term]
            for parts in product(*(column_names(own, coding) for own in reversed(coding.factors)))
        ],
        levels=levels,
        variables=frozenset(names[factor] for factor in term.factors),
        cells=pd.factorize(cells)[0],
    )


def _for_patsy(column: pd.Series, name: Label) -> pd.Series:
    """Numbers as floats, and anything else as a factor without unused levels."""
    if column.dtype.kind in "iuf":
        return pd.Series(column.to_numpy(dtype=float))
    codes, labels = encode(column, str(name))
    limits.check_levels(len(labels), name)
    return pd.Series(pd.Categorical.from_codes(codes, labels))
