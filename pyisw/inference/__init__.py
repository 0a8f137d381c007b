"""Inference on means of vectors: arrays in, results out. Nothing here knows of domains."""

from .designs import Hypothesis, Untestable
from .procedures import Outcome, Procedure
from .sample import Sample

__all__ = ["Hypothesis", "Outcome", "Procedure", "Sample", "Untestable"]
