"""The parameters of stepped Hawkes processes, and the state of each contract.

At age t the intensity is ``rate * b(t) + alpha * h(t) * S(t)``, where S(t) adds up
``exp(-beta * (t - t_i))`` over earlier reports.
"""

from typing import NamedTuple

from decennale.laws.arrays import Floats, Ints


class Profile(NamedTuple):
    """b and h on the steps between ``edges``; alpha and beta for each group, in 1 / year."""

    edges: Floats
    baseline: Floats
    excitation: Floats
    alpha: Floats
    beta: Floats


class States(NamedTuple):
    """Each contract at the valuation. Its rate is gamma with that mean and squared variation."""

    group: Ints
    age: Floats
    end: Floats
    rate: Floats
    dispersion: Floats
    excited: Floats
