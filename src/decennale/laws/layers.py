"""The cost of an excess-of-loss layer (Deprey and Godzinski 2007, section 5.2.6)."""

import math
from dataclasses import dataclass

from decennale.laws.law import Law
from decennale.laws.quantile_integrals import layer_moment


@dataclass(frozen=True)
class LayerPrice:
    """The layer "``limit`` xs ``retention``", for one claim and then for a year.

    The premium is pure: no loading, no expenses, and free, unlimited reinstatements.
    """

    retention: float
    limit: float
    expected_loss: float
    standard_deviation: float
    hit_probability: float
    exhaustion_probability: float
    annual_premium: float
    annual_standard_deviation: float  # for a Poisson count of claims


def price_layer(
    law: Law, retention: float, limit: float = math.inf, *, claims_per_year: float = 1.0
) -> LayerPrice:
    """``claims_per_year`` counts all the claims that ``law`` describes, not only the large ones."""
    if not 0 <= retention < math.inf:
        raise ValueError(f"a retention is a finite amount, zero or more, not {retention}")
    if not limit > 0:
        raise ValueError(f"a limit is the width of the layer, above zero, not {limit}")
    if not 0 < claims_per_year < math.inf:
        raise ValueError(f"claims_per_year must be positive and finite, not {claims_per_year}")
    mean, square = (layer_moment(law, retention, limit, order) for order in (1, 2))
    return LayerPrice(
        retention=retention,
        limit=limit,
        expected_loss=mean,
        standard_deviation=math.sqrt(max(square - mean**2, 0)) if square < math.inf else math.inf,
        hit_probability=float(law.sf(retention)),
        exhaustion_probability=float(law.sf(retention + limit)) if limit < math.inf else 0.0,
        annual_premium=claims_per_year * mean,
        annual_standard_deviation=math.sqrt(claims_per_year * square),
    )
