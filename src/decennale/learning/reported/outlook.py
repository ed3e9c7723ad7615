"""What either model of open claims hands to the projection."""

from typing import NamedTuple

import numpy as np

from decennale.laws.arrays import Floats, Ints

# Cells of the payment still to come: even ones, then ever rarer ones for the tail.
LEVELS = np.concatenate([np.linspace(0, 0.9, 19), 1 - np.geomspace(0.1, 1e-6, 30)[1:], [1]])
SHARE_CELLS = 16


class Outlook(NamedTuple):
    """One row for each open claim, in constant euros.

    With chance ``paying`` a claim pays one of its ``amounts``, which are the cells between
    LEVELS. With chance ``recovering`` it recovers one of its equally likely ``shares`` of what
    it has then paid and not recovered. ``timing[row, flow]`` spreads payment and recourse over
    the months to come, and ``remaining_life`` is in days. ``covariance`` is that of the relative
    errors on payment in each band, then on recourse in each band.
    """

    paying: Floats
    amounts: Floats
    recovering: Floats
    shares: Floats
    remaining_life: Floats
    timing_row: Ints
    timing: Floats
    band: Ints
    covariance: Floats
