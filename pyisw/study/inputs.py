"""From whatever the user passed as `x` and `y` to one embedding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from .._base import Array
from .._base.columns import as_frame, is_xarray
from .._base.labels import is_positional
from .._base.messages import first_few
from .._base.types import PerUnit, TooFew
from .._base.work import spans
from ..collection import Collection, Deferred, Histograms, Roster, histograms
from ..collection.binning import Binned, PointSample, bin_at, landmarks_for
from ..collection.deferred import is_dask
from ..collection.labels.roster import column_names
from ..collection.readers.tables import same_columns
from ..collection.types import TableLike
from ..dask_backend.blocks import embed_deferred, point_samples
from ..domains import Domain
from ..embedding import Embedding
from ..embedding.kernels import kernel_name, kernel_weights
from ..embedding.rules import Rule
from ..embedding.vectors import embed_each, resolved_spectrum, stack
from ..inference import Sample
from .options import Options
from .windows import warn_if_binned_differently

Ready: TypeAlias = Collection | Deferred | Embedding
"""Units whose domain is known."""

Data: TypeAlias = Ready | TableLike
"""Units in any form that a test takes."""

_TRANSPOSED_NUMBERS = 2**15
"""A block of this many numbers is transposed within the cache."""


def gather(x: Data, y: Data | None, options: Options) -> list[Ready]:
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


def embed_parts(parts: Sequence[Ready], options: Options) -> list[Embedding]:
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


def _with_options(embedding: Embedding, options: Options) -> Embedding:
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


def sample_of(embedding: Embedding) -> Sample:
    """The arrays that inference needs: units last, and each slice as a share of its range."""
    ranges, (n_units, n_slices, n_numbers) = embedding.spectrum.ranges, embedding.numbers.shape
    # Each array is contiguous, or taking a few units would copy them all.
    values = np.empty((n_slices, n_numbers, n_units))
    means, variances = np.empty((2, n_slices, n_units))
    for units in spans(n_units, _TRANSPOSED_NUMBERS // (n_slices * n_numbers)):
        values[..., units] = embedding.numbers[units].transpose(1, 2, 0)
        means[:, units] = embedding.slice_means[units].T
        variances[:, units] = embedding.slice_variances[units].T
    values /= ranges[:, None, None]
    means /= ranges[:, None]
    variances /= ranges[:, None]
    variances /= ranges[:, None]  # twice, since the square of a range could overflow
    return Sample(
        values=values,
        means=means,
        variances=variances,
        n_events=embedding.n_events,
        scales=ranges * np.sqrt(embedding.weights / n_numbers),
        eigenvalues=embedding.spectrum.eigenvalues,
    )


def lift_columns(
    x: Data, arguments: dict[str, PerUnit | bool | None]
) -> tuple[Data, dict[str, PerUnit | bool | None]]:
    """Take out of a wide table the columns that `groups` and the like name."""
    if is_xarray(x):
        return _lift_coordinates(x, arguments)
    if not hasattr(x, "columns") or is_dask(x) or (frame := as_frame(x)) is None:
        return x, arguments
    columns = {
        name: [given] if isinstance(given, str) else column_names(given, frame.columns, len(frame))
        for name, given in arguments.items()
    }
    columns = {name: own for name, own in columns.items() if own and own[0] in frame.columns}
    if not columns:
        return frame, arguments
    lifted = {name: frame[own] for name, own in columns.items()}
    return frame.drop(columns=[one for own in columns.values() for one in own]), arguments | lifted


def _lift_coordinates(
    array: Any, arguments: dict[str, PerUnit | bool | None]
) -> tuple[Data, dict[str, PerUnit | bool | None]]:
    """The same for xarray. The dimension along which the arguments run holds the units."""
    arguments = {
        name: array.coords[given] if isinstance(given, str) and given in array.coords else given
        for name, given in arguments.items()
    }
    along = {dim for given in arguments.values() for dim in getattr(given, "dims", ())}
    of_units = [dim for dim in array.dims if dim in along]
    return (array.transpose(*of_units, ...) if len(of_units) == 1 else array), arguments
