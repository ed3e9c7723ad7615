"""Around a claim's expected future: the law of its amounts, and the months in which they fall."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.outlook import LEVELS, SHARE_CELLS
from decennale.money import HALF_CENT

# variance = dispersion x mean^this: large claims vary more in euros, and less in proportion.
VARIANCE_POWER = 1.5
_LOG_VARIANCES = (0.01, 4.0)  # bounds, against a dispersion that one claim has made
_EVEN_STEPS = (2 * np.arange(SHARE_CELLS) + 1) / SHARE_CELLS - 1  # from -1 to 1, of mean 0


@dataclass(frozen=True)
class Spread:
    """What the claims of a band share.

    Attributes:
        paying: The chance of paying more.
        dispersion: Of the payments to come; see VARIANCE_POWER.
        recovered_share: The mean share that comes back of what is paid and not yet recovered,
            when any does.
        recovered_width: That share is uniform within this distance of its mean.
        sizes: The bounds between size groups, on expected payments plus recourse.
        timing: ``[size group, flow, month]``, shares that add up to 1.
        remaining_days: For each size group, the days until the file is settled.
    """

    paying: float
    dispersion: float
    recovered_share: float
    recovered_width: float
    sizes: Floats
    timing: Floats
    remaining_days: Floats

    def size_group(self, values: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.sizes, values.sum(axis=0)))

    def variance(self, to_pay: Floats) -> Floats:
        return np.asarray(self.dispersion * to_pay**VARIANCE_POWER)

    def payment_cells(self, to_pay: Floats) -> Floats:
        """``[claim, cell]``: the means between LEVELS of a lognormal payment, if there is one.

        With chance p, mean m and variance v in all, exp(sigma^2) = p (1 + v / m^2).
        """
        relative = self.variance(to_pay) / np.maximum(to_pay, HALF_CENT) ** 2
        sigma = np.sqrt(np.clip(np.log(self.paying * (1 + relative)), *_LOG_VARIANCES))
        partial_means = special.ndtr(special.ndtri(LEVELS) - sigma[:, None])
        return np.asarray(
            np.diff(partial_means) / np.diff(LEVELS) * (to_pay / self.paying)[:, None]
        )

    def share_cells(self, share: Floats, highest: Floats) -> tuple[Floats, Floats]:
        """The chance of recourse and ``[claim, cell]`` shares, whose product has mean ``share``.

        Claims differ mostly in the chance. The spread stops at the ``highest`` share possible.
        """
        mean = np.maximum(np.minimum(self.recovered_share, highest), np.maximum(share, 1e-9))
        width = np.clip(np.minimum(mean, highest - mean), 0, self.recovered_width)
        return share / mean, mean[:, None] + width[:, None] * _EVEN_STEPS
