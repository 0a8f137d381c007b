"""Do groups of distributions differ, and where?

Intrinsic sliced Wasserstein tests (Rustamov and Majumdar, ICML 2023) on intervals, circles,
cylinders, spheres, meshes and graphs. Start with `isw_test`. The names exported here and from
`pyisw.datasets` are the public interface; the other modules are internal.
"""

from typing import TYPE_CHECKING

from . import datasets
from ._base import messages as _messages
from ._base.messages import ISWWarning
from ._base.options import set_options
from .api import (
    compare,
    dispersion,
    distance,
    embed,
    isw_test,
    pairwise,
    power,
    regress,
    screen,
)
from .collection import Collection, clouds, events, histograms
from .domains import (
    Categories,
    Circle,
    Cylinder,
    Domain,
    Graph,
    Interval,
    Mesh,
    PointCloud,
    Product,
    Rectangle,
    Spectrum,
    Sphere,
    Torus,
)
from .embedding import Embedding, heat
from .results import DispersionResult, PowerResult, TableResult, TermResult, TestResult

__version__ = "0.3.0"

__all__ = [
    "Categories",
    "Circle",
    "Collection",
    "Cylinder",
    "DispersionResult",
    "Domain",
    "Embedding",
    "Graph",
    "ISWWarning",
    "Interval",
    "Mesh",
    "PointCloud",
    "PowerResult",
    "Product",
    "Rectangle",
    "Spectrum",
    "Sphere",
    "TableResult",
    "TermResult",
    "TestResult",
    "Torus",
    "clouds",
    "compare",
    "datasets",
    "dispersion",
    "distance",
    "embed",
    "events",
    "heat",
    "histograms",
    "isw_test",
    "pairwise",
    "power",
    "regress",
    "screen",
    "set_options",
]


# `EmbeddingTransformer` imports scikit-learn, which is optional and slow to load. So it is not in
# `__all__`, and only editors and type checkers import it at once.
if TYPE_CHECKING:
    from .sklearn_adapter.transformer import EmbeddingTransformer as EmbeddingTransformer
else:

    def __getattr__(name: str) -> type:
        if name != "EmbeddingTransformer":
            raise AttributeError(f"module 'pyisw' has no attribute {name!r}")
        _messages.require("sklearn", "sklearn", name)
        from .sklearn_adapter.transformer import EmbeddingTransformer

        return EmbeddingTransformer
