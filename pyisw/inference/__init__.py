"""Inference on means of vectors: arrays in, results out. Nothing here knows of domains.

A `Sample` holds the units' numbers, a `Hypothesis` says which contrasts of them are claimed to be
zero, and a `Procedure` turns the two into an `Outcome`. docs/method.md follows the same order.
"""

from .design.design import Sampling
from .design.hypothesis import Hypothesis
from .methods.base import Method, Outcome, Procedure
from .sample import Sample
from .variance.sandwich import Untestable

__all__ = ["Hypothesis", "Method", "Outcome", "Procedure", "Sample", "Sampling", "Untestable"]
