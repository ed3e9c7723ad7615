"""Claims looked at again as they stood on earlier days, with what they did afterwards."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.reported.development import clock
from decennale.learning.reported.ledger import Ledger
from decennale.learning.reported.terms import Habits, Stage, States, at_opening, read_states, stages
from decennale.memory import trim_heap
from decennale.months import DAYS_A_YEAR

_AGES = (0, 45, 120, 240, 365, 550, 730, 1095, 1460, 2190, 2920)  # days
_IDLE = (0, 90, 240, 480, 730, 1095, 1460, 2190, 2920, 4380)
CLAIMS_A_BAND = 60
_MOST_LOOKS = 12_000  # in a band; beyond that the small claims are sampled
_GOLDEN = (math.sqrt(5) - 1) / 2
_NEVER = 10**6
_LONG_IDLE = 730  # days


@dataclass(frozen=True)
class Looks:
    """The spells that cross one band, each seen on one day.

    Attributes:
        spell: Its row in the ledger.
        weights: The days that it spent in the band: the chance that a valuation caught it there.
        money: ``[flow, look]``, from that day to the valuation.
        followed: The days from then to the valuation.
    """

    stage: Stage
    start: int
    claims: int
    spell: Ints
    claim: Ints
    age: Ints
    weights: Floats
    states: States
    money: Floats
    followed: Ints


def evenly(numbers: Ints) -> Floats:
    """A fraction for each number, spread evenly over (0, 1) with no random draw."""
    return np.asarray((numbers + 1) * _GOLDEN % 1)


def _in_stage(ledger: Ledger, stage: Stage) -> tuple[Bools, Ints]:
    """The spells that teach a stage, and for how many days back each does."""
    spells = ledger.spells
    if stage == Stage.UNRESERVED:  # any live file shows what one does when its reserve is unseen
        members = spells.is_open | (spells.balances > 0).any(axis=0)
        return members, np.full(len(members), ledger.observed)
    is_closed = (stage == Stage.DORMANT) & ~spells.is_open
    return stages(spells) == stage, np.where(is_closed, ledger.observed, ledger.reserved)


def _sampling_chances(size: Floats) -> Floats:
    """In proportion to size, so that every large claim is kept."""
    if len(size) <= _MOST_LOOKS:
        return np.ones(len(size))
    return np.asarray(np.minimum(size / size.sum() * _MOST_LOOKS + _MOST_LOOKS / len(size) / 4, 1))


def stage_looks(ledger: Ledger, habits: Habits, stage: Stage, today: Floats) -> list[Looks]:
    """The bands of a stage that have enough claims, youngest first.

    A look counts once the calendar has let its claim leave the band, or has followed it for a
    year (less in a short record). That depends on dates alone, so it selects no outcome.

    Args:
        ledger: The book's spells.
        habits: How its files are kept.
        stage: The stage wanted.
        today: A rough size of each claim's future, which guides the sampling.
    """
    trim_heap()
    members, days = _in_stage(ledger, stage)
    rows, spells = np.flatnonzero(members), ledger.spells
    claim = spells.claim[rows]
    watched = ledger.watched[claim]
    origin = -clock(ledger, stage, rows, 0 * rows)
    first = np.maximum(spells.start[rows], watched - days[rows])
    least_followed = int(min(DAYS_A_YEAR, days[rows].max(initial=0) / 4))
    if least_followed < DAYS_A_YEAR / 12:
        return []
    ends = spells.end[rows]
    # A large book has millions of rows, and days need only half the memory.
    del members, days
    halved: list[np.ndarray] = [x.astype(np.int32) for x in (watched, origin, first, ends)]
    watched, origin, first, ends = halved
    opening = at_opening(spells, habits.flat_opening)[rows] & (stage == Stage.RESERVED)

    def overlap(start: int, end: int) -> tuple[Ints, Ints]:
        last = np.where(origin + end <= watched, origin + end, watched - least_followed)
        low = np.maximum(first, origin + start)
        return low, np.minimum(ends, last) - low

    is_dormant, last_worked = stage == Stage.DORMANT, spells.last_moved[rows] + _LONG_IDLE

    @cache
    def count(start: int, end: int) -> int:
        """The claims that can teach: not those lying idle, or still at a flat opening reserve."""
        low, length = overlap(start, end)
        teaches = (length > 0) & (is_dormant or ~opening & (low <= last_worked))
        return int(np.count_nonzero(np.diff(claim[teaches], prepend=-1)))

    # From the oldest down, a band takes in younger ones until it has enough claims.
    edges = [_NEVER]
    for start in reversed(_IDLE if is_dormant else _AGES):
        if count(start, edges[0]) >= CLAIMS_A_BAND:
            edges.insert(0, start)
    edges[0] = 0
    if len(edges) == 1:
        return []

    size = sum(np.abs(earned[ledger.last][claim] - earned[rows]) for earned in spells.earned)
    size += today[claim]
    size += sum(np.nan_to_num(balance[rows], copy=False) for balance in spells.balances)
    size += 0.05 * np.abs(spells.to_date[0, rows])
    bands = []
    trim_heap()
    for start, end in pairwise(edges):
        low, length = overlap(start, end)
        kept = np.flatnonzero(length > 0)
        chance = _sampling_chances(size[kept] * length[kept] + 1e-9)
        drawn = evenly(np.arange(len(kept))) < chance
        kept, chance = kept[drawn], chance[drawn]
        age = low[kept] + (length[kept] * evenly(7 * rows[kept] + start)).astype(np.int64)
        bands.append(
            Looks(
                stage=stage,
                start=start,
                claims=count(start, end),
                spell=rows[kept],
                claim=claim[kept],
                age=age,
                weights=length[kept] / chance,
                states=read_states(ledger, habits, rows[kept], age),
                money=spells.earned[:, ledger.last[claim[kept]]] - spells.earned[:, rows[kept]],
                followed=watched[kept] - age,
            )
        )
    return bands
