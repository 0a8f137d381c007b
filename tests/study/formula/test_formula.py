"""Columns of any name, and the refusal of formulas that are too wide."""

import numpy as np
import pandas as pd
import patsy
import pytest

import pyisw
from pyisw.study.formula import width as formula_limits
from pyisw.study.formula.expansion import Formula

MICRO, MU = "\N{MICRO SIGN}g", "\N{GREEK SMALL LETTER MU}g"
NAMES = [
    *("Intercept", "C", "I", "Q", "np", "bs", "Treatment", "Sum", "center", "_column_0_"),
    *(MICRO, "\N{LATIN SMALL LIGATURE FI}bre", "m\N{SUPERSCRIPT TWO}", "\N{OHM SIGN}", "आयु"),
    "dure\N{COMBINING ACUTE ACCENT}e",
]


@pytest.fixture
def frame(rng):
    factors = {name: rng.permutation(np.resize(list("pqr"), 60)) for name in "abc"}
    return pd.DataFrame(factors | {name: rng.uniform(1, 2, 60) for name in "zw"})


@pytest.fixture
def x(rng):
    return pyisw.embed(rng.poisson(9, (60, 6)), n_slices=2, windows=True)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("column", "formula"),
    [
        ("z", "{0} + C(a, Sum) + I(w ** 2) + Q('b'):np.round({0}, 1)"),
        ("z", "bs({0}, 3) + np.log(center(w) + {0}) + I({0} * {0}.std()):b"),
        ("a", "{0} * w + C(b, Treatment)"),
        ("a", "C({0}, Treatment('q')) + Q('{0}'):w"),
    ],
)
def test_a_name_changes_nothing_but_the_labels(x, frame, name, column, formula):
    plain = pyisw.regress(x, formula.format("own"), frame.rename(columns={column: "own"})).table
    found = pyisw.regress(x, formula.format(name), frame.rename(columns={column: name})).table
    assert list(found.index) == [term.replace("own", name) for term in plain.index]
    assert plain["pvalue"].notna().all()
    np.testing.assert_array_equal(found["pvalue"], plain["pvalue"])


def test_names_that_python_takes_for_one_stay_apart(frame):
    data = frame.rename(columns={"z": MICRO, "w": MU})
    matrix, terms = Formula(f"{MU} + {MICRO}", list(data)).expand(data[[MICRO, MU]])
    np.testing.assert_array_equal(matrix[:, 1:], frame[["w", "z"]])
    assert [term.column_names for term in terms] == [[MU], [MICRO]]
    assert Formula(MU, [MICRO]).columns == [MICRO]
    with pytest.raises(ValueError, match="could be any of the columns"):
        Formula("m2", ["m\N{SUPERSCRIPT TWO}", "m\N{SUBSCRIPT TWO}"])


def test_a_level_or_a_degree_is_no_column():
    assert Formula("C(a, Treatment('b')) + bs(z, 4)", ["a", "b", "z", 4]).columns == ["a", "z"]


@pytest.mark.parametrize(
    "formula",
    ["a * b", "a:b:c", "z + a:z", "a / b", "(a + b + z) ** 2 - b", "b:bs(z, 4)", "C(a, Poly) * w"],
)
def test_the_matrix_and_its_limit_are_those_of_patsy(frame, formula, monkeypatch):
    expected, own = patsy.dmatrix(formula, frame), Formula(formula, list(frame))
    monkeypatch.setattr(formula_limits, "MAX_GROUPS", expected.shape[1] - 1)
    matrix, terms = own.expand(frame[own.columns])
    np.testing.assert_array_equal(matrix, expected)
    for term in terms:
        info = expected.design_info
        assert term.column_names == info.column_names[info.term_name_slices[term.name]]
    monkeypatch.setattr(formula_limits, "MAX_GROUPS", expected.shape[1] - 2)
    monkeypatch.setattr(patsy, "incr_dbuilder", None)
    with pytest.raises(ValueError, match="past the limit"):
        own.expand(frame[own.columns])


MANY = [f"I(z > {j / 40})" for j in range(1, 31)]


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("a:b:c", r"'a:b:c' \(400 x 400 x 400\) has 63,999,999 columns"),
        ("C(np.round(z, 5))", r"'C\(np.round\(z, 5\)\)' has 40,000 levels"),
        ("z.astype(str)", "has 40,000 levels"),
        ("C(a, levels=range(10 ** 9))", "has 1,000,000,000 levels"),
        ("a:bs(z, 10)", r"\(400 x 10\) has 4,000 columns"),
        ("a + b + c + a:z", "up to 'a:z' has 1,597 columns"),
        ("bs(z, 10 ** 8)", r"bs\(\) has 100,000,000 columns"),
        ("bs(z, degree=40)", "the degree 40, past the limit of 19"),
        ("cr(z, df=30000)", r"cr\(\) has 30,000 columns"),
        ("cc(z, knots=z)", r"cc\(\) has 40,000 columns"),
        ("te(bs(z, 12), bs(z, 12), bs(z, 12))", r"te\(\) has 1,728 columns"),
        ("np.vander(z, 10 ** 6)", r"vander\(\) has 1,000,000 columns"),
        ("np.polynomial.legendre.legvander2d(z, z, [99, 99])", "has 10,000 columns"),
        (" * ".join(MANY), "terms or more"),
        (f"({' + '.join(MANY)}) ** 15", "terms or more"),
        (":".join(MANY), "crosses 30 factors"),
        (" + ".join(f"I(z ** {j})" for j in range(3000)), "more terms in a row"),
    ],
    ids=lambda text: text[:30],
)
def test_too_wide_a_formula_is_refused_by_its_cause(formula, cause):
    number = np.arange(40_000)
    data = pd.DataFrame({name: np.char.add("n", (number % 400).astype(str)) for name in "abc"})
    data["z"] = number / 40_000

    def expand():
        own = Formula(formula, list(data))
        own.expand(data[own.columns])

    with pytest.raises(ValueError, match=cause):
        expand()
