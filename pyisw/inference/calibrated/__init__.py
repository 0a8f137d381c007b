"""A p-value for each coordinate that holds with small groups, skew and unequal event counts.

Welch's test fails when a small group happens to lack the rare large values of a skewed
coordinate: its mean and its variance then come out too low together. So a contrast gets the
largest of three p-values, each sound where another is weak. They are numbered as in
docs/method.md, and `coordinates.py` joins them.

1. `skewness.py`: Welch's t, corrected for skewness.
2. `predicted.py`: a t whose variance is what all the units predict, given their event counts.
3. `unseen.py`: where most units tie, the chance of having seen no event that moves them.

`quadratic.py` tests a sum over the coordinates, and `textbook.py` has the uncalibrated tests.
"""

from .coordinates import Calibrated, calibrated_tests

__all__ = ["Calibrated", "calibrated_tests"]
