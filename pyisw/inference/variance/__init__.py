"""A contrast's variance, for units that stand alone, in clusters, or in time order.

`choice.py` picks the estimator. In time, `series.py` turns a contrast into one series, whose
`autocorrelation.py` is fitted with and without its `cycles.py`. `serial.py` then takes the variance
from as many slow cosines as that allows. docs/method.md has the steps.
"""
