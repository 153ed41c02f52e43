"""Settings of the placement methods."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ruralnet.config.base import Count, Method, Positive, PositiveCount


class PlacementMethod(Method):
    """What every placement method takes."""

    radius_m: Positive = 750.0
    """The paper's R: an AP covers everyone within this distance."""


class KMeans(PlacementMethod):
    """The paper's Algorithm 1: weighted k-means, with the AP count that maximises ρ."""

    module: ClassVar[str] = "ruralnet.placement.algorithm1_kmeans"

    method: Literal["kmeans"] = "kmeans"

    search: Literal["window", "global"] = "window"
    """`window` tries the counts within `kappa` of the paper's estimate. `global` searches all counts,
    coarse to fine."""

    k0: PositiveCount | None = None
    """The count of the first clustering, from which the window is estimated. Unset, the paper's bound."""

    kappa: Count = 10
    """The paper's κ: half the width of the window."""

    ap_count: PositiveCount | None = None
    """Place this many APs, with no search."""

    @model_validator(mode="after")
    def _one_way_to_choose_k(self) -> Self:
        if self.ap_count is not None and (self.search == "global" or self.k0 is not None):
            raise ValueError("ap_count fixes the number of APs, so remove `search` and `k0`")
        if self.search == "global" and self.k0 is not None:
            raise ValueError("k0 only sets the paper's window, so remove it or `search: global`")
        return self


AnyPlacement = Annotated[KMeans, Field(discriminator="method")]
