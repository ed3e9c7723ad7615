"""The share of a payment that comes back, when any does, by the size of the payment.

The laws give it as a recourse over a payment, each from a tail of its own. Far out, a small gap
between the two shapes takes that ratio to 0 or to 1, and the largest claims drive the net result.
So the balance reads the share from the claims themselves, and holds it beyond the largest.
"""

from dataclasses import dataclass

import numpy as np

from decennale.laws.arrays import Floats, Ints

_LEVELS = (np.arange(32) + 0.5) / 32
_CLAIMS_IN_TOP_BAND = 50  # gives its mean share to about three points
_GROWTH = 1.5  # of the number of claims from one band to the one below
_WIDEST_BAND = 0.1  # of all claims


def size_bands(paid: Floats) -> Ints:
    """Each payment's band, from 0 for the smallest. Bands narrow at the top, where the money is."""
    ranked, edges = np.sort(paid)[::-1], []
    above, width = _CLAIMS_IN_TOP_BAND, float(_CLAIMS_IN_TOP_BAND)
    while above + _CLAIMS_IN_TOP_BAND <= len(paid):
        edges.append(ranked[above - 1])
        width = max(min(_GROWTH * width, _WIDEST_BAND * len(paid)), _CLAIMS_IN_TOP_BAND)
        above += int(width)
    return np.unique(np.searchsorted(edges[::-1], paid, side="right"), return_inverse=True)[1]


@dataclass(frozen=True)
class Shares:
    """Recourse over payment, among claims that have some.

    Attributes:
        log_sizes: The mean log payment of each band, rising.
        quantiles: ``[band, level]``, of the share, at evenly spaced levels.
    """

    log_sizes: Floats
    quantiles: Floats

    @classmethod
    def of(cls, paid: Floats, recovered: Floats, weights: Floats) -> "Shares":
        """From weighted claims that all paid and recovered."""
        band, shares = size_bands(paid), np.minimum(recovered / paid, 1)
        members = [band == number for number in range(band.max() + 1)]
        sizes = [np.average(np.log(paid[rows]), weights=weights[rows]) for rows in members]
        quantiles = [
            np.quantile(shares[rows], _LEVELS, weights=weights[rows], method="inverted_cdf")
            for rows in members
        ]
        return cls(np.array(sizes), np.array(quantiles))

    def at(self, paid: Floats, levels: Floats) -> Floats:
        """The share at each level among claims of that payment; sizes are interpolated in logs."""
        logs, each_band = np.log(paid), np.eye(len(self.log_sizes))
        return np.asarray(
            sum(
                np.interp(logs, self.log_sizes, own) * np.interp(levels, _LEVELS, quantiles)
                for own, quantiles in zip(each_band, self.quantiles, strict=True)
            )
        )
