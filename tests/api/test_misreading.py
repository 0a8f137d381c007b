"""Over every function and argument: an ordinary flaw gives the clean result, or is named."""

import inspect
import io
import warnings

import numpy as np
import pandas as pd
import pytest

import pyisw

from .test_properties import BASE_CALLS, agree, numbers, stand_in_for_fdanova  # noqa: F401

N = 24
_rng = np.random.default_rng(3)
COUNTS = _rng.poisson(np.where(np.arange(N)[:, None] % 2, 1, [0.3, 1, 2, 1] * 2) * 40)
PER_UNIT = {
    "groups": np.array(["a", "b"] * 12),
    "by": np.repeat(["north", "south"], 12),
    "paired": np.repeat(list("ABCDEFGHIJKL"), 2),
    "cluster": np.repeat(list("ABCDEFGHIJKL"), 2),
    "blocks": np.repeat(["p", "q", "r"], 8),
    "time": np.arange(N) ** 1.1,
    "sampling_weights": 1 + _rng.random(N),
    "sampling_strata": np.repeat(["s", "t", "u", "v"], 6),
}
REFUSED = {"blocks", "time", "sampling_weights", "sampling_strata"}
ARGUMENTS = [
    (function, name)
    for function in BASE_CALLS
    for name in PER_UNIT
    if name in inspect.signature(getattr(pyisw, function)).parameters
    and not (function in ("dispersion", "power") and name in REFUSED)
]


def run(function, table=COUNTS, **arguments):
    """The numbers, or None after a refusal; and all that was said."""
    base = BASE_CALLS[function] | {name: PER_UNIT[name] for name in ("groups", "by")}
    base = {name: base[name] for name in BASE_CALLS[function] if name != "method"}
    if function == "regress":
        base |= {"formula": "arm", "data": {"arm": PER_UNIT["groups"]}}
    if function == "power":
        base |= {"n_units": [6], "n_simulations": 4}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found, said = numbers(getattr(pyisw, function)(table, **base | arguments)), []
        except (ValueError, TypeError) as error:
            found, said = None, [error]
    return found, " ".join(map(str, said + [own.message for own in caught]))


def test_every_argument_of_the_design_is_tried():
    assert set(PER_UNIT) == set(vars(pyisw.study.DesignArguments()))


IDS = [f"S-{i}" for i in range(N)]
# The units' labels; the same as another program has left them; and whether they can be matched.
RESPELLED = {
    "numbers as text, default index": (pd.RangeIndex(N), list(map(str, range(N))), True),
    "numbers as text": (range(1001, 1001 + N), list(map(str, range(1001, 1001 + N))), True),
    "text as floats": ([f"0{i}" for i in range(101, 101 + N)], np.arange(101.0, 101 + N), True),
    "R's dots": (IDS, [own.replace("-", ".") for own in IDS], True),
    "underscores": (IDS, [own.replace("-", "_") for own in IDS], False),
    "lower case": (IDS, [own.lower() for own in IDS], False),
    "no labels": (pd.RangeIndex(N), IDS, False),
}


@pytest.mark.parametrize("spelling", RESPELLED)
@pytest.mark.parametrize(("function", "name"), ARGUMENTS)
def test_position_never_wins_in_silence(function, name, spelling):
    own, other, can_match = RESPELLED[spelling]
    values = pd.Series(PER_UNIT[name], other).sort_index(key=lambda labels: labels.astype(str))
    table = pd.DataFrame(COUNTS, own)
    found, said = run(function, table, **{name: values})
    if can_match:
        assert not said
        assert agree(found, run(function, table, **{name: PER_UNIT[name]})[0])
    else:
        assert "Spell both sides alike" in said or "matched by position" in said


@pytest.mark.parametrize("spelling", list(RESPELLED)[1:-1])
def test_nor_does_it_for_data_pairs_exposure_or_support(spelling):
    own, other, can_match = RESPELLED[spelling]
    table, order = pd.DataFrame(COUNTS, own), np.random.default_rng(1).permutation(N)
    data = pd.DataFrame({"sample": other, "arm": PER_UNIT["groups"]})
    seen, by_bin = 1 + np.random.default_rng(2).random((8, N)), pd.DataFrame(COUNTS.T, columns=own)

    def outcomes(rows, labels):
        labels = np.asarray(labels)[rows]
        return [
            run(
                "regress",
                table,
                data=data.assign(sample=labels[np.argsort(rows)]).iloc[rows].reset_index(drop=True),
            ),
            run(
                "isw_test",
                table,
                y=pd.DataFrame(COUNTS[rows] + 9, labels),
                groups=None,
                paired=True,
            ),
            run(
                "embed",
                by_bin,
                domain=pyisw.Interval(),
                exposure=pd.DataFrame(seen[:, rows], columns=labels),
            ),
            run("embed", by_bin, support=pd.Series(np.arange(N)[rows] ** 2, labels)),
        ]

    for (found, said), (right, _) in zip(
        outcomes(order, other), outcomes(np.arange(N), own), strict=True
    ):
        assert agree(found, right) if can_match else "Spell both sides alike" in said


@pytest.mark.parametrize(("function", "name"), ARGUMENTS)
def test_a_level_of_the_index_is_a_column_and_a_near_name_is_pointed_out(function, name):
    index = pd.MultiIndex.from_arrays([IDS, PER_UNIT[name]], names=["id", "My column"])
    table = pd.DataFrame(COUNTS, index)
    found, said = run(function, table, **{name: "My column"})
    assert not said
    assert agree(found, run(function, table, **{name: PER_UNIT[name]})[0])
    assert "as the header does: 'My column'" in run(function, table, **{name: "my_column"})[1]


@pytest.mark.parametrize(
    ("function", "name"), [a for a in ARGUMENTS if PER_UNIT[a[1]].dtype != float]
)
def test_text_for_a_missing_label_is_pointed_out(function, name):
    labels = np.where(np.arange(N) < 4, "nan", PER_UNIT[name])
    assert f"`{name}` has the text 'nan'" in run(function, **{name: labels})[1]


TAXA = [f"g__{letter}" for letter in "abcdefgh"]
DEEP = np.random.default_rng(1).poisson(np.outer(np.linspace(1, 4, N), np.arange(40) % 9 + 1))
NOT_WHAT_IT_SEEMS = {
    "symmetric": np.abs(COUNTS[:, None] - COUNTS).sum(axis=2),
    "counts that have been scaled": 1e6 * DEEP / DEEP.sum(axis=1, keepdims=True),
    "scaled, as to a million": np.rint(1e6 * DEEP / DEEP.sum(axis=1, keepdims=True)),
    "have lost their depth": DEEP / np.linspace(0.6, 1.9, N)[:, None],
    "Column 'BMI'": pd.DataFrame(COUNTS, columns=TAXA).assign(BMI=25),
    "Column 'crp'": pd.DataFrame(COUNTS, columns=TAXA).assign(crp=np.arange(N) + 0.4),
    "clades and their parts": pd.DataFrame(COUNTS, columns=["k", *(f"k|{t}" for t in TAXA[1:])]),
}


@pytest.mark.parametrize("message", NOT_WHAT_IT_SEEMS)
@pytest.mark.parametrize("function", BASE_CALLS)
def test_a_table_that_is_not_what_it_seems_is_pointed_out(function, message):
    table = NOT_WHAT_IT_SEEMS[message]
    domain = pyisw.Categories(table.columns) if hasattr(table, "columns") else None
    assert message in run(function, table, domain=domain)[1]


@pytest.mark.parametrize("table", [DEEP, DEEP / 10, np.sqrt(DEEP), DEEP * 1000, DEEP + 5000])
def test_ordinary_tables_bring_no_warning(table):
    assert not run("embed", table)[1]


@pytest.mark.parametrize("function", BASE_CALLS)
def test_the_zeros_of_sas_are_zeros(function):
    counts = COUNTS * (COUNTS % 5 > 0)
    assert agree(run(function, np.where(counts, counts, 16.0**-65))[0], run(function, counts)[0])


def test_advice_on_a_file_leads_to_the_clean_result():
    frame = pd.DataFrame(COUNTS, pd.Index(IDS, name="id")).add_prefix("h")
    frame.insert(0, "arm", PER_UNIT["groups"])
    text, right = frame.to_csv(), pyisw.isw_test(COUNTS, groups=PER_UNIT["groups"]).pvalue
    header, body = text.split("\n", 1)

    def pvalue(text, **options):
        return pyisw.isw_test(pd.read_csv(io.StringIO(text), **options), groups="arm").pvalue

    assert pvalue(text, index_col=[0, 1]) == right
    with_units = f"{header}\n,,{','.join(['counts'] * 8)}\n{body}"
    with pytest.raises(ValueError, match=r"skiprows=\[1\]"):
        pvalue(with_units, index_col=0)
    assert pvalue(with_units, index_col=0, skiprows=[1]) == right
    with pytest.raises(ValueError, match=r"under another header.*skiprows=1"):
        pvalue(f"a,b,{','.join('cdefghij')}\n{text}", index_col=0)
    with pytest.raises(ValueError, match="holds totals"):
        pvalue(f"{text},Total,,,,,,,,9\n", index_col=0)
    assert pyisw.regress(frame, "arm").table["pvalue"].item() == pytest.approx(right)

    turned, labels = frame.drop(columns="arm").T, frame["arm"]
    for call in (
        lambda: pyisw.isw_test(turned, groups=labels, domain=pyisw.Interval()),
        lambda: pyisw.regress(turned, "arm", labels.to_frame(), domain=pyisw.Interval()),
        lambda: pyisw.histograms(turned, pyisw.Categories(turned.index)),
    ):
        with pytest.raises(ValueError, match="wrong way round"):
            call()


def test_dates_that_became_the_index_serve_as_time():
    dates = pd.date_range("2024-01-01", periods=N)
    found, _ = run("isw_test", pd.DataFrame(COUNTS, dates), time="date")
    assert agree(found, run("isw_test", time=dates)[0])


def test_signs_as_typesetters_and_accountants_write_them():
    def places(at):
        log = pd.DataFrame({"who": 1, "at": at})
        return pyisw.events(log, pyisw.Interval(-6, 6), unit="who", at="at").all_points().ravel()

    assert places(["\u22125.0", "3\u00a0", "\u200b1"]).tolist() == [-5, 3, 1]
    with pytest.raises(ValueError, match="negative numbers so"):
        places(["(5.0)", "3", "1"])


def test_covariates_that_are_not_what_they_seem():
    meta = "id\tph\n#q2:types\tnumeric\n" + "".join(
        f"{i}\t{5 + n % 5}\n" for n, i in enumerate(IDS)
    )
    table = pd.DataFrame(COUNTS, IDS)
    for options in {"index_col": 0}, {}:
        data = pd.read_csv(io.StringIO(meta), sep="\t", **options)
        assert pyisw.regress(table, "ph", data).table["df"].item() == 1
    codes = pd.date_range("2023-11-20", periods=N).strftime("%Y%m%d").astype(int)
    assert "dates written as numbers" in run("regress", data={"arm": codes})[1]
    assert "numbers as text" in run("regress", data={"arm": ["0.5", "1", "2"] * 8})[1]
    assert "as `cluster`" in run("regress", formula="arm + (1 | id)")[1]
    assert "as the header does: 'arm'" in run("regress", formula="Arm")[1]
