"""The parameters of stepped Hawkes processes, what is seen of them, and their state.

At age t the intensity is ``L(t) * (rate * b(t) + alpha * h(t) * S(t))``. L is the level of the
calendar, and S(t) adds up ``exp(-beta * (t - t_j)) / L(t_j)`` over earlier reports. A bad year
thus has more reports, but each of them says less about its site.
"""

import math
from typing import NamedTuple

import numpy as np

from decennale.compiled import compiled
from decennale.laws.arrays import Floats, Ints


class Profile(NamedTuple):
    """b and h on the steps between ``edges``; alpha and beta for each group, in 1 / year.

    The first step also holds every earlier age.
    """

    edges: Floats
    baseline: Floats
    excitation: Floats
    alpha: Floats
    beta: Floats


class Calendar(NamedTuple):
    """L by period. ``changes`` are the calendar times between periods, so one fewer."""

    changes: Floats
    levels: Floats


STEADY = Calendar(np.empty(0), np.ones(1))


class Prelude(NamedTuple):
    """What a time of incomplete records leaves, for a contract of quality Z.

    Attributes:
        excited: The part of S that stems from the recorded reports, by contract.
        hidden: The part that stems from none of them, for Z * rate = 1, by contract.
        exposure: The recorded reports to expect in that time in proportion to Z, by contract.
        first: Contract i has the entries ``first[i]:first[i + 1]`` of ``shares``.
        shares: The part of the intensity that goes with Z, at each recorded report.
    """

    excited: Floats
    hidden: Floats
    exposure: Floats
    first: Ints
    shares: Floats


class Sample(NamedTuple):
    """Contract i is watched from age ``entry[i]`` to ``observed[i]``, after its ``prelude``.

    Meanwhile it reports at ``times[first[i]:first[i + 1]]``. Its age is 0 at the calendar time
    ``origin[i]``. The prelude's ``excited`` is for a level of 1, and is divided by the first level
    of the calendar.
    """

    group: Ints
    rate: Floats
    observed: Floats
    first: Ints
    times: Floats
    entry: Floats
    origin: Floats
    prelude: Prelude


def whole_sample(group: Ints, rate: Floats, observed: Floats, first: Ints, times: Floats) -> Sample:
    """Contracts watched from age 0, with no past. The arguments are those of :class:`Sample`."""
    zeros = np.zeros(len(rate))
    prelude = Prelude(zeros, zeros, zeros, np.zeros_like(first), np.empty(0))
    return Sample(group, rate, observed, first, times, zeros, zeros, prelude)


class States(NamedTuple):
    """Each contract at the valuation. Its rate is gamma with that mean and squared variation."""

    group: Ints
    age: Floats
    end: Floats
    rate: Floats
    dispersion: Floats
    excited: Floats


@compiled(inline="always")
def step_at(edges: Floats, age: float, step: int) -> int:
    """The step that holds ``age``, sought from an earlier one."""
    while step < len(edges) - 2 and edges[step + 1] <= age:
        step += 1
    return step


@compiled(inline="always")
def piece_at(
    edges: Floats, changes: Floats, origin: float, age: float, step: int, period: int
) -> tuple[int, int, float]:
    """The step and the period that hold ``age``, sought from earlier ones; and when either ends."""
    step = step_at(edges, age, step)
    while period < len(changes) and changes[period] - origin <= age:
        period += 1
    step_end = edges[step + 1] if step < len(edges) - 2 else math.inf
    period_end = changes[period] - origin if period < len(changes) else math.inf
    return step, period, min(step_end, period_end)
