"""The spaces that distributions live on, and their Laplacian eigenfunctions."""

from .base import Domain, Spectrum
from .nodes import NodeDomain
from .spaces.categories import Categories
from .spaces.circle import Circle
from .spaces.graph import Graph
from .spaces.interval import Interval
from .spaces.mesh import Mesh
from .spaces.point_cloud import PointCloud
from .spaces.product import Cylinder, Product, Rectangle, Torus
from .spaces.sphere import Sphere

__all__ = [
    "Categories",
    "Circle",
    "Cylinder",
    "Domain",
    "Graph",
    "Interval",
    "Mesh",
    "NodeDomain",
    "PointCloud",
    "Product",
    "Rectangle",
    "Spectrum",
    "Sphere",
    "Torus",
]
