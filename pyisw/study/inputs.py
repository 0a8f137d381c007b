"""From whatever the user passed as `x` and `y` to one embedding."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from .._base import Array
from .._base.labels import is_positional
from .._base.messages import first_few, warn
from .._base.types import TooFew
from ..collection import Collection, Deferred, Histograms, Roster, histograms
from ..collection.binning import Binned, PointSample, bin_at, landmarks_for
from ..collection.readers.tables import same_columns
from ..collection.types import TableLike
from ..dask_backend.blocks import embed_deferred, point_samples
from ..domains import Domain
from ..domains.bin_graphs import distinct
from ..embedding import Embedding
from ..embedding.kernels import kernel_name, kernel_weights
from ..embedding.rules import Rule
from ..embedding.vectors import embed_each, resolved_spectrum, stack
from .options import EmbedOptions

Ready: TypeAlias = Collection | Deferred | Embedding
"""Units whose domain is known."""

Data: TypeAlias = Ready | TableLike
"""Units in any form that a test takes."""


def gather(x: Data, y: Data | None, options: EmbedOptions) -> list[Ready]:
    """`x`, and `y` if given, as collections or embeddings on one domain."""
    if isinstance(y, Domain):
        raise TypeError("The second argument is a second group of units. Say `domain=`.")
    given = [x] if y is None else [x, y]
    ready = [part for part in given if isinstance(part, Ready)]
    domains = [part.domain for part in ready]
    if options.domain is not None:
        domains.append(options.domain)
    if any(domain != domains[0] for domain in domains):
        raise ValueError(f"The data and `domain` must agree, but there are {first_few(domains)}.")
    if len(ready) == len(given):
        for name in ("support", "kind", "totals", "exposure"):
            if getattr(options, name) is not None:
                raise ValueError(f"`{name}` applies to a bare table. Give it to the collection.")
        return ready
    if y is not None and options.exposure is not None:
        raise ValueError("With `y`, make a collection of each table, with its own `exposure`.")
    domain = domains[0] if domains else None
    if y is not None and not ready:
        if not isinstance(y, pd.DataFrame) and len(_shape(y)) == 1 and len(_shape(x)) > 1:
            raise ValueError("`y` is a vector, not a table. If it labels groups, say `groups=`.")
        given[1] = same_columns(x, y, domain, options.support)
    totals = [options.totals for _ in given]
    if y is not None and _shape(options.totals) and not _labels_both(options.totals, x, y):
        totals = [*np.split(np.asarray(options.totals), [_shape(x)[0]])]
    parts: list[Ready] = [
        part
        if isinstance(part, Ready)
        else histograms(
            part,
            domain,
            support=options.support,
            kind=options.kind or "auto",
            totals=own_totals,
            exposure=options.exposure,
            nan_policy=options.nan_policy,
            too_few=cast(TooFew, options.too_few),
        )
        for part, own_totals in zip(given, totals, strict=True)
    ]
    tables = [part for part in parts if isinstance(part, Collection)]
    if not ready and {table.kind for table in tables} == {"counts", "weights"}:
        return [replace(table, kind="weights") for table in tables]  # as for one table of both
    return parts


def _labels_both(totals: object, x: Data, y: Data) -> bool:
    """Whether `totals` has a label for each unit of both tables, so that each finds its own."""
    if not isinstance(totals, pd.Series) or not totals.index.is_unique:
        return False
    tables = [table for table in (x, y) if isinstance(table, pd.DataFrame)]
    if len(tables) < 2 or not (labels := tables[0].index.append(tables[1].index)).is_unique:
        return False
    return bool(labels.isin(totals.index).all()) and not any(is_positional(t.index) for t in tables)


def _shape(anything: Any) -> tuple[int, ...]:
    return tuple(np.shape(anything))


def embed_parts(parts: Sequence[Ready], options: EmbedOptions) -> list[Embedding]:
    """Embed each part alike. The units with too few events are still there."""
    models = [part for part in parts if isinstance(part, Embedding)]
    if models:
        if len(models) < len(parts):
            raise TypeError("`x` and `y` must both be embeddings, or neither.")
        return [_with_options(model, options) for model in models]
    rule, kernel, domain = options.rule(), options.kernel_or_default(), parts[0].domain
    spectrum = domain.spectrum(options.n_slices)
    in_memory = [part for part in parts if isinstance(part, Collection)]
    if any(isinstance(part, Histograms) and part.observed is not None for part in parts):
        options = replace(options, windows=True)  # a test needs what was observed, bin by bin
    landmarks = _landmarks(parts) if options.windows else None
    if options.windows and len(in_memory) == 2:
        warn_if_binned_differently(in_memory[0], in_memory[1])
    embeddings, supports = [], []
    embedded = iter(embed_each(in_memory, spectrum, rule, kernel))
    for part in parts:
        if isinstance(part, Deferred):
            binning = partial(bin_at, landmarks=landmarks) if options.windows else None
            embedding, support = embed_deferred(part, spectrum, rule, kernel, binning)
        else:
            assert isinstance(part, Collection)
            embedding, support = next(embedded), part.distinct_points()
            if options.windows:
                embedding = replace(embedding, binned=bin_at(part, landmarks))
        embeddings.append(embedding)
        supports.append(support)
    spectrum = resolved_spectrum(domain, options.n_slices, supports)
    return [embedding.cut_to(spectrum) for embedding in embeddings]


def warn_if_binned_differently(x: Collection, y: Collection) -> None:
    """Windows would take two ways of binning for a difference between the groups."""
    if not (isinstance(x, Histograms) and isinstance(y, Histograms)):
        return
    bin_of = distinct(np.vstack([x.support, y.support]))[1]
    in_x, in_y = map(np.unique, np.split(bin_of, [len(x.support)]))
    if len(np.intersect1d(in_x, in_y)) <= max(len(in_x), len(in_y)) / 2:
        warn(
            "`x` and `y` have different bins, and windows will see that as a difference between "
            'them. Give both the same bins, or use method="harmonic".'
        )


def bin_together(parts: Sequence[Collection]) -> list[Binned]:
    """Put each collection on bins that depend on all of them."""
    landmarks = _landmarks(parts)
    return [bin_at(part, landmarks) for part in parts]


def _landmarks(parts: Sequence[Ready]) -> Array | None:
    """Where to bin the events of all the parts, unless every part has bins of its own."""
    if all(isinstance(part, Collection | Deferred) and part.has_bins for part in parts):
        return None
    samples: list[PointSample] = []
    for part in parts:
        if isinstance(part, Deferred):
            samples += point_samples(part)
        elif isinstance(part, Collection):
            samples.append(PointSample.of(part.all_points()))
    return landmarks_for(samples)


def join(embeddings: Sequence[Embedding]) -> Embedding:
    """The units of `x`, and then those of `y`."""
    return stack(embeddings, Roster.join(*(part.roster for part in embeddings)))


def _with_options(embedding: Embedding, options: EmbedOptions) -> Embedding:
    """An embedding can take another kernel. Any other option must agree with it."""
    rule = Rule.of(
        options.embedding or embedding.rule.name,
        options.n_quantiles or embedding.n_quantiles,
        options.levels,
    )
    fits = (rule.name, rule.size) == (embedding.rule.name, embedding.n_quantiles)
    fits = fits and (options.levels is None or rule == embedding.rule)
    if options.n_slices is not None:
        fits = fits and len(embedding.domain.spectrum(options.n_slices)) == embedding.n_slices
    if not fits:
        raise ValueError(
            f"`x` is already embedded, with {embedding.describe()}. To change that, embed again."
        )
    if options.kernel is None:
        return embedding
    weights = kernel_weights(options.kernel, embedding.spectrum.eigenvalues)
    return replace(embedding, kernel=kernel_name(options.kernel), weights=weights)
