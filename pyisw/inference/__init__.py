"""Inference on means of vectors: arrays in, results out. Nothing here knows of domains.

A `Design` says what is known of the units, and a `Hypothesis` which contrasts of them are claimed
to be zero. With the units' `Measurements` they make a `Problem`, which a `Method` turns into an
`Outcome`. docs/method.md follows the same order.
"""

from .design.design import Design, Factor
from .design.hypothesis import Hypothesis
from .methods import Method, Outcome
from .problem import Measurements, Problem
from .sample import Sample
from .variance.sandwich import Untestable

__all__ = [
    "Design",
    "Factor",
    "Hypothesis",
    "Measurements",
    "Method",
    "Outcome",
    "Problem",
    "Sample",
    "Untestable",
]
