"""Where the bins of a table lie."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._base import Array, language
from ..._base.columns import as_frame, as_series
from ..._base.labels import as_labels, check_by_position, check_unique, find, is_positional, match
from ..._base.messages import first_few, named, warn
from ...domains import Circle, Domain, Interval, NodeDomain, Product
from ...domains.bin_graphs import grid
from ..labels.bin_labels import numbering, numbers_in, order_of_bins
from ..labels.clock_text import is_time
from ..labels.cycle_labels import in_cycle
from ..labels.ranges import cut_ends, range_ends
from ..labels.times import read_positions
from .frames import Table


def locate_bins(table: Table, domain: Domain | None, support: Any) -> tuple[Domain, Array]:
    """The domain, and the located position of each bin."""
    if isinstance(support, str) and support == "columns":
        if isinstance(domain, Product) and len(table.axis_labels) == len(domain.factors):
            parts = zip(table.axis_labels, domain.factors, strict=True)
            return domain, grid([locate(_as_support(labels, f), f) for labels, f in parts])
        support = _as_support(table.columns, domain)
    elif support is None and not isinstance(domain, NodeDomain):
        support = None if cut_ends(table.columns) is None else table.columns
    else:
        support = _in_order_of(table.columns, support)
    if support is None:
        chosen = Interval() if domain is None else domain
        return chosen, _default_bins(table, chosen, is_chosen=domain is not None)
    domain = interval_around(support) if domain is None else domain
    if isinstance(domain, Product) and _is_one_per_factor(support, domain, table.bin_shape):
        points = grid([locate(s, f) for s, f in zip(support, domain.factors, strict=True)])
    else:
        points = locate(_flattened(support, table.bin_shape), domain)
    if len(points) != math.prod(table.bin_shape):
        raise ValueError(
            f"`support` gives {len(points):,} positions, but `table` has "
            f"{math.prod(table.bin_shape):,} bins. Give the centre of each bin, not the edges."
        )
    return domain, points


def locate(support: Any, domain: Domain) -> Array:
    """Positions given as numbers, labels, times or intervals."""
    columns = domain.columns(support)
    if isinstance(support, pd.Series):
        columns[0].name, columns[0].attrs = support.name, support.attrs
    return domain.locate(read_positions(columns, domain, None, "support"), "support")


def warn_of_scale(points: Array, domain: Domain) -> None:
    """Warn if the points seem to be on another scale than the domain."""
    if len(points) and (message := domain.scale_warning(points)):
        warn(message)


def interval_around(support: Any) -> Interval:
    """The interval that bins at these positions fill."""
    columns = Interval().columns(support)
    is_text = len(columns) == 1 and columns[0].dtype.kind not in "biufmM"
    if is_text and (ends := range_ends(columns[0])) is not None:
        return Interval(ends.min(), ends.max())
    if len(columns) > 1 or columns[0].dtype.kind not in "iuf" or columns[0].nunique() < 2:
        raise ValueError("With this `support`, `domain` must be given.")
    x = np.unique(columns[0].dropna().to_numpy(dtype=float))
    return Interval(x[0] - (x[1] - x[0]) / 2, x[-1] + (x[-1] - x[-2]) / 2)


def _as_support(labels: pd.Index, domain: Domain | None) -> pd.Index | Array:
    """The positions that the labels themselves give."""
    if isinstance(domain, NodeDomain):
        return labels
    if (numbers := numbers_in(labels)) is not None:
        return numbers
    cycle = None if all(is_time(str(label)) for label in labels) else in_cycle(labels)
    if cycle is not None and cycle.names == "times":
        return pd.to_timedelta(cycle.turns, unit="D")
    if cycle is not None and isinstance(domain, Circle):
        return np.asarray(domain.period * cycle.turns)
    if cycle is not None and isinstance(domain, Interval):
        return np.asarray(domain.low + domain.volume * cycle.turns)
    return labels if cycle is None else cycle.turns


def _in_order_of(columns: pd.Index, support: Any) -> Any:
    """A support that is labelled like the table's columns is matched to them."""
    if hasattr(support, "to_pandas"):
        support = as_series(support, "support") if len(support.shape) == 1 else as_frame(support)
    elif isinstance(support, dict):
        support = pd.Series(support) if np.ndim(next(iter(support.values()))) == 0 else support
    if not isinstance(support, pd.Series | pd.DataFrame) or is_positional(columns):
        return support
    labels = as_labels(support.index)
    if is_positional(labels) or not labels.is_unique:
        return support
    rows = find(as_labels(columns), labels, "support")
    if (rows < 0).all():
        check_by_position(as_labels(columns), labels, "`support`")
        return support
    return support.iloc[match(as_labels(columns), labels, "table", "row of `support`")]


def _flattened(support: Any, shape: tuple[int, ...]) -> Any:
    """A grid of positions, n1 x n2 x coordinates, as one row for each bin."""
    if not isinstance(support, np.ndarray) or support.ndim <= 2:
        return support
    if len(shape) > 1 and support.shape[:-1] != shape:
        raise ValueError(
            f"`support` is a grid of shape {support.shape[:-1]}, but the bins of `table` have "
            f"shape {shape}. Give both their axes in the same order."
        )
    return support.reshape(-1, support.shape[-1])


def _is_one_per_factor(support: Any, domain: Product, shape: tuple[int, ...]) -> bool:
    if not isinstance(support, list | tuple) or len(support) != len(domain.factors):
        return False
    lengths = tuple(len(axis) if np.ndim(axis) else 0 for axis in support)
    return lengths == shape or (len(shape) == 1 and math.prod(lengths) == shape[0])


def _default_bins(table: Table, domain: Domain, *, is_chosen: bool) -> Array:
    if isinstance(domain, Product) and len(table.axis_labels) == len(domain.factors):
        parts = zip(table.axis_labels, domain.factors, strict=True)
        return grid([_along_axis(labels, factor, is_chosen=True) for labels, factor in parts])
    if len(table.bin_shape) > 1:
        return domain.centres(table.bin_shape)
    if isinstance(domain, NodeDomain):
        _check_orientation(table, domain.nodes)
    if isinstance(domain, NodeDomain) and table.has_index:
        _warn_of_renumbered_nodes(table.columns, domain)
    return _along_axis(table.columns, domain, is_chosen=is_chosen)


def _along_axis(labels: pd.Index, domain: Domain, *, is_chosen: bool) -> Array:
    if isinstance(domain, NodeDomain):
        return _node_columns(as_labels(labels), domain)
    if isinstance(domain, Circle | Interval) and cut_ends(labels) is not None:
        return locate(labels, domain)
    centres = domain.centres((len(labels),))
    if isinstance(domain, Circle | Interval):
        return np.asarray(centres[order_of_bins(labels, domain, is_chosen=is_chosen)])
    return centres


def _check_orientation(table: Table, nodes: pd.Index) -> None:
    """Many programs write the taxa in rows."""
    if is_positional(table.units) or is_positional(nodes):
        is_turned = len(table.units) == len(nodes) != len(table.columns)
    else:
        is_turned = table.units.isin(nodes).mean() > 0.5 and bool(
            np.mean(find(as_labels(table.columns), nodes, "table") < 0) > 0.5
        )
    if is_turned:
        raise ValueError(
            "`table` seems to be the wrong way round: its rows fit the nodes, and its columns do "
            f"not. Give a row for each unit, with {language.SWAP_ROWS_AND_COLUMNS}."
        )


def _warn_of_renumbered_nodes(columns: pd.Index, domain: NodeDomain) -> None:
    """A data frame's default columns, 0, 1, ..., may be labels or only positions."""
    is_default = is_positional(columns) and columns[0] == 0 and len(columns) == len(domain.nodes)
    if is_default and not columns.equals(domain.nodes) and domain.nodes.isin(columns).all():
        warn(
            f"The nodes are numbered in another order ({first_few(domain.nodes)}) than the columns "
            "of `table`, which are matched to them by position. To match by number, say "
            'support="columns"; to confirm the order, give an array.'
        )


def _node_columns(columns: pd.Index, domain: NodeDomain) -> Array:
    if is_positional(columns):
        return domain.centres((len(columns),))
    if is_positional(domain.nodes) and (find(columns, domain.nodes, "table") < 0).any():
        points, numbers = domain.centres((len(columns),)), numbering(columns)
        if numbers is None or (np.diff(numbers) != 1).any():
            warn(
                f"The columns of `table` have labels ({first_few(columns, 3)}) and the nodes have "
                f"none, so they are matched by position. {language.LABEL_THE_NODES}; to confirm "
                "the order, give the table without column names."
            )
        return points
    check_unique(columns, "table")
    nodes = match(columns, domain.nodes, "table", "node")
    uses = np.bincount(nodes, minlength=len(domain.nodes))
    if uses.max() > 1:
        twice = columns[uses[nodes] > 1]
        raise ValueError(
            f"`table` has duplicate columns for one node: {first_few(twice)}. Merge them."
        )
    if uses.min() == 0:
        raise ValueError(
            f"`table` has no column for {named('node', domain.nodes[uses == 0])}. Add the "
            'columns, or say support="columns" if those nodes have no mass.'
        )
    return domain.node_points(nodes)
