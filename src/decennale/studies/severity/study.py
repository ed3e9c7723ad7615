"""The result of a severity study."""

from dataclasses import dataclass

import pandas as pd

from decennale.display import Glance, Shown
from decennale.laws.law import Law
from decennale.laws.risk import RiskRow
from decennale.learning.severity.goodness import Statistics
from decennale.learning.severity.tail import TailFit
from decennale.learning.severity.thresholds import ThresholdChoice
from decennale.notices import Notice
from decennale.studies.severity.diagnostics import Gerstengarbe
from decennale.studies.severity.intervals import TailIntervals
from decennale.studies.severity.maxima import MaximaFit
from decennale.studies.severity.pricing import AnnualTotal, PricedLayer
from decennale.studies.severity.rivals import Recipe, Rivals
from decennale.studies.severity.years import OutOfTime


@dataclass(frozen=True)
class Description:
    """The data as it was read. ``losses`` counts the rows that were fitted."""

    source: str
    column: str
    rows: int
    losses: int
    zeros: int
    censored: int
    weights: str | None
    deductible: float
    smallest: float
    median: float
    mean: float
    largest: float


@dataclass(frozen=True)
class Diagnostics:
    """``survival`` sets the observed chance of exceeding each amount beside fitted ones."""

    by_threshold: pd.DataFrame
    gerstengarbe: Gerstengarbe
    qq: dict[str, pd.DataFrame]
    tail_quantiles: pd.DataFrame
    survival: pd.DataFrame
    maxima: MaximaFit | None
    block: str


@dataclass(frozen=True, repr=False)
class SeverityStudy(Shown):
    """``law`` gives the risk measures and prices. With no ``chosen`` recipe it is the tail alone.

    A layer's annual figures are NaN where ``claims_per_year`` is unknown, and there is then no
    ``annual_total``. ``layers_by_law`` prices the layers under every candidate, and
    ``exceedances_by_year`` sets each year's large losses against the year before's law.
    """

    data: Description
    choice: ThresholdChoice
    tail: TailFit
    intervals: TailIntervals
    tail_statistics: Statistics
    tail_p_values: Statistics | None
    methods: pd.DataFrame
    diagnostics: Diagnostics
    rivals: Rivals
    comparison: pd.DataFrame
    chosen: Recipe | None
    law: Law
    mean: float
    risk: tuple[RiskRow, ...]
    claims_per_year: float | None
    layers: tuple[PricedLayer, ...]
    out_of_time: OutOfTime | None
    by_year: pd.DataFrame | None
    seed: int
    resamples: int
    notices: tuple[Notice, ...]
    layers_by_law: pd.DataFrame | None = None
    annual_total: AnnualTotal | None = None
    exceedances_by_year: pd.DataFrame | None = None

    def _glance(self) -> Glance:
        return Glance(
            f"{self.data.losses:,} losses of {self.data.source}: mean {self.mean:,.2f}, tail of "
            f"shape {self.tail.law.shape:.3f} above {self.choice.threshold:,.2f}",
            pd.DataFrame(self.risk),
            self.notices,
        )
