"""The public functions: they take data, embed it, and hand arrays to the inference."""

from .comparison import compare
from .embedding import distance, embed
from .multiple import pairwise, screen
from .planning import PowerResult, power
from .regression import regress
from .results import DispersionResult, TestResult
from .tables import TableResult
from .testing import dispersion, isw_test

__all__ = [
    "DispersionResult",
    "PowerResult",
    "TableResult",
    "TestResult",
    "compare",
    "dispersion",
    "distance",
    "embed",
    "isw_test",
    "pairwise",
    "power",
    "regress",
    "screen",
]
