from fractions import Fraction
from itertools import combinations, product
from math import comb

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyisw
from pyisw import Circle, Interval
from pyisw.embedding import plain, summaries
from pyisw.embedding.compiled import loops as compiled
from pyisw.embedding.compiled import tiles
from pyisw.embedding.rules import MOST_ALTERNATING, Rule


def numbers(x, **options):
    """Units x slices x numbers, without the kernel."""
    embedding = pyisw.embed(x, kernel=lambda eigenvalue: 1, **options)
    shape = len(embedding), embedding.n_slices, embedding.n_quantiles
    return np.asarray(embedding).reshape(shape) * np.sqrt(embedding.n_quantiles)


def every_form(table, support, domain, kind="auto"):
    """The same units through the dense loop, the loop over own points, and unweighted events."""
    unit, bin_ = np.nonzero(table)
    log = pd.DataFrame({"unit": unit, "x": support[bin_], "n": table[unit, bin_]})
    yield pyisw.histograms(table, domain, support=support, kind=kind)
    yield pyisw.events(log, domain, unit="unit", at="x", weight="n", kind=kind)
    if table.dtype.kind == "i" and table.max() < 1e4:
        yield pyisw.events(log.loc[log.index.repeat(log.n)], domain, unit="unit", at="x", kind=kind)


@pytest.mark.parametrize("m", [1, 2, 5])
def test_counts_give_the_mean_over_all_subsets(m, rng, loops):
    table, support = rng.multinomial([5, 7, 9, 12], np.ones(6) / 6), rng.uniform(0, 6, 6)
    slices = Circle().spectrum(4).evaluate(support).T
    expected = [
        [np.sort(list(combinations(np.repeat(values, row), m))).mean(axis=0) for values in slices]
        for row in table
    ]
    for x in every_form(table, support, Circle()):
        np.testing.assert_allclose(numbers(x, n_slices=4, n_quantiles=m), expected, atol=1e-13)


def test_weights_give_the_mean_over_all_draws_with_replacement(rng, loops):
    table, support = rng.random((3, 4)), rng.random(4)
    slices, draws = (
        Interval().spectrum(3).evaluate(support).T,
        np.array([*product(range(4), repeat=4)]),
    )
    chances = (table / table.sum(axis=1, keepdims=True))[:, draws].prod(axis=2)
    expected = np.einsum("ud,sdk->usk", chances, np.sort(slices[:, draws]))
    for x in every_form(table, support, Interval()):
        np.testing.assert_allclose(numbers(x, n_slices=3, n_quantiles=4), expected, atol=1e-13)


def exact_order_statistics(values, masses, m, replace):
    n, below, reached, out = int(masses.sum()), 0, [0] * m, [0] * m
    for value, mass in sorted(zip(map(Fraction, values), masses.tolist(), strict=True)):
        below += mass
        chances = [
            Fraction(comb(m, j) * below**j * (n - below) ** (m - j), n**m)
            if replace
            else Fraction(comb(below, j) * comb(n - below, m - j), comb(n, m))
            for j in range(m + 1)
        ]
        for k in range(m):
            now = sum(chances[k + 1 :])
            out[k], reached[k] = out[k] + value * (now - reached[k]), now
    return [float(number) for number in out]


@pytest.mark.parametrize("kind", ["counts", "weights"])
@pytest.mark.parametrize(("m", "n"), [(10, 10), (11, 500), (64, 64), (64, 300), (64, 10**9)])
def test_exact_arithmetic_agrees_up_to_64_quantiles(m, n, kind, rng, loops):
    table, support = rng.multinomial([n], rng.dirichlet(np.ones(9))), rng.random(9)
    values = Interval().spectrum(2).evaluate(support)[:, 1]
    expected = exact_order_statistics(values, table[0], m, kind == "weights")
    for x in every_form(table, support, Interval(), kind):
        np.testing.assert_allclose(
            numbers(x, n_slices=2, n_quantiles=m)[0, 1], expected, atol=1e-12
        )


@pytest.mark.parametrize("levels", [None, [0, 0.25, 0.5, 0.75, 1]])
def test_quantiles_take_the_midpoint_at_a_tie(levels, rng, loops):
    table, support = rng.multinomial([6, 12, 24, 7], np.ones(8) / 8), rng.random(8)
    slices = Interval().spectrum(3).evaluate(support).T
    at = np.arange(1, 6) / 6 if levels is None else levels
    # Each event 12 times over makes every level an exact rank.
    ranked = [[np.sort(np.repeat(values, 12 * row)) for values in slices] for row in table]

    def type2(x):
        ranks = np.rint(np.multiply(at, len(x))).astype(int)
        return (x[np.maximum(ranks - 1, 0)] + x[np.minimum(ranks, len(x) - 1)]) / 2

    expected = [[type2(x) for x in unit] for unit in ranked]
    for x in (*every_form(table, support, Interval()), *every_form(table / 7, support, Interval())):
        found = numbers(x, n_slices=3, embedding="quantile", levels=levels)
        np.testing.assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("m", range(1, MOST_ALTERNATING + 1))
def test_the_alternating_route_is_good_to_the_last_digit_or_so(m, rng):
    """Also where most of the mass lies on one value, so that the numbers nearly tie."""
    for n, kind, evenness in product([m, 30, 10**6], ["counts", "weights"], [0.05, 1]):
        table, support = rng.multinomial([n], rng.dirichlet(np.full(9, evenness))), rng.random(9)
        values = Interval().spectrum(2).evaluate(support)[:, 1]
        found = pyisw.embed(
            table, Interval(), support=support, kind=kind, n_slices=2, n_quantiles=m
        ).numbers[0, 1]
        expected = exact_order_statistics(values, table[0], m, kind == "weights")
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-14)
        assert (np.diff(found) >= 0).all()


@pytest.mark.parametrize("options", [{}, {"n_quantiles": 23}, {"embedding": "quantile"}])
@pytest.mark.parametrize("n_units", [1, 130])
def test_the_compiled_loops_equal_the_plain_ones_to_the_bit(options, n_units, rng, monkeypatch):
    monkeypatch.setattr(tiles, "_CACHED_BINS", 0)
    table = rng.poisson(2, (n_units, 40))
    forms = [*every_form(table, np.arange(40.0), Circle(40)), table.astype("u1"), table / 3]
    forms.append(np.asfortranarray(table, "u1"))
    for nearly_a_byte in 255, 256, 255.5, 1e30:
        forms.append(table.astype(type(nearly_a_byte)))
        forms[-1][-1, -1] = nearly_a_byte
    found = []
    for module in (plain, compiled):
        monkeypatch.setattr(plain, "loops_for", lambda steps, module=module: module)
        found.append([pyisw.embed(x, domain=Circle(40), **options).summaries for x in forms])
    np.testing.assert_array_equal(*found)


CROWDS = {
    "even": lambda rng, shape: rng.random(shape),
    "tied": lambda rng, shape: rng.integers(4, size=shape),
    "constant": lambda rng, shape: np.ones(shape),
    "tied but for rounding": lambda rng, shape: (
        rng.integers(3, size=shape) + 4e-16 * rng.random(shape)
    ),
    "heavy-tailed": lambda rng, shape: rng.standard_cauchy(shape) ** 3,
    "every magnitude": lambda rng, shape: 2.0 ** rng.uniform(-1074, 1000, shape),
    "subnormal": lambda rng, shape: rng.integers(-50, 50, size=shape) * 5e-324,
}


@pytest.mark.parametrize("crowd", CROWDS)
@pytest.mark.parametrize("module", [plain, compiled])
def test_rows_are_sorted_stably_however_their_values_crowd(crowd, module, rng):
    for lengths in np.arange(1, 40), np.array([3000, 2000]), np.array([40_000]):
        given = CROWDS[crowd](rng, (2, len(lengths), lengths.max())).astype(float)
        values, alone = given.copy(), given.copy()
        places = np.zeros_like(given) + np.arange(lengths.max())
        module.sort_rows(values, places, lengths)
        module.sort_rows(alone, None, lengths)
        np.testing.assert_array_equal(alone, values)
        for s, unit in np.ndindex(given.shape[:2]):
            row, n = given[s, unit].tolist(), lengths[unit]
            order = sorted(range(n), key=row.__getitem__)
            assert places[s, unit].tolist() == [*order, *range(n, len(row))]
            assert values[s, unit].tolist() == [row[i] for i in order + order[-1:] * (len(row) - n)]


@pytest.mark.parametrize("domain", [Circle(), Interval(0, 6)])
def test_the_size_of_the_pieces_changes_nothing(domain, rng, loops, monkeypatch):
    forms = list(every_form(rng.poisson(5, (9, 200)), rng.uniform(0, 6, 200), domain))
    whole = [pyisw.embed(x).summaries for x in forms]
    np.testing.assert_allclose(whole[-1], whole[0], atol=1e-13)
    for name, size in (
        ("_PIECE_STEPS", 1),
        ("_TILE_STEPS", 1),
        ("_LARGEST_PIECE_STEPS", 700),
        ("_CACHED_ENTRIES", 77),
    ):
        monkeypatch.setattr(summaries, name, size)
    np.testing.assert_array_equal([pyisw.embed(x).summaries for x in forms], whole)


def test_each_unit_gets_its_slices_mean_and_variance(rng, loops):
    table, support = rng.poisson(3, (5, 9)), rng.uniform(0, 6, 9)
    values, shares = Circle().spectrum(4).evaluate(support), table / table.sum(axis=1)[:, None]
    expected = np.stack([shares @ values, shares @ values**2 - (shares @ values) ** 2], axis=2)
    for x in every_form(table, support, Circle()):
        np.testing.assert_allclose(
            pyisw.embed(x, n_slices=4).summaries[..., -2:], expected, atol=1e-14
        )


def test_the_order_embedding_is_unbiased_whatever_the_number_of_events():
    shares, n = np.array([0.6, 0.3, 0.1]), 7
    table = np.array([(a, b, n - a - b) for a in range(n + 1) for b in range(n + 1 - a)])
    chances = [comb(n, a) * comb(n - a, b) * np.prod(shares ** (a, b, c)) for a, b, c in table]
    np.testing.assert_allclose(
        chances @ np.asarray(pyisw.embed(table)), np.ravel(pyisw.embed([shares]))
    )


def test_a_very_sparse_table_equals_its_dense_form(rng, loops):
    table = sparse.random_array((30, 5000), density=0.004, rng=rng).tocsr()
    np.testing.assert_allclose(pyisw.embed(table), pyisw.embed(table.toarray()), atol=1e-14)


def test_units_need_not_share_a_support(rng):
    supports = [rng.uniform(0, 24, n) for n in (7, 30, 12)]
    masses = [rng.poisson(4, len(support)) for support in supports]
    alone = [
        np.ravel(pyisw.embed([row], domain=Circle(24), support=at, n_slices=10))
        for row, at in zip(masses, supports, strict=True)
    ]
    together = pyisw.embed(pyisw.histograms(masses, Circle(24), support=supports))
    np.testing.assert_allclose(together, alone, atol=1e-13)
    square = pyisw.embed(
        [m[:7] for m in masses], domain=Circle(24), support=[s[:7] for s in supports]
    )
    np.testing.assert_allclose(np.asarray(square)[0], alone[0], atol=1e-13)


def test_kernels_scale_the_slices(counts):
    bare, eigenvalues = numbers(counts, domain=Circle()), Circle().spectrum().eigenvalues
    kernels = {"biharmonic": eigenvalues**-2, pyisw.heat(0.3): np.exp(-0.3 * eigenvalues)}
    for kernel, weights in kernels.items():
        found = pyisw.embed(counts, domain=Circle(), kernel=kernel)
        np.testing.assert_allclose(found, (bare * np.sqrt(weights / 5)[:, None]).reshape(24, -1))


def test_the_harmonic_test_ignores_a_kernel_that_underflows(counts, groups):
    found = pyisw.isw_test(counts, groups=groups, kernel=pyisw.heat(1))
    assert found.embedding.weights[-1] == 0
    assert found.pvalue == pyisw.isw_test(counts, groups=groups).pvalue


def test_an_embedding_stands_for_its_data(counts, groups):
    embedding = pyisw.embed(counts)
    for method in ("harmonic", "asymptotic", "bootstrap"):
        expected = pyisw.isw_test(counts, groups=groups, method=method).pvalue
        for given in ((embedding[:14], embedding[14:]), (counts[:14], counts[14:])):
            assert pyisw.isw_test(*given, method=method).pvalue == pytest.approx(expected, rel=1e-9)
    with pytest.raises(ValueError, match="already embedded"):
        pyisw.isw_test(embedding, groups=groups, n_slices=3)
    with pytest.raises(ValueError, match="embedded differently"):
        pyisw.isw_test(embedding, pyisw.embed(counts, n_quantiles=3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_quantiles": 0}, "1 or more"),
        ({"n_quantiles": 10**6}, "limit of 256"),
        ({"embedding": "ranks"}, '"order", "quantile"'),
        ({"levels": [0.5]}, "applies only"),
        ({"embedding": "quantile", "levels": [0.5, 2]}, "from 0 to 1"),
        ({"kernel": "heat"}, r"heat\(t\)"),
        ({"kernel": lambda eigenvalue: -1}, "0 or more"),
        ({"slices": 3}, "unexpected keyword argument 'slices'"),
        ({"domain": Circle}, "must be a domain"),
    ],
)
def test_a_bad_option_is_explained(counts, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pyisw.embed(counts, **options)


@pytest.mark.parametrize("n_bins", [50, 70_000])
def test_the_mean_of_a_slice_is_right_however_many_the_bins(n_bins, loops, rng):
    """Among many bins the compiled loop asks for them ahead of time."""
    masses, circle = rng.gamma(2, size=(3, n_bins)), pyisw.Circle()
    embedding = pyisw.embed(masses, circle, n_slices=2, n_quantiles=1, kernel=np.ones_like)
    values = circle.spectrum(2).evaluate(2 * np.pi * (np.arange(n_bins) + 0.5) / n_bins)
    means = masses @ values / masses.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(np.asarray(embedding), means, atol=1e-10)


def test_long_runs_of_full_bytes_on_one_value_do_not_overflow(loops, monkeypatch):
    monkeypatch.setattr(tiles, "_CACHED_BINS", 0)
    table, support = np.full((2, 1200), 255, np.uint8), np.repeat([0.2, 0.5, 0.9], [700, 200, 300])
    merged = pyisw.embed(255 * np.array([[700, 200, 300]] * 2), Interval(), support=[0.2, 0.5, 0.9])
    found = pyisw.embed(table, Interval(), support=support)
    np.testing.assert_allclose(found.summaries, merged.summaries, atol=1e-13)


def test_two_small_tables_are_embedded_together_exactly_as_apart(rng):
    domain, tables = pyisw.Circle(), [rng.poisson(3, (9, 12)), rng.poisson(3, (7, 12)) * 1.0]
    tables[1][2] = np.eye(12)[0]  # too few events
    parts = [pyisw.histograms(tables[0], domain)[::-2], pyisw.histograms(tables[1], domain)]
    how = domain.spectrum(), Rule(5)
    for part, found in zip(parts, summaries.summarise_each(parts, *how), strict=True):
        np.testing.assert_array_equal(found, summaries.summarise(part, *how))
