"""The user's choices for a picture, and the sheet that they give a domain."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._base import Array
from ..domains import Circle, Domain, Interval, NodeDomain, Product, Sphere
from ..domains.spaces.landmarks import Landmarks
from ..domains.surface import Surface
from .colours import Palette
from .maps.globe import globe
from .maps.graphs import Polygons, cloud, districts, network
from .maps.sheets import Sheet, rectangle
from .maps.surfaces import View, surface


@dataclass(frozen=True, eq=False, kw_only=True)
class PlotOptions:
    single: bool = False
    """Whether only the main panel is wanted."""
    palette: Palette = field(default_factory=Palette)
    polygons: Polygons | None = None
    views: Sequence[View] | None = None
    coastlines: bool = False

    def check(self, domain: Domain) -> None:
        """Refuse a choice that nothing in the picture would follow."""
        factors = leaves(domain)
        surfaces = [isinstance(factor, Surface) for factor in factors]
        nodes = [isinstance(factor, NodeDomain) for factor in factors]
        if self.polygons is not None and nodes == surfaces:
            raise ValueError("`polygons` applies only to the nodes of a graph.")
        if self.views is not None and not any(surfaces):
            raise ValueError("`views` applies only to a mesh or a point cloud.")
        if self.coastlines and not any(isinstance(factor, Sphere) for factor in factors):
            raise ValueError("`coastlines` applies only to the sphere.")

    def sheet(
        self, domain: Domain, axes: Sequence[str], points: Array, peak: int, occupied: Array
    ) -> Sheet:
        """The point at `peak` will be in sight, and a map may leave out those not `occupied`."""
        if isinstance(domain, Product):
            return rectangle(_lines_of(domain), axes, points)
        if isinstance(domain, Sphere):
            longitude, latitude = map(np.asarray, domain.describe(points))
            return globe(longitude, latitude, occupied, coastlines=self.coastlines)
        if not isinstance(domain, NodeDomain):
            raise NotImplementedError(f"There is no picture for {domain!r}. Use the table instead.")
        places = points[:, 0].astype(np.intp)
        if isinstance(domain, Surface):
            return surface(domain, places, places[peak], self.views)
        if self.polygons is None and isinstance(domain, Landmarks):
            return cloud(domain, places)
        if self.polygons is None:
            return network(domain, places)
        return districts(domain, places, self.polygons)


def leaves(domain: Domain) -> list[Domain]:
    """The factors that are no products themselves."""
    if not isinstance(domain, Product):
        return [domain]
    return [leaf for factor in domain.factors for leaf in leaves(factor)]


def _lines_of(domain: Product) -> list[Interval | Circle]:
    return [factor for factor in domain.factors if isinstance(factor, Interval | Circle)]


def fits_a_page(domain: Domain) -> bool:
    """Any other product is shown factor by factor."""
    return not isinstance(domain, Product) or len(domain.factors) == len(_lines_of(domain)) == 2
