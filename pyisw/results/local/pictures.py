"""From local tests, regions and scores to their pictures."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._base import Array
from ..._base.messages import shortened
from ...domains.spaces.landmarks import Landmarks
from ...domains.spaces.tree import Tree
from ...inference.local.discoveries import discoveries
from ...plotting import findings, parts
from ...plotting.findings import Estimates
from ...plotting.lists import MOST_ROWS
from ...plotting.options import PlotOptions
from ...plotting.parts import Scene
from ..naming import Names
from ..regions import Finding, in_words
from .best_windows import best_windows
from .on_scale import MEANINGS, OnScale
from .tables import each_in_words, row_scores

LocalPicture = Literal["volcano", "forest", "tree", "scores"]


@dataclass(frozen=True, eq=False, kw_only=True)
class LocalPictures:
    """Of one contrast, with the false discovery rate held at `level`."""

    on_scale: OnScale
    contrast: int
    level: float
    names: Names | None
    options: PlotOptions

    def scene(self, what: str) -> Scene:
        if what == "tree":
            return self._tree()
        return self._scores() if what == "scores" else self._of_bins(is_forest=what == "forest")

    @property
    def _title(self) -> str:
        question = self.on_scale.question
        first, second = question.sides[self.contrast]
        if second is None:
            return f"Change per unit of {first}"
        word = "over" if self.on_scale.scale == "log" else "minus"
        return f"{question.name_of(first)} {word} {question.name_of(second)}"

    def _estimates(self, names: list[str], sizes: Array, qvalues: Array) -> Estimates:
        """`sizes` is (estimate, low, high) x places."""
        return Estimates(
            names=list(map(shortened, names)),
            values=sizes[0],
            limits=sizes[1:],
            qvalues=qvalues,
            level=self.level,
            unit=MEANINGS[self.on_scale.scale],
        )

    def _of_bins(self, *, is_forest: bool) -> Scene:
        study, tests = self.on_scale.question.study, self.on_scale.at_width(0)
        pvalues, found = tests.pvalues[:, self.contrast], discoveries(tests.pvalues, self.level)
        sizes = np.array([tests.estimates, *tests.limits(found.threshold)])[..., self.contrast]
        qvalues, noun = found.adjusted[:, self.contrast], study.embedding.domain.bins_noun
        order = np.argsort(tests.normal_pvalues[:, self.contrast], kind="stable")
        bins = order[: np.sum(~np.isnan(pvalues))]
        if not len(bins):
            raise ValueError(f"All the {noun} are too rare to test, so there is nothing to draw.")
        note = f"{np.sum(qvalues <= self.level):,} of {len(bins):,} {noun} have q <= {self.level:g}"
        if is_forest and len(bins) > MOST_ROWS:
            bins, note = bins[:MOST_ROWS], f"{note}; the {MOST_ROWS} strongest"
        if is_forest:
            bins = bins[np.argsort(-sizes[0, bins], kind="stable")]
        names = [
            (self.names and self.names.label(one)) or words
            for one, words in zip(bins[:, None], each_in_words(study, bins), strict=True)
        ]
        shown = self._estimates(names, sizes[:, bins], qvalues[bins])
        draw = findings.forest if is_forest else findings.volcano
        return parts.scene([draw(self._title, note, shown, self.options.palette)])

    def _tree(self) -> Scene:
        question = self.on_scale.question
        if not isinstance(domain := question.study.embedding.domain, Tree):
            raise ValueError(f'The picture "tree" needs a tree, and the domain is {domain!r}.')
        found, sizes = best_windows(self.on_scale, self.level, "fdr")
        own = [i for i, finding in enumerate(found) if finding.comparison == self.contrast]
        if not own:
            raise ValueError(
                f"No clade differs at a false discovery rate of {self.level:g}, so there is no "
                'tree to draw. Raise `level`, or draw the "volcano".'
            )
        return self.on_tree([found[i] for i in own], sizes[:, own], f"at q <= {self.level:g}")

    def on_tree(self, found: list[Finding], sizes: Array, verdict: str) -> Scene:
        """These regions, from the strongest, with their (estimate, low, high) x regions."""
        question, tree = self.on_scale.question, self.on_scale.question.study.embedding.domain
        assert isinstance(tree, Tree)
        note = f"{len(found)} region{'s' * (len(found) > 1)} {verdict}"
        note += f"; the {MOST_ROWS} strongest" * (len(found) > MOST_ROWS)
        own = sorted(range(len(found))[:MOST_ROWS], key=lambda i: found[i].bins.min())
        names = [in_words(question, found[i].bins, self.names) for i in own]
        shown = self._estimates(names, sizes[:, own], np.array([found[i].pvalue for i in own]))
        forest = findings.forest(self._title, note, shown, self.options.palette)
        if self.options.single:
            return parts.scene([forest])
        runs = np.array([[found[i].bins.min(), found[i].bins.max() + 1] for i in own])
        branches = findings.clades(tree, runs, shown.colours(self.options.palette), forest)
        return parts.scene([branches, forest], columns=2)

    def _scores(self) -> Scene:
        estimates, qvalues = row_scores(self.on_scale, self.contrast)
        cloud = self.on_scale.question.study.embedding.domain
        assert isinstance(cloud, Landmarks)
        part = np.mean(qvalues <= self.level)
        note = f"outlined: q <= {self.level:g} ({part:.0%} of the rows)"
        shown = self._estimates([], estimates[None, cloud.drawn_rows], qvalues[cloud.drawn_rows])
        return parts.scene([findings.scores(self._title, note, cloud, shown, self.options.palette)])
