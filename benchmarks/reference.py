"""The reference data sets, which are too large or not ours to ship. docs/development.md says
what the folder holds. The tests use these readers too."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import pyisw

FOLDER = Path(os.environ.get("PYISW_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
ABSENT = "the reference data are not in ../shared/data, nor where PYISW_REFERENCE_DATA points"


@cache
def chicago_tables() -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    """Thefts per day and beat, each day's weekday, and the pairs of beats that touch."""
    folder = FOLDER / "chicago_theft_2018"
    counts = pd.read_csv(folder / "counts.csv", index_col="date")
    weekday = counts.pop("weekday")
    return counts.copy(), weekday, pd.read_csv(folder / "edges.csv", dtype=str)


@cache
def chicago() -> tuple[np.ndarray, np.ndarray, pyisw.Graph]:
    """The same as arrays, with a graph whose nodes are in the order of the columns."""
    counts, weekday, edges = chicago_tables()
    graph = pyisw.Graph.from_edges(edges, nodes=counts.columns)
    return np.ascontiguousarray(counts), weekday.to_numpy(dtype=str), graph


@cache
def nhanes() -> tuple[np.ndarray, pd.DataFrame]:
    """Minutes per person, quarter hour and intensity; and each person's age and sex."""
    with np.load(FOLDER / "nhanes_2005" / "activity.npz") as stored:
        counts, age, female = stored["counts"], stored["age"].astype(int), stored["female"]
    names = [f"{low}-{low + 9}" for low in range(6, 86, 10)]
    decade = pd.Categorical.from_codes((age - 6) // 10, names)
    sex = np.where(female, "female", "male")
    return counts, pd.DataFrame({"age": age, "sex": sex, "age_group": decade})


@cache
def nhanes_days() -> dict[str, np.ndarray]:
    """Days x half hours of `active` and `worn` minutes, and each day's `person` and `female`."""
    with np.load(FOLDER / "nhanes_2003_days" / "days.npz") as stored:
        return dict(stored)


@cache
def stool() -> tuple[np.ndarray, np.ndarray, pyisw.Graph]:
    """Counts per sample and tip, whether the donor has Crohn's disease, and the tree."""
    folder = FOLDER / "ibd_stool"
    counts = pd.read_csv(folder / "counts.csv.gz", index_col=0)
    diagnosis = pd.read_csv(folder / "samples.csv", index_col=0)["diagnosis"][counts.index]
    tree = pyisw.Graph.from_tree(folder / "tree.nwk")
    return counts[tree.nodes].to_numpy(), (diagnosis != "Control").to_numpy(), tree


@cache
def t_cells() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cells x markers, each cell's donor from 0, and whether each donor has COVID-19."""
    cells = pd.read_csv(FOLDER / "covid_t_cells" / "cells.csv.gz")
    donor = pd.factorize(cells["donor"])[0]
    is_ill = (cells["condition"] == "COV").groupby(donor).first().to_numpy()
    markers = cells.drop(columns=["donor", "condition", "cluster", "umap1", "umap2"])
    return markers.to_numpy(), donor, is_ill


def nhanes_cylinder() -> pyisw.Cylinder:
    """The paper's 18 eigenfunctions."""
    return pyisw.Cylinder(96, 0, 100, scales=(1, 1), paper_set=3)


def balanced_draw(people: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """The rows of 100 men and 100 women from each age group."""
    cells = people.groupby(["age_group", "sex"], observed=True)
    return np.sort(cells.sample(100, random_state=rng).index)
