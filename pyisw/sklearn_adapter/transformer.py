"""The embedding as a scikit-learn transformer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base import Array
from .._base.types import EmbeddingName, Kind, Labels, Numbers
from ..api import embed
from ..collection.readers.frames import Table, as_table, in_order_of_columns
from ..collection.types import Support, TableLike
from ..domains import Domain
from ..embedding.kernels import Kernel


class EmbeddingTransformer(TransformerMixin, BaseEstimator):
    """Turn rows of histograms into their embedding. Needs the ``sklearn`` extra.

    Fitting fixes the bins, the slices, and whether the masses are counts or weights, so that a
    row's features never depend on the rows that come with it. Later columns are matched to the
    fitted ones by label, or in order if they have none.

    Parameters
    ----------
    domain : Domain, optional
        By default the columns are equal bins of an interval.
    n_slices : int, optional
        Rounded up to a whole eigenspace. By default 10 on an interval or a circle and 20
        elsewhere, or fewer where there are few bins.
    n_quantiles : int
        Numbers for each slice.
    embedding : {"order", "quantile"}
        Whether those numbers are expected order statistics or quantiles.
    kernel : "biharmonic" or callable
        The weight of a slice, from its eigenvalue: 1 / eigenvalue^2, `heat`, or any function.
    levels : sequence of float, optional
        The levels of the quantiles, in place of `n_quantiles` evenly spaced ones.
    support : array, list, DataFrame or "columns", optional
        The bins' positions, as for `histograms`.
    kind : {"auto", "counts", "weights"}
        ``"auto"`` takes the masses as counts if those that it is fitted to are whole numbers.

    Attributes
    ----------
    kind_ : {"counts", "weights"}
    n_slices_, n_quantiles_ : int
        The features number their product.

    See Also
    --------
    embed : The same numbers, outside scikit-learn.

    Examples
    --------
    >>> import numpy as np, pyisw
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> counts = np.array([[9, 3, 1, 2], [8, 4, 0, 1], [1, 2, 9, 3], [0, 3, 8, 2]])
    >>> model = make_pipeline(pyisw.EmbeddingTransformer(pyisw.Circle()), RidgeClassifier())
    >>> model.fit(counts, ["night", "night", "day", "day"]).predict([[7, 2, 1, 1]]).tolist()
    ['night']
    """

    def __init__(
        self,
        domain: Domain | None = None,
        *,
        n_slices: int | None = None,
        n_quantiles: int = 5,
        embedding: EmbeddingName = "order",
        kernel: Kernel = "biharmonic",
        levels: Numbers | None = None,
        support: Support | None = None,
        kind: Kind = "auto",
    ) -> None:
        self.domain = domain
        self.n_slices = n_slices
        self.n_quantiles = n_quantiles
        self.embedding = embedding
        self.kernel = kernel
        self.levels = levels
        self.support = support
        self.kind = kind

    def fit(self, X: TableLike, y: Labels | None = None) -> EmbeddingTransformer:
        """Learn the slices and the kind of the masses. `y` is not used."""
        embedding = embed(X, **self.get_params(deep=False))
        validate_data(self, X, skip_check_array=True)
        self.kind_, self.n_slices_ = embedding.kind, embedding.n_slices
        self.n_quantiles_ = embedding.n_quantiles
        fitted = as_table(X)
        self._bins = replace(fitted, masses=np.empty((0, 0)), units=fitted.units[:0])
        return self

    def transform(self, X: TableLike) -> Array:
        """The embedding, as units x (slices * n_quantiles)."""
        check_is_fitted(self)
        table = self._on_fitted_bins(X)
        return np.asarray(embed(table, **self.get_params(deep=False) | {"kind": self.kind_}))

    def _on_fitted_bins(self, X: TableLike) -> Table:
        bins, table = self._bins, as_table(X)
        if table.bin_shape != bins.bin_shape:
            raise ValueError(
                f"X has {' x '.join(map(str, table.bin_shape))} features, but "
                f"{type(self).__name__} is expecting {' x '.join(map(str, bins.bin_shape))} "
                "features as input. Give the bins that it was fitted to."
            )
        table = in_order_of_columns(bins, table, ("the fitted table", "`X`"))
        return replace(table, columns=bins.columns, axis_labels=bins.axis_labels)

    def get_feature_names_out(self, input_features: Labels | None = None) -> Array:
        """Names such as ``slice2_3``, the third number of the second slice."""
        check_is_fitted(self)
        pairs = np.ndindex(self.n_slices_, self.n_quantiles_)
        return np.array([f"slice{s + 1}_{k + 1}" for s, k in pairs], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags
