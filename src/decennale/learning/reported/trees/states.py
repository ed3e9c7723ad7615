"""A claim as it stood at a given age, and what happened to it afterwards."""

import numpy as np
import pandas as pd

from decennale.laws.arrays import Bools, Floats, Ints
from decennale.learning.reported.ledger import DAYS_A_KEY
from decennale.money import HALF_CENT


class ClaimFiles:
    """The dated movements of every claim, in constant euros. Ages are days since the report."""

    def __init__(self, movements: pd.DataFrame) -> None:
        self.day = movements["day"].to_numpy(np.int64)
        self.flows = movements[["paid", "recovered"]].to_numpy(float).T
        self._keys = movements["claim"].to_numpy(np.int64) * DAYS_A_KEY + self.day
        running = movements.groupby("claim")[["paid", "recovered"]].cumsum()
        balances = movements[["case_reserve", "recourse_reserve"]].fillna(0).clip(lower=0)
        changes = movements["claim"].diff().ne(0) | balances["case_reserve"].diff().ne(0)
        estimates = (changes & (balances["case_reserve"] > 0)).groupby(movements["claim"]).cumsum()
        states = np.column_stack([running, balances, estimates, self.day])
        self._states = np.vstack([np.zeros(states.shape[1]), states]).T

    def _after(self, claim: Ints, age: Ints | int) -> Ints:
        return np.searchsorted(self._keys, claim * DAYS_A_KEY + age, side="right")

    def _at(self, claim: Ints, age: Ints | int) -> Floats:
        position = self._after(claim, age)
        return self._states[:, np.where(position > self._after(claim, -1), position, 0)]

    def state(self, claim: Ints, age: Ints, class_cost: Floats) -> pd.DataFrame:
        """The predictors. The ultimate cost is the target, so it is not among them."""
        paid, recovered, case_reserve, recourse_reserve, estimates, last_day = self._at(claim, age)
        incurred = np.maximum(paid + case_reserve, HALF_CENT)
        return pd.DataFrame(
            {
                "age": age.astype(float),
                "idle_days": age - last_day,
                "reserve_estimates": estimates,
                "paid": paid,
                "case_reserve": case_reserve,
                "incurred": paid + case_reserve,
                "reserved_share": np.round(case_reserve / incurred, 4),
                "recourse_reserved_share": np.round(recourse_reserve / incurred, 4),
                "recovered_share": np.round(recovered / incurred, 4),
                "class_cost": class_cost,
            }
        )

    def outcome(self, claim: Ints, age: Ints) -> tuple[Floats, Floats, Floats]:
        """Later payments, later recourse, and the most that could have been recovered."""
        (paid, recovered), (all_paid, all_recovered) = (
            self._at(claim, day)[:2] for day in (age, DAYS_A_KEY - 2)
        )
        return all_paid - paid, all_recovered - recovered, np.maximum(all_paid - recovered, 0)

    def later_rows(self, claim: Ints, age: Ints) -> tuple[Ints, Ints]:
        """Each later movement: the position of its claim in ``claim``, and its own row."""
        start = self._after(claim, age)
        counts = self._after(claim, DAYS_A_KEY - 2) - start
        owner = np.repeat(np.arange(len(claim)), counts)
        return owner, np.arange(len(owner)) + (start - np.cumsum(counts) + counts)[owner]


def at_opening(states: pd.DataFrame, ceiling: float) -> Bools:
    """Claims that have paid nothing and still carry a first case reserve, up to ``ceiling``."""
    untouched = (states["reserve_estimates"] == 1) & (states["paid"].abs() < HALF_CENT)
    return np.asarray(untouched & states["case_reserve"].between(0, ceiling, inclusive="right"))


def without_flat_reserves(states: pd.DataFrame, ceiling: float) -> pd.DataFrame:
    """Put the class's mean cost in place of a first reserve that says nothing of the claim.

    A flat opening amount shrinks in constant euros as years pass, and would make today's claims
    look smaller than any seen before.
    """
    opening = at_opening(states, ceiling)
    names = ("case_reserve", "incurred")
    return states.assign(**{n: states[n].mask(opening, states["class_cost"]) for n in names})
