"""Pairs of groups on which size and power are judged. Each takes a random generator."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

import pyisw
from pyisw.datasets import simulate_circle, simulate_cylinder, simulate_line, simulate_polygon

from . import reference

Rng = np.random.Generator
Groups = tuple[pyisw.Collection, pyisw.Collection]
Scenario = Callable[..., Groups]


def draw(weights: np.ndarray, n_events: Any, rng: Rng) -> np.ndarray:
    return rng.multinomial(n_events, weights / weights.sum(axis=1, keepdims=True))


def thin(counts: np.ndarray, share: float, rng: Rng) -> np.ndarray:
    """Keep a share of each unit's events, and at least 5."""
    if share == 1:
        return counts
    sizes = np.maximum(np.rint(share * counts.sum(axis=1)), 5).astype(int)
    return np.array([rng.multivariate_hypergeometric(*u) for u in zip(counts, sizes, strict=True)])


def split(pool: Callable[[], Any], n_units: Any, shares: Any = (1, 1), *, rng: Rng) -> Groups:
    """Real units dealt at random into two groups, each then thinned."""
    counts, domain, support = pool()
    rows = np.split(rng.choice(len(counts), sum(n_units), replace=False), n_units[:1])
    tables = [thin(counts[own], share, rng) for own, share in zip(rows, shares, strict=True)]
    return tuple(pyisw.histograms(table, domain, support=support) for table in tables)


@cache
def chicago_weekdays() -> Any:
    counts, weekday, graph = reference.chicago()
    return counts[weekday != "Saturday"], graph, None


@cache
def newark_days() -> Any:
    log = pyisw.datasets.flight_events().query("origin == 'EWR'")
    counts = log.groupby(["date", log["hour"] // 1]).size().unstack(fill_value=0)
    return counts.to_numpy(), pyisw.Circle(24), counts.columns + 0.5


@cache
def kennedy_destinations() -> Any:
    log = pyisw.datasets.flight_events().query("origin == 'JFK'")
    counts = log.groupby(["date", "longitude", "latitude"]).size().unstack([1, 2], fill_value=0)
    return counts.to_numpy(), pyisw.Sphere(), counts.columns.to_frame().to_numpy()


@cache
def nhanes_people() -> Any:
    """In hours and ten levels of intensity."""
    counts = reference.nhanes()[0].reshape(-1, 24, 4, 10, 10).sum(axis=(2, 4), dtype=int)
    support = (np.arange(24) + 0.5, 100 * np.arange(10) + 50)
    return counts.reshape(len(counts), -1), pyisw.Cylinder(24, 0, 1000), support


def tuesdays_and_saturdays(n_units: Any, shares: Any = (1, 1), *, rng: Rng) -> Groups:
    counts, weekday, graph = reference.chicago()
    sizes = zip(("Tuesday", "Saturday"), np.broadcast_to(n_units, 2), strict=True)
    days = [rng.permutation(counts[weekday == day])[:n] for day, n in sizes]
    tables = [thin(table, share, rng) for table, share in zip(days, shares, strict=True)]
    return tuple(pyisw.histograms(table, graph) for table in tables)


def age_groups(sizes: dict[str, int], *, rng: Rng) -> Groups:
    """So many of NHANES' people from each of two age groups."""
    (counts, domain, support), ages = nhanes_people(), reference.nhanes()[1]["age_group"]
    rows = [rng.choice(np.flatnonzero(ages == age), n, replace=False) for age, n in sizes.items()]
    return tuple(pyisw.histograms(counts[own], domain, support=support) for own in rows)


def _two(weights: Any, domain: Any, n_units: Any, n_events: Any, rng: Rng, **how: Any) -> Groups:
    tables = [draw(weights(n), events, rng) for n, events in zip(n_units, n_events, strict=True)]
    return tuple(pyisw.histograms(table, domain, **how) for table in tables)


def three_bins(n_units: Any, n_events: Any, *, rng: Rng) -> Groups:
    """95% of the mass in one bin, and 1% in the rarest."""
    return _two(lambda n: rng.dirichlet([190, 8, 2], n), pyisw.Interval(), n_units, n_events, rng)


@cache
def _lattice() -> tuple[pyisw.Graph, np.ndarray]:
    points = np.indices((6, 5)).reshape(2, -1).T
    return pyisw.Graph.knn(points, k=2), 0.5 ** (7 * np.arange(30) % 30)


def piled(n_units: Any, n_events: Any, *, rng: Rng) -> Groups:
    """On a grid of 30 nodes, each has half the mass of the one before."""
    graph, shares = _lattice()
    return _two(lambda n: rng.dirichlet(20 * shares, n), graph, n_units, n_events, rng)


def wind(n_units: Any, n_events: Any, *, rng: Rng) -> Groups:
    """Sixteen directions about a prevailing one. On 40% of the days the wind never turns."""
    x = 2 * np.pi * np.arange(16) / 16

    def weights(n: int) -> np.ndarray:
        steadiness = np.where(rng.random((n, 1)) < 0.4, 2000, 3)
        return np.exp(steadiness * (np.cos(x - rng.vonmises(0, 2, (n, 1))) - 1))

    return _two(weights, pyisw.Circle(), n_units, n_events, rng)


def odd_days(n_units: Any, *, rng: Rng) -> Groups:
    """One unit in twenty is turned by 120 degrees."""
    x = 2 * np.pi * np.arange(48) / 48

    def weights(n: int) -> np.ndarray:
        centres = rng.normal(0, 0.1, (n, 1)) + 2 * np.pi / 3 * (rng.random((n, 1)) < 0.05)
        return np.exp(2 * np.cos(x - centres))

    return _two(weights, pyisw.Circle(), n_units, (100, 100), rng)


def unequal_spread(n_units: Any, spreads: Any, *, rng: Rng) -> Groups:
    """Densities that wobble about one shape, so slightly that the embedding is linear in them."""
    x = 2 * np.pi * np.arange(48) / 48
    waves = np.array([wave(k * x) for k in (1, 2, 3) for wave in (np.cos, np.sin)])
    return tuple(
        pyisw.histograms(
            np.exp(np.cos(x)) * (1 + 1e-3 * s * rng.normal(size=(n, 6)) @ waves), pyisw.Circle()
        )
        for n, s in zip(n_units, spreads, strict=True)
    )


def even_sphere(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spread points on the unit sphere, and their triangles."""
    z, angle = 1 - (2 * np.arange(n) + 1) / n, np.pi * (3 - np.sqrt(5)) * np.arange(n)
    points = np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]
    )
    return points, ConvexHull(points).simplices


@cache
def _ball(as_mesh: bool) -> tuple[np.ndarray, Any, dict[str, Any]]:
    points, faces = even_sphere(200)
    if as_mesh:
        return points, pyisw.Mesh(points * [1.5, 1, 0.7], faces), {}
    return points, pyisw.Sphere(), {"support": points}


def caps(as_mesh: bool, n_units: Any, n_events: Any, *, rng: Rng) -> Groups:
    """A tight cap whose centre wanders, on the sphere or on a mesh of an ellipsoid."""
    points, domain, how = _ball(as_mesh)

    def weights(n: int) -> np.ndarray:
        return np.exp(8 * rng.normal([0.6, 0, 0.8], 0.15, (n, 3)) @ points.T)

    return _two(weights, domain, n_units, n_events, rng, **how)


def circle(n_units: Any = (60, 40), n_events: Any = 100, **options: Any) -> Scenario:
    return partial(simulate_circle, n_units=n_units, n_events=n_events, **options)


NULLS: dict[str, Scenario] = {
    "Circle": circle(),
    "Line": simulate_line,
    "Path": partial(simulate_polygon, 0.5, null=True),
    "Circle, 8 and 8 units": circle(8),
    "Circle, 20 against 200 events": circle(n_events=(20, 200)),
    "Circle, 200 against 20 events": circle(n_events=(200, 20)),
    "Circle, 200 and 200 units, 10 against 100 events": circle(200, (10, 100)),
    "Circle, 80 and 10 units": circle((80, 10)),
    "Circle, 80 units of 1,000 events, 20 of 30": circle((80, 20), (1000, 30)),
    "Circle, 80 units of 1,000 events, 10 of 30": circle((80, 10), (1000, 30)),
    "Chicago, 52 and 52": partial(split, chicago_weekdays, (52, 52)),
    "Chicago, one group thinned to a quarter": partial(
        split, chicago_weekdays, (52, 52), (1, 0.25)
    ),
    "Chicago, 94 and 10": partial(split, chicago_weekdays, (94, 10)),
}

HARD_NULLS: dict[str, Scenario] = {
    "Circle, 4 and 4 units": circle(4),
    "Circle, 40 units of 1,000 events, 3 of 10": circle((40, 3), (1000, 10)),
    "Circle, 80 units of 10 events, 10 of 1,000": circle((80, 10), (10, 1000)),
    "8 bins, 80 and 10 units of 10 events": circle((80, 10), 10, n_bins=8, concentration=4),
    "8 bins, 80 units of 1,000 events, 10 of 10": circle(
        (80, 10), (1000, 10), n_bins=8, concentration=4
    ),
    "8 bins, 200 units of 1,000 events, 200 of 10": circle(
        200, (1000, 10), n_bins=8, concentration=4
    ),
    "3 bins, 80 and 10 units of 10 events": partial(three_bins, (80, 10), (10, 10)),
    "3 bins, 60 units of 500 events, 40 of 10": partial(three_bins, (60, 40), (500, 10)),
    "Piled on few nodes, 80 and 10 units of 10 events": partial(piled, (80, 10), (10, 10)),
    "Piled on few nodes, 40 units of 500 events, 40 of 10": partial(piled, (40, 40), (500, 10)),
    "Wind, 100 and 10 days": partial(wind, (100, 10), (24, 24)),
    "Wind, 6 and 6 days": partial(wind, (6, 6), (24, 24)),
    "Wind, 60 days of 24 readings, 40 of 8": partial(wind, (60, 40), (24, 8)),
    "Rare odd days, 200 and 10": partial(odd_days, (200, 10)),
    "Rare odd days, 400 and 40": partial(odd_days, (400, 40)),
    "80 and 10 units, the 10 with 3 times the spread": partial(unequal_spread, (80, 10), (1, 3)),
    "200 and 50 units, the 200 with 3 times the spread": partial(unequal_spread, (200, 50), (3, 1)),
    "Sphere, 80 units of 500 events, 10 of 10": partial(caps, False, (80, 10), (500, 10)),
    "Mesh, 60 units of 15 events, 12 of 300": partial(caps, True, (60, 12), (15, 300)),
    "Cylinder, 80 units of 500 events, 10 of 12": partial(
        simulate_cylinder, n_units=(80, 10), n_events=(500, 12)
    ),
    "Flight times, 60 and 40 days": partial(split, newark_days, (60, 40)),
    "Flight times, 100 days and 10 thinned to 5%": partial(
        split, newark_days, (100, 10), (1, 0.05)
    ),
    "Flight destinations, 100 and 8 days": partial(split, kennedy_destinations, (100, 8)),
    "Chicago, 94 days and 10 thinned to 7%": partial(split, chicago_weekdays, (94, 10), (1, 0.07)),
    "NHANES, 100 and 10 people": partial(split, nhanes_people, (100, 10)),
}

ALTERNATIVES: dict[str, Scenario] = {
    "Line, delta 1": partial(simulate_line, 1),
    "Circle, shift 5 degrees": circle(shift=5),
    "Circle, concentration 2.15": circle(concentration=(2, 2.15)),
    "Circle, weights times 1 + 0.1 cos(4x)": circle(ripple=0.1),
    "Path, spike 0.5": partial(simulate_polygon, 0.5),
    "Path, spike 10": partial(simulate_polygon, 10),
    "Circle, 80 and 10 units, shift 10 degrees": circle((80, 10), shift=10),
    "Chicago, 15 Tuesdays and 15 Saturdays": partial(tuesdays_and_saturdays, 15),
}


MORE_ALTERNATIVES: dict[str, Scenario] = {
    "Circle, 20 against 200 events, shift 8 degrees": circle(n_events=(20, 200), shift=8),
    "Chicago, 8 Tuesdays and 8 Saturdays": partial(tuesdays_and_saturdays, 8),
    "Chicago, 50 Tuesdays and 6 Saturdays": partial(tuesdays_and_saturdays, (50, 6)),
    "Chicago, 30 and 30, Saturdays thinned to a quarter": partial(
        tuesdays_and_saturdays, 30, (1, 0.25)
    ),
    "NHANES, 100 aged 26-35 and 12 aged 56-65": partial(age_groups, {"26-35": 100, "56-65": 12}),
}


def is_available(name: str) -> bool:
    """Whether a row's data are at hand."""
    return reference.FOLDER.is_dir() or not name.startswith(
        ("Chicago", "NHANES", "Stool", "T cells")
    )
