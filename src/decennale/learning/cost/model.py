"""The fitted cost of a claim, in constant euros."""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats
from decennale.laws.copulas.bivariate import Copula
from decennale.laws.copulas.nested import NestedCopula
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.law import Law
from decennale.learning.cost.shares import Shares
from decennale.learning.trees import Tree
from decennale.notices import Notice


@dataclass(frozen=True)
class Corrections:
    """The factors that bring a class back to the weighted data.

    They act on the body's amounts, the tail's excesses, the amount that the recourse tree reads,
    the odds that it gives, and the ratio of recourse to payment below and above the threshold.
    """

    body: float = 1.0
    tail: float = 1.0
    recourse_shift: float = 1.0
    recourse_odds: float = 1.0
    body_recourse: float = 1.0
    tail_recourse: float = 1.0


@dataclass(frozen=True)
class SeverityClass:
    """The three shares are of all claims; ``body_error`` is relative."""

    share: float
    nil_share: float
    tail_share: float
    body: Law
    body_error: float
    corrections: Corrections = Corrections()


@dataclass(frozen=True)
class Tail:
    """The excess over the threshold, with the standard errors that scenarios draw from."""

    law: GeneralizedPareto
    exceedances: int
    shape_error: float
    mean_error: float
    share_error: float


@dataclass(frozen=True)
class Recourse:
    """``chance`` is a tree on the amount paid.

    The amount follows the ``shares`` that the balance has read, else the ``law``; with neither, it
    is ``ratio`` of the payment.
    """

    chance: Tree
    law: Law | None
    ratio: float
    error: float
    shares: Shares | None = None


@dataclass(frozen=True)
class Timing:
    """When money moves, as a fraction of the claim's lifetime.

    ``fractions[flow, band]`` spreads a flow over evenly spaced fractions from 0 to 1. The flows
    are payment without recourse, payment with it, and recourse; bands of lifetime (in days) part
    at ``bands``. A flow's delay is then read from ``fitted_days[flow]`` across to
    ``observed_days[flow]``: like quantiles of the model and of the weighted data.
    """

    bands: Floats
    fractions: Floats
    fitted_days: Floats
    observed_days: Floats


@dataclass(frozen=True)
class Candidate:
    """One line of a selection table. ``recomputed`` is the log-likelihood by another library."""

    subject: str
    family: str
    distance: float
    log_likelihood: float
    chosen: bool
    recomputed: float | None = None


@dataclass(frozen=True)
class Balance:
    """A mean in the weighted data, and in the model before and after its corrections."""

    severity_class: str
    quantity: str
    observed: float
    fitted: float
    corrected: float


@dataclass(frozen=True)
class CostModel:
    """A lifetime law is absent where such claims close on the day of their report.

    ``plain_lifetime`` and ``copula`` are those of paid claims without recourse.
    ``tilt`` is that of the closed claims' weights.
    """

    tilt: float
    tree: Tree
    classes: tuple[SeverityClass, ...]
    threshold: float
    threshold_method: str
    tail: Tail | None
    max_claim: float
    recourse: Recourse
    nil_lifetime: Law | None
    plain_lifetime: Law | None
    recourse_lifetime: Law | None
    copula: Copula
    nested_copula: NestedCopula
    timing: Timing
    candidates: tuple[Candidate, ...]
    balance: tuple[Balance, ...]
    notices: tuple[Notice, ...]

    def recovered_shares(self) -> Floats:
        """``[class]``: mean recourse over mean payment."""
        means = {(row.severity_class, row.quantity): row.corrected for row in self.balance}
        names = [str(number + 1) for number in range(len(self.classes))]
        return np.array(
            [means[n, "mean_recourse"] / max(means[n, "mean_paid"], 1e-9) for n in names]
        )
