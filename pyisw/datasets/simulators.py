"""The simulated designs of Rustamov and Majumdar (2023). Each gives two groups of units."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from .._base import Array
from .._base.arguments import number, whole_number
from .._base.types import Seed
from ..collection import Collection, histograms
from ..domains import Circle, Cylinder, Graph, Interval

Groups: TypeAlias = tuple[Collection, Collection]

OneOrTwo: TypeAlias = float | Sequence[float] | Array
"""One number for both, or a pair."""


class _Size(NamedTuple):
    """How large a group is."""

    n_units: int
    n_events: int


def simulate_line(
    delta: float = 0.0, *, n_units: OneOrTwo = (60, 40), n_events: OneOrTwo = 1000, rng: Seed = None
) -> Groups:
    """Noisy curves on 30 bins at t = j / 31; the second group's are raised by `delta`.

    A bin's weight is 1.2 + 6.5 cos(2 pi t) + e0 + sqrt(2) e1 cos(2 pi t) + sqrt(3) e2 sin(2 pi t)
    + delta + 3 (1 + sqrt(2) + sqrt(3)), and at least 0. Each e is standard normal, clipped at 3
    and drawn afresh for every bin, as in the authors' code.

    Parameters
    ----------
    delta : float
        What is added to every weight of the second group. At 0 the groups do not differ.
    n_units : int or pair of int
        Units in each group.
    n_events : int or pair of int
        Events in each unit of a group.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    x, y : Collection
        The two groups.

    References
    ----------
    Rustamov and Majumdar (2023), "Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs", ICML.

    Examples
    --------
    >>> import pyisw
    >>> x, y = pyisw.datasets.simulate_line(delta=2, rng=1)
    >>> len(x), len(y)
    (60, 40)
    """
    generator, t = np.random.default_rng(rng), np.arange(1, 31) / 31
    cosine, sine = np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)

    def group(size: _Size, lift: float) -> Collection:
        e = generator.standard_normal((3, size.n_units, len(t))).clip(-3, 3)
        noise = e[0] + 2**0.5 * e[1] * cosine + 3**0.5 * e[2] * sine
        weights = np.maximum(1.2 + 6.5 * cosine + noise + lift + 3 * (1 + 2**0.5 + 3**0.5), 0)
        return histograms(_draw(weights, size.n_events, generator), Interval(), support=t)

    first, second = _sizes(n_units, n_events)
    return group(first, lift=0), group(second, lift=number(delta, "delta"))


def simulate_circle(
    shift: float = 0.0,
    *,
    concentration: OneOrTwo = 2.0,
    ripple: float = 0.0,
    spread: OneOrTwo = 0.1,
    n_units: OneOrTwo = (60, 40),
    n_events: OneOrTwo = 100,
    n_bins: int = 48,
    rng: Seed = None,
) -> Groups:
    """Von Mises histograms; the second group's are turned by `shift` degrees.

    A unit's centre is normal with standard deviation `spread` radians. The second group's
    weights are also multiplied by 1 + `ripple` cos(4 x).

    Parameters
    ----------
    shift : float
        The turn of the second group, in degrees.
    concentration : float or pair of float
        Of the von Mises distributions in each group.
    ripple : float
        The depth of the second group's ripple, between -1 and 1.
    spread : float or pair of float
        The standard deviation of the units' centres in each group, in radians.
    n_units : int or pair of int
        Units in each group.
    n_events : int or pair of int
        Events in each unit of a group.
    n_bins : int
        Equal bins round the circle.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    x, y : Collection
        The two groups.

    References
    ----------
    Rustamov and Majumdar (2023), "Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs", ICML.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.datasets.simulate_circle(n_events=(20, 200), rng=1)[1]
    <Collection of 40 units on Circle(6.28319): counts, 200 events a unit>
    """
    generator, circle = np.random.default_rng(rng), Circle()
    x = circle.centres((whole_number(n_bins, "n_bins", least=2),))[:, 0]
    sizes = _sizes(n_units, n_events)
    spreads, concentrations = _both(spread), _both(concentration)
    ripple = number(ripple, "ripple", above=-1, below=1)

    def group(g: int, turn: float, depth: float) -> Collection:
        centres = generator.normal(turn, spreads[g], (sizes[g].n_units, 1))
        weights = np.exp(concentrations[g] * (np.cos(x - centres) - 1))
        weights *= 1 + depth * np.cos(4 * x)
        return histograms(_draw(weights, sizes[g].n_events, generator), circle)

    return group(0, turn=0, depth=0), group(1, turn=np.radians(shift), depth=ripple)


def simulate_cylinder(
    shift: float = 0.0,
    *,
    n_units: OneOrTwo = (60, 40),
    n_events: OneOrTwo = 500,
    n_bins: OneOrTwo = (20, 10),
    paper_set: int | None = None,
    rng: Seed = None,
) -> Groups:
    """Mardia-Sutton histograms on a cylinder; the second group's are moved by `shift` degrees.

    The angle is von Mises about a with concentration 2. Given the angle, the height is normal
    with mean b + (cos(angle) - cos(a) + sin(angle) - sin(a)) / sqrt(2) and variance 1 / 2, and is
    clipped to 0 .. 2 pi. A unit's a and b are uniform on 0 .. 1, plus the shift in radians.

    Parameters
    ----------
    shift : float
        How far the second group is moved, in degrees.
    n_units : int or pair of int
        Units in each group.
    n_events : int or pair of int
        Events in each unit of a group.
    n_bins : int or pair of int
        Equal bins round the cylinder, and along it.
    paper_set : int, optional
        Passed to `Cylinder`.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    x, y : Collection
        The two groups.

    References
    ----------
    Mardia and Sutton (1978), "A model for cylindrical variables with applications", Journal of
    the Royal Statistical Society B 40, 229-233.

    Rustamov and Majumdar (2023), "Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs", ICML.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.isw_test(*pyisw.datasets.simulate_cylinder(shift=30, rng=1)).pvalue < 0.001
    True
    """
    generator, turn = np.random.default_rng(rng), 2 * np.pi
    cylinder = Cylinder(turn, 0, turn, scales=(1, 1), paper_set=paper_set)
    around, up = (whole_number(n, "n_bins", least=2) for n in _both(n_bins))

    def group(size: _Size, offset: float) -> Collection:
        a, b = generator.uniform(offset, offset + 1, (2, size.n_units, 1))
        angle = generator.vonmises(a, 2, (size.n_units, size.n_events))
        mean = b + (np.cos(angle) - np.cos(a) + np.sin(angle) - np.sin(a)) / 2**0.5
        rows = (generator.normal(mean, 0.5**0.5) / turn * up).clip(0, up - 1).astype(int)
        bins = (angle % turn / turn * around).astype(int) % around * up + rows
        bins += around * up * np.arange(size.n_units)[:, None]
        counts = np.bincount(bins.ravel(), minlength=size.n_units * around * up)
        return histograms(counts.reshape(size.n_units, around, up), cylinder)

    first, second = _sizes(n_units, n_events)
    return group(first, offset=0), group(second, offset=np.radians(number(shift, "shift")))


def simulate_polygon(
    spike: float = 10.0,
    *,
    null: bool = False,
    n_units: OneOrTwo = (60, 40),
    n_nodes: int = 200,
    rng: Seed = None,
) -> Groups:
    """Uniform weights on a regular polygon with one edge cut, plus a spike beside the cut.

    The groups have their spikes on opposite sides of the cut: neighbours in the plane, but as
    far apart as can be along the graph.

    Parameters
    ----------
    spike : float
        The weight added at one node. Every node also has a weight that is uniform on 0 .. 1.
    null : bool
        Put both groups' spikes on the same side, so that the groups do not differ.
    n_units : int or pair of int
        Units in each group.
    n_nodes : int
        Corners of the polygon.
    rng : int or numpy.random.Generator, optional
        The seed, or a generator to draw from.

    Returns
    -------
    x, y : Collection
        The two groups.

    References
    ----------
    Rustamov and Majumdar (2023), "Intrinsic sliced Wasserstein distances for comparing
    collections of probability distributions on manifolds and graphs", ICML.

    Examples
    --------
    >>> import pyisw
    >>> pyisw.datasets.simulate_polygon(rng=1)[0]
    <Collection of 60 units on Graph(200 nodes, 199 edges): weights>
    """
    generator, n_nodes = np.random.default_rng(rng), whole_number(n_nodes, "n_nodes", least=3)

    def group(size: int, node: int) -> Collection:
        weights = generator.random((size, n_nodes))
        weights[:, node] += number(spike, "spike")
        return histograms(weights, _cut_polygon(n_nodes))

    first, second = _sizes(n_units, n_events=1)
    return group(first.n_units, node=0), group(second.n_units, node=0 if null else -1)


@lru_cache(maxsize=4)
def _cut_polygon(n_nodes: int) -> Graph:
    angles = 2 * np.pi * (np.arange(n_nodes) + 0.5) / n_nodes
    links = sparse.eye_array(n_nodes, k=1) + sparse.eye_array(n_nodes, k=-1)
    return Graph(links, coordinates=np.column_stack([np.cos(angles), np.sin(angles)]))


def _both(value: OneOrTwo) -> list[float]:
    if np.shape(value) not in ((), (1,), (2,)):
        raise ValueError(f"Give one number, or one for each of the two groups, not {value!r}.")
    return list(np.broadcast_to(value, 2))


def _sizes(n_units: OneOrTwo, n_events: OneOrTwo) -> list[_Size]:
    pairs = zip(_both(n_units), _both(n_events), strict=True)
    return [
        _Size(n_units=whole_number(size, "n_units"), n_events=whole_number(events, "n_events"))
        for size, events in pairs
    ]


def _draw(weights: Array, n_events: int, generator: np.random.Generator) -> Array:
    return np.asarray(generator.multinomial(n_events, weights / weights.sum(axis=1, keepdims=True)))
