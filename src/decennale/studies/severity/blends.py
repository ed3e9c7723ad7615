"""Two laws of Deprey and Godzinski (2007) that have a Pareto tail but no likelihood to rank by."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from decennale.errors import EstimationError
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.law import Law
from decennale.laws.spliced import Spliced
from decennale.laws.truncated import Truncated
from decennale.learning.severity.sample import Sample
from decennale.learning.severity.tail import estimate_tail
from decennale.studies.severity.kernels import grouped, tabulate

_STEP_WIDTH = 1e-9  # relative: each observed amount is a step this narrow
_GRID = 400


@dataclass(frozen=True)
class BlendFit:
    law: Law


def empirical_body(sample: Sample, threshold: float) -> BlendFit:
    """The observed amounts up to ``threshold``, and a generalized Pareto tail above (blending).

    Raises:
        EstimationError: If either side of the threshold has too few amounts.
    """
    is_below = sample.steps[0] <= threshold
    if not is_below.any():
        raise EstimationError("no uncensored amount lies below the threshold")
    amounts, masses = grouped(sample.steps[0][is_below], sample.masses[is_below])
    amounts = np.minimum(amounts, threshold)
    above = np.append(np.cumsum(masses[::-1])[::-1], 0.0)
    edges = np.column_stack([amounts * (1 - _STEP_WIDTH), amounts]).ravel()
    body = tabulate(edges, np.repeat(above, 2)[1:-1])
    tail = estimate_tail(sample.excesses(threshold))
    return BlendFit(Spliced(body, tail, threshold, float(sample.sf(threshold))))


def three_laws(splice: Law, largest: float) -> BlendFit:
    """The body's law up to the threshold u, a bridge up to the largest loss, then the tail (4.4.1).

    With F the body's distribution function and G the splice's value at the largest loss, the
    bridge is F(u) + [G (F(x) - F(u))]^p, where p = ln(F(x) (G - F(u))) / ln(F(x) G (1 - F(u))).
    It meets the tail only if F is 1 at the largest loss, so F is rescaled above u to end there.

    Args:
        splice: A body joined with its own weight to a generalized Pareto tail.
        largest: The largest loss.

    Returns:
        The hybrid law.

    Raises:
        EstimationError: If the body has no weight between the threshold and the largest loss.
    """
    assert isinstance(splice, Spliced) and isinstance(splice.body, Truncated)
    assert isinstance(splice.tail, GeneralizedPareto)
    u, tail, width = splice.threshold, splice.tail, largest - splice.threshold
    try:
        between = Truncated(splice.body.law, u, largest)
    except ValueError as error:
        raise EstimationError("its body has no weight above the threshold") from error
    quantiles = between.ppf(special.expit(np.linspace(-8, 14, _GRID))) - u
    excesses = np.unique(np.clip([0, *quantiles, *np.linspace(0, width, _GRID // 4)], 0, width))
    at_u, at_largest = 1 - splice.tail_share, float(splice.cdf(largest))
    risen = splice.tail_share * between.cdf(u + excesses)
    body = at_u + risen
    power = np.log(body * (at_largest - at_u)) / np.log(body * at_largest * (1 - at_u))
    above = 1 - (at_largest * risen) ** power / splice.tail_share  # given that u is exceeded
    beyond = None
    if tail.sf(width) > 0:
        beyond = GeneralizedPareto(tail.shape, tail.scale + tail.shape * width)
    return BlendFit(replace(splice, tail=tabulate(excesses, above, beyond)))
