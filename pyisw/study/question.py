"""What is compared with what, in the user's words: the groups, or one term of a model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .._base import Array
from .._base.messages import text
from ..collection import Collection, Histograms
from ..inference.design.comparisons import Comparisons, between_groups, group_means
from ..inference.local.window_tests import TestedWindows, WindowTests
from ..inference.sample import along_units, averaging
from ..windows.places import Places, at_bins, smoothed
from ..windows.shares import shares_in
from ..windows.values import WindowValues
from .sightings import Observations
from .study import Study

_POINTS_PER_AXIS = 50
_FEW_POINTS = 200
_LEAST_RECURRENCE = 5
"""Events count as binned where they keep falling on the same few points."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """Its weights run over rows: the units, or for groups with clusters the units' averages."""

    study: Study
    about: str | None
    """The name of the grouping, or of the term."""
    comparisons: Comparisons
    sides: Sequence[tuple[str, str | None]]
    """For each comparison, the names of its two sides; or of a covariate, and None."""
    means: dict[str, Array]
    """The weights that give each group's mean."""
    tests: WindowTests
    """Of the comparisons in the windows, as far as they have been made."""
    row_of: Array | None = None
    """Each unit's row, if units are averaged."""

    @classmethod
    def of_groups(cls, study: Study, tests: WindowTests, row_of: Array | None) -> Question:
        hypothesis = tests.hypothesis
        labels = [text(label) for label in study.groups.labels]
        rest = "others"
        while rest in labels:
            rest = "all " + rest
        sides = [(labels[0], labels[1])] if len(labels) == 2 else [(g, rest) for g in labels]
        about = study.groups.labels.name
        return cls(
            study=study,
            about=about if isinstance(about, str) else None,
            comparisons=between_groups(hypothesis),
            sides=sides,
            means=dict(zip(labels, group_means(hypothesis), strict=True)),
            tests=tests,
            row_of=row_of,
        )

    @property
    def names(self) -> list[str]:
        """Such as "a - b"."""
        return [first if second is None else f"{first} - {second}" for first, second in self.sides]

    def name_of(self, label: str) -> str:
        """A group's label that can stand alone: "not weekend" for False, and "dose 2" for 2."""
        if self.sides[0][1] is None:
            return "all units"
        if set(self.means) == {text(True), text(False)}:
            if self.about is None:
                return f"the {label.lower()} group"
            return self.about if label == text(True) else f"not {self.about}"
        is_number = label.lstrip("-").replace(".", "", 1).isdigit()
        return f"{self.about or 'group'} {label}" if is_number else label

    def by_row(self, values: Array) -> Array:
        """From ... x units to ... x rows."""
        return values if self.row_of is None else along_units(values, averaging(self.row_of))

    def by_unit(self, weights: Array) -> Array:
        """The weights on the units that do what these do on the rows."""
        return weights if self.row_of is None else along_units(weights, averaging(self.row_of).T)

    @property
    def collections(self) -> list[Collection]:
        """The data, as exactly as they are at hand."""
        return list(self.study.sources) or [self.study.binned.table]

    def is_smooth_by_default(self) -> bool:
        """Unless the units share their bins or a few points."""
        if self.study.sources:
            return not all(map(_is_binned, self.study.sources))
        binned = self.study.embedding.binned
        if binned is None or not binned.is_exact:
            return True
        table = binned.table
        return (
            table.kind == "counts" and len(table.support) > table.totals.sum() / _LEAST_RECURRENCE
        )

    def places(self, smooth: bool) -> Places:
        return (smoothed if smooth else at_bins)(self.study.windows, self.study.binned.table)

    @property
    def observations(self) -> Observations | None:
        """What the units saw, if some of their shares are predictions."""
        return Observations.of(self.study.binned.table, self.row_of)

    def shares_at(self, places: Places) -> WindowValues:
        """The places' shares by row, in blocks."""
        read = places.reader(self.study.binned.table)
        return WindowValues(
            n_windows=len(places.points), read=lambda which: self.by_row(read(which))
        )

    def tested_at(self, places: Places) -> TestedWindows:
        """Single bins are the finest windows, which the test or the regions may have tested."""
        if places.bins is None:
            return self.tests.of(self.shares_at(places))
        finest = next(shares_in(self.study.windows, self.study.binned))
        finest = finest if self.row_of is None else finest.averaged(averaging(self.row_of))
        return self.tests.of(finest).take(places.bins)


def _is_binned(x: Collection) -> bool:
    few = max(_FEW_POINTS, _POINTS_PER_AXIS**x.domain.dimension)
    most = min(few, len(x.all_points()) // _LEAST_RECURRENCE + 1)
    return isinstance(x, Histograms) or x.distinct_points(most) is not None
