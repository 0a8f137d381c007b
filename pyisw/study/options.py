"""The options that the tests pass on to `embed` and `histograms`."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Generic, TypedDict, TypeVar

import numpy as np

from .._base.arguments import flag
from .._base.messages import first_few
from .._base.types import EmbeddingName, Kind, NanPolicy, Numbers, TooFew
from ..collection.readers.masses import check_policies
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding.kernels import Kernel
from ..embedding.rules import Rule
from ..inference import Procedure

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:

    class Unpack(Generic[TypeVar("Keywords")]):
        """Python 3.10 lacks this, and needs only its name to read the annotations."""


__all__ = ["DistanceOptions", "EmbedOptions", "Options", "TableOptions", "Unpack"]


class TableOptions(TypedDict, total=False):
    """The keywords of `histograms` that apply to a bare table."""

    support: Support | None
    kind: Kind
    totals: float | Numbers | None
    exposure: Exposure | None
    nan_policy: NanPolicy


class DistanceOptions(TableOptions, total=False):
    """The keywords of `distance`."""

    too_few: TooFew


class EmbedOptions(DistanceOptions, total=False):
    """The keywords of `embed`, which every test takes too."""

    n_slices: int | None
    n_quantiles: int
    embedding: EmbeddingName
    kernel: Kernel
    levels: Numbers | None
    windows: bool


@dataclass(frozen=True, kw_only=True)
class Options:
    """Those keywords, and the domain. None means that the user did not say."""

    domain: Domain | None = None
    n_slices: int | None = None
    n_quantiles: int | None = None
    embedding: EmbeddingName | None = None
    kernel: Kernel | None = None
    levels: Numbers | None = None
    support: Support | None = None
    kind: Kind | None = None
    totals: float | Numbers | None = None
    exposure: Exposure | None = None
    nan_policy: NanPolicy = "raise"
    windows: bool = False
    too_few: str = "raise"
    """Also "keep", for callers that judge the units later."""

    @classmethod
    def of(
        cls, domain: Domain | None, given: Mapping[str, object], procedure: Procedure | None = None
    ) -> Options:
        """Check the keywords. Windows are kept if they are asked for, or the test needs them."""
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in given if name not in known]:
            raise TypeError(
                f"Unknown option {first_few(unknown)}. "
                f"The embedding's options are {', '.join(known)}."
            )
        options = cls(domain=domain, **given)  # type: ignore[arg-type]  # checked where used
        check_policies("auto", options.nan_policy, options.too_few)
        windows = flag(options.windows, "windows") or (
            procedure is not None and procedure.needs_windows
        )
        return replace(options, windows=windows)

    def rule(self) -> Rule:
        size = 5 if self.n_quantiles is None else self.n_quantiles
        if self.levels is not None and size not in (5, np.size(self.levels)):
            raise ValueError("Give `n_quantiles` or `levels`, not both.")
        return Rule.of(self.embedding or "order", size, self.levels)

    def kernel_or_default(self) -> Kernel:
        return "biharmonic" if self.kernel is None else self.kernel
