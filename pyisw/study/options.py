"""The options that the tests pass on to `embed` and `histograms`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._base.arguments import flag
from .._base.types import EmbeddingName, Kind, NanPolicy, Numbers, TooFew
from ..collection.readers.masses import check_policies
from ..collection.types import Exposure, Support
from ..domains import Domain
from ..embedding.kernels import Kernel
from ..embedding.rules import Rule


@dataclass(frozen=True, kw_only=True)
class EmbedOptions:
    """None means that the user did not say."""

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
    too_few: TooFew | Literal["keep"] = "raise"
    """The last is for callers that judge the units later."""

    def __post_init__(self) -> None:
        check_policies("auto", self.nan_policy, "raise" if self.too_few == "keep" else self.too_few)
        flag(self.windows, "windows")

    def rule(self) -> Rule:
        size = 5 if self.n_quantiles is None else self.n_quantiles
        if self.levels is not None and size not in (5, np.size(self.levels)):
            raise ValueError("Give `n_quantiles` or `levels`, not both.")
        return Rule.of(self.embedding or "order", size, self.levels)

    def kernel_or_default(self) -> Kernel:
        return "biharmonic" if self.kernel is None else self.kernel
