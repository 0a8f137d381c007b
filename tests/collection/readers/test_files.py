"""Files as spreadsheets save them, read the naive way: the clean result, or advice that works."""

import io

import numpy as np
import pandas as pd
import pytest

import pyisw

NODES = ["0735", "0736", "0801", "Évry", "0900", "1000"]
EDGES = pd.DataFrame({"from": NODES[:-1], "to": NODES[1:], "weight": [1.5, 1, 2, 1, 0.5]})
RANDOM = np.random.default_rng(1)
WIDE = pd.DataFrame(
    RANDOM.poisson(9, (12, 6)) / 2, [f"Zoé {i}" for i in range(12)], NODES
).reset_index(names="unit")
LONG = pd.DataFrame(
    {"unit": np.repeat(WIDE["unit"], 20), "durée": RANDOM.uniform(0, 24, 240).round(2)}
)


def wide(frame):
    return pyisw.embed(frame, domain=pyisw.Graph.from_edges(EDGES))


def long(frame):
    return pyisw.embed(pyisw.events(frame, pyisw.Circle(24), unit="unit", at="durée"))


def edges(frame):
    return pyisw.embed(WIDE.set_index("unit"), domain=pyisw.Graph.from_edges(frame))


KINDS = {
    "wide": (WIDE, wide, {"index_col": 0}),
    "long": (LONG, long, {}),
    "edges": (EDGES, edges, {}),
}


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def blank(frame):
    return "," * (frame.shape[1] - 1) + "\n"


def with_totals(frame):
    sums = [str(frame[c].sum()) if frame[c].dtype.kind == "f" else "" for c in frame.columns[1:]]
    return csv(frame) + ",".join(["Total", *sums]) + "\n"


# How the file is saved and misread; what the message must say; and what that advice amounts to.
FLAWS = {
    "semicolons": (lambda f: csv(f, sep=";"), {}, 'sep=";"', {"sep": ";"}),
    "tabs": (lambda f: csv(f, sep="\t"), {}, r'sep="\\t"', {"sep": "\t"}),
    "decimal commas": (
        lambda f: csv(f, sep=";", decimal=","),
        {"sep": ";"},
        'decimal=","',
        {"decimal": ","},
    ),
    "title": (lambda f: "My data" + blank(f) + csv(f), {}, "skiprows=1", {"skiprows": 1}),
    "bare title": (lambda f: "My data\n" + csv(f), {}, "skiprows=1", {"skiprows": 1}),
    "totals row": (with_totals, {}, "skipfooter=1", {"skipfooter": 1, "engine": "python"}),
    "accents": (csv, {"encoding": "latin1"}, "encoding=", {"encoding": "utf-8-sig"}),
    "mark and accents": (
        lambda f: "\ufeff" + csv(f),
        {"encoding": "latin1"},
        "encoding=",
        {"encoding": "utf-8-sig"},
    ),
}


def read(text, **options):
    return pd.read_csv(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_advice_mends_the_misreading(kind, flaw):
    (frame, use, usual), (save, naive, advice, mend) = KINDS[kind], FLAWS[flaw]
    with pytest.raises(ValueError, match=advice):
        # Under a bare title pandas itself refuses index_col.
        use(read(save(frame), **naive if flaw == "bare title" else usual | naive))
    np.testing.assert_allclose(
        use(read(save(frame), **usual | naive | mend)), use(read(csv(frame), **usual))
    )


@pytest.mark.parametrize("kind", KINDS)
def test_marks_line_ends_and_empty_rows(kind):
    frame, use, usual = KINDS[kind]
    clean = use(read(csv(frame), **usual))
    np.testing.assert_allclose(
        use(read("\ufeff" + csv(frame, lineterminator="\r\n") + "\r\n", **usual)), clean
    )
    padded = read(csv(frame) + 2 * blank(frame), **usual)
    with pytest.raises(ValueError, match=r'dropna\(how="all"\)'):
        use(padded)
    np.testing.assert_allclose(use(padded.dropna(how="all")), clean)


@pytest.mark.parametrize("on_graph", [False, True])
def test_columns_that_are_no_bins(on_graph):
    table, use = WIDE.set_index("unit"), wide if on_graph else pyisw.embed
    with pytest.raises(ValueError, match=r"'Summe'.*totals"):
        use(read(table.assign(Summe=table.sum(axis=1)).to_csv(), index_col=0))
    with pytest.raises(ValueError, match="index_col"):
        use(read(table.to_csv()))
    with pytest.raises(ValueError, match="index_col"):
        use(read(table.reset_index(drop=True).to_csv()))


def test_row_numbers_are_not_taken_for_nodes():
    np.testing.assert_allclose(edges(read(EDGES.to_csv())), edges(EDGES))
    with pytest.raises(ValueError, match="index_col=0"):
        edges(read(EDGES.set_axis(["a", "b", "weight"], axis=1).to_csv()))


def test_ids_that_lost_a_leading_zero_still_match():
    saved = read(csv(EDGES.replace({node: node.lstrip("0") for node in NODES})))
    np.testing.assert_allclose(edges(saved), edges(EDGES))


def test_marks_between_thousands_are_noticed():
    text = "a;b;c\n1.234;17;880\n2.050;31;912\n"
    with pytest.warns(pyisw.ISWWarning, match=r'thousands="\."'):
        pyisw.histograms(read(text, sep=";"), pyisw.Interval())
    with pytest.raises(ValueError, match="if it marks thousands"):
        pyisw.histograms(read(text.replace(".", ","), sep=";"))


def test_a_place_called_somme_is_no_total():
    table = WIDE.set_index("unit").rename(index={"Zoé 11": "Somme"}, columns={"1000": "Total"})
    table.iloc[-1], table["Total"] = 1.5, 1.5
    assert pyisw.histograms(table, support=range(table.shape[1])).units[-1] == "Somme"


def test_spaces_after_separators_split_no_node():
    np.testing.assert_allclose(edges(read(csv(EDGES).replace(",", ", "))), edges(EDGES))


def test_a_trailing_separator_is_named():
    with pytest.raises(ValueError, match=r"only missing values in column 'Unnamed: 7'.*axis=1"):
        wide(read(csv(WIDE).replace("\n", ",\n"), index_col=0))


def test_serial_dates_are_not_wrapped_silently():
    with pytest.warns(pyisw.ISWWarning, match="serial dates"):
        long(LONG.assign(durée=45_293 + LONG["durée"]))


def test_numbered_columns_in_alphabetical_order_are_noticed(counts):
    with pytest.warns(pyisw.ISWWarning, match="'h0', 'h1', 'h10'.*Put them in order"):
        pyisw.histograms(pd.DataFrame(counts).add_prefix("h").sort_index(axis=1))
