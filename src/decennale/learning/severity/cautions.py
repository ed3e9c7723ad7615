"""What a reader must know before trusting a fitted tail."""

from collections.abc import Iterator

import numpy as np

from decennale.laws.gpd import GeneralizedPareto
from decennale.learning.severity.goodness import Statistics
from decennale.learning.severity.sample import Sample
from decennale.notices import Notice, notice


def sample_cautions(sample: Sample, deductible: float) -> Iterator[Notice]:
    amounts, counts = np.unique(sample.x[~sample.censored], return_counts=True)
    heaped = counts >= max(5, len(sample) / 100)
    if counts[heaped].sum() > len(sample) / 50:
        share = counts[heaped].sum() / len(sample)
        yield notice("severity_heaped", share=share, amount=amounts[counts.argmax()])
    if counts[-1] >= 3 and not sample.censored[-1]:
        yield notice("severity_unstated_limit", count=counts[-1], amount=amounts[-1])
    # Log amounts that reach four times as far above their median as below it have been cut.
    below, above = np.diff(np.log(sample.x[[0, len(sample) // 2, -1]]))
    if deductible == 0 and len(sample) >= 100 and above > 4 * below:
        yield notice("severity_unstated_deductible", amount=sample.x[0])
    if sample.censored.any():
        yield notice("severity_censored", count=int(sample.censored.sum()))


def tail_cautions(
    tail: GeneralizedPareto, threshold: float, p_values: Statistics | None
) -> Iterator[Notice]:
    if tail.shape >= 1:
        yield notice("severity_no_mean", shape=tail.shape)
    if tail.shape < 0:
        yield notice("severity_bounded", shape=tail.shape, amount=threshold + float(tail.isf(0)))
    if p_values is not None and p_values.ad <= 0.05:
        yield notice("severity_tail_rejected", p=p_values.ad)
