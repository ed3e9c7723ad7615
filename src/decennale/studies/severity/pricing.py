"""What a law says of layers and of a year's total, beside what the losses themselves say."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from decennale.errors import InputError
from decennale.laws.arrays import Ints
from decennale.laws.compound import NegativeBinomial, Poisson, compound
from decennale.laws.law import Law
from decennale.laws.layers import LayerPrice, price_layer
from decennale.laws.shifted import Shifted
from decennale.learning.severity.sample import Sample
from decennale.studies.severity.rivals import Rivals

_OVERDISPERSED = 0.05  # level of the chi-squared test that sets a Poisson count aside
_LEAST_YEARS = 3
_LEAST_CELLS = 500  # of the grid below a value at risk, for it to hold three figures


@dataclass(frozen=True)
class Layer:
    """The layer "``limit`` xs ``retention``". The limit is its width, and may be infinite."""

    limit: float
    retention: float


@dataclass(frozen=True)
class PricedLayer(LayerPrice):
    """A price under the law, and the layer's mean cost on the losses, for one and for a year."""

    observed_loss: float = math.nan
    burning_cost: float = math.nan


@dataclass(frozen=True)
class AnnualTotal:
    """The sum of a year's losses. ``risk`` has the columns level, var and tvar."""

    count_law: str
    count_mean: float
    count_variance: float
    mean: float
    risk: pd.DataFrame


def price(law: Law, layer: Layer, sample: Sample, claims_per_year: float | None) -> PricedLayer:
    """Price a layer.

    Args:
        law: Of one loss; a ``Shifted`` one describes only the losses above its start.
        layer: The cover.
        sample: The losses.
        claims_per_year: Of the losses that ``law`` describes. Without it, yearly figures are NaN.

    Returns:
        The price and the burning cost.

    Raises:
        InputError: If the retention lies below a law that is a tail alone.
    """
    start = law.start if isinstance(law, Shifted) else 0.0
    if layer.retention < start:
        raise InputError("No law was fitted below the threshold, so no retention can lie there.")
    fitted = price_layer(law, layer.retention, layer.limit, claims_per_year=claims_per_year or 1.0)
    if claims_per_year is None:
        fitted = replace(fitted, annual_premium=math.nan, annual_standard_deviation=math.nan)
    observed = _layer_mean(sample, layer) / float(sample.sf(start))
    burning_cost = observed * (claims_per_year or math.nan)
    return PricedLayer(**asdict(fitted), observed_loss=observed, burning_cost=burning_cost)


def price_under_each_law(
    rivals: Rivals, layers: Sequence[Layer], claims_per_year: float | None
) -> pd.DataFrame:
    """A row for each fit, with the yearly premium of each layer, or else its mean for one loss."""
    return pd.DataFrame(
        asdict(recipe)
        | {
            f"layer_{number}": _layer_mean(fit.law, layer) * (claims_per_year or 1.0)
            for number, layer in enumerate(layers, 1)
        }
        for recipe, fit in rivals.fits.items()
    )


def _layer_mean(law: Law | Sample, layer: Layer) -> float:
    return float(
        law.limited_mean(layer.retention + layer.limit) - law.limited_mean(layer.retention)
    )


def annual_total(
    law: Law, claims_per_year: float, counts: Ints, levels: Sequence[float]
) -> AnnualTotal | None:
    """Compound the law of a loss with that of a year's count (Marceau 2019).

    Args:
        law: Of one loss.
        claims_per_year: The mean count.
        counts: Of past whole years. If they vary more than Poisson counts would, the count is
            negative binomial, with their ratio of variance to mean.
        levels: Of the risk measures.

    Returns:
        The total; None if no grid of reasonable size can hold it.
    """
    count: Poisson | NegativeBinomial = Poisson(claims_per_year)
    name, dispersion = "poisson", 1.0
    if len(counts) >= _LEAST_YEARS and counts.any():
        observed, freedom = float(counts.var(ddof=1) / counts.mean()), len(counts) - 1
        if stats.chi2.sf(observed * freedom, freedom) < _OVERDISPERSED:
            name, dispersion = "negative_binomial", observed
            count = NegativeBinomial(claims_per_year / (dispersion - 1), 1 / dispersion)
    rows = []
    try:
        total = compound(count, law, top_level=max(levels))
        for level in sorted(levels, reverse=True):
            # Under a very heavy tail, the grid of a high level is too coarse for a lower one.
            if total.value_at_risk(level) < _LEAST_CELLS * total.step:
                total = compound(count, law, top_level=level)
            rows.append((level, total.value_at_risk(level), total.tail_value_at_risk(level)))
    except ValueError:
        return None
    risk = pd.DataFrame(np.array(rows[::-1]), columns=["level", "var", "tvar"])
    return AnnualTotal(name, claims_per_year, claims_per_year * dispersion, total.mean, risk)
