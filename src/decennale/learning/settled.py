"""Settled claims, weighted to stand for all claims.

A claim is settled once it is closed with no balance, and has stayed so for as long as late money
usually takes. Large claims get there later, so a settled claim has the inverse probability of
censoring weight 1 / P(C >= its time to settle), where C is the time from report to valuation.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from decennale.errors import EstimationError, InputError
from decennale.laws.arrays import Bools, Floats, Ints
from decennale.notices import Notice, counted, notice
from decennale.sql.snapshot import Snapshot

FEWEST_PAID = 20
_THIN = 1000
_FEWEST_FAIR = 100  # closed claims reported since a late start; with fewer, carried ones are used
_LARGEST_WEIGHT = 30.0
_LONGEST_SHARE = 0.05
_TILTS = (-0.9, 20.0)
_NOTABLE_TILT = 0.1
_LATE_MONEY = 0.01  # of all money: what may still come after the wait that settles a closed claim
_LONGEST_WAIT = 1 / 4  # of the history, so that a short one keeps a sample
_RECOURSE_STEPS = 20


@dataclass(frozen=True)
class Settled:
    """Amounts are constant euros, ``cap`` included; ``claim`` and ``contract`` are row numbers.

    ``tied_claims`` counts the reported claims whose means the sample was given, if it was.
    """

    claim: Ints
    contract: Ints
    paid: Floats
    recovered: Floats
    lifetime: Floats
    cap: Floats
    weights: Floats
    notices: tuple[Notice, ...]
    tilt: float = 0.0
    tied_claims: int = 0

    @property
    def square_weights(self) -> Floats:
        """v, such that the variance of sum(w x) is sum(v (x - mean)^2).

        It is w^2. But once the means are those of all reported claims, a weight only counts claims
        that were seen too, and v = w x the mean weight of a reported claim.
        """
        if not self.tied_claims:
            return self.weights**2
        return np.asarray(self.weights * self.weights.sum() / self.tied_claims)

    @property
    def _size(self) -> Floats:
        """Each payment over a very large one, 1 at most."""
        large = np.quantile(self.paid[self.paid > 0], 0.999, method="higher")
        return np.asarray(np.minimum(self.paid / large, 1))

    def tilted(self, tilt: float) -> "Settled":
        """With more weight on large claims, or less if ``tilt`` is negative."""
        return replace(self, weights=self.weights * (1 + tilt * self._size), tilt=tilt)

    def with_mean(self, mean: float) -> "Settled":
        """Tilted so that the mean payment is that of all claims, open ones included.

        A weight can only stand for claims like the closed one that bears it. In a short history
        the very largest claims are all still open, and only their files show them.
        """
        gaps = self.weights * (self.paid - mean)
        pull = float(gaps @ self._size)
        found = self.tilted(float(np.clip(-gaps.sum() / pull, *_TILTS)) if pull > 0 else 0.0)
        before, after = (np.average(self.paid, weights=s.weights) for s in (self, found))
        if abs(change := after / before - 1) < _NOTABLE_TILT:
            return found
        return replace(found, notices=(*self.notices, notice("cost_from_open", change=change)))

    def with_recourse(self, share: float) -> "Settled":
        """With recourse scaled to that share of payments; none is raised above its payment."""
        recovered, most = self.recovered, np.maximum(self.paid, self.recovered)
        for _ in range(_RECOURSE_STEPS * bool(recovered.any())):
            factor = share * (self.weights @ self.paid) / (self.weights @ recovered)
            recovered = np.minimum(recovered * factor, most)
        return replace(self, recovered=recovered)

    def tied_to(self, ultimates: Floats, book: Snapshot) -> "Settled":
        """With the mean payment and recourse of all reported claims at their ultimates.

        Args:
            ultimates: ``[flow, claim]``, the payment and the recourse of every claim of the book.
            book: The book; claims carried over into its history are left out of the means.
        """
        fair = fair_claims(book)
        paid, recovered = ultimates[:, fair].mean(axis=1)
        # What settled claims may still pay is spread over those that paid, so nil ones stay nil.
        late = self.weights @ ultimates[0, self.claim] / (self.weights @ self.paid)
        raised = np.minimum(self.paid * max(late, 1), np.maximum(self.cap, self.paid))
        tied = replace(self, paid=raised, tied_claims=int(fair.sum()))
        return tied.with_mean(paid).with_recourse(recovered / paid)


def censoring_weights(lifetime: Floats, watched: Floats) -> tuple[Floats, float, float]:
    """The weights of the closed claims, and the shares of claims that are unseen or overdue.

    The weights may fall short of the number of claims by more than their sampling error. If
    lifetimes run up to the length of the history, the rest are too long to be seen, and go to the
    longest-lived closed claims (Efron's rule). If not, they are files left open, or a slower pace.
    """
    still_watched = len(watched) - np.searchsorted(np.sort(watched), lifetime)
    weights = np.minimum(len(watched) / still_watched, _LARGEST_WEIGHT)
    missing = len(watched) - weights.sum()
    if missing <= max(2 * np.sqrt((weights * (weights - 1)).sum()), 1e-3 * len(watched)):
        return weights, 0.0, 0.0
    if np.quantile(lifetime, 0.99, weights=weights, method="inverted_cdf") < watched.max() / 2:
        return weights, 0.0, float(missing / len(watched))
    count = min(len(lifetime), max(30, int(_LONGEST_SHARE * len(lifetime))))
    longest = lifetime >= np.sort(lifetime)[-count]
    weights[longest] *= 1 + missing / weights[longest].sum()
    return weights, float(missing / len(watched)), 0.0


def contract_caps(contracts: pd.DataFrame) -> tuple[Floats, Floats]:
    """The nominal limit, else the indexed construction cost; the one not in force is infinite."""
    limit, cost = (contracts[name].to_numpy(float) for name in ("claim_limit", "construction_cost"))
    return np.where(limit > 0, limit, np.inf), np.where((cost > 0) & ~(limit > 0), cost, np.inf)


def fair_claims(book: Snapshot) -> Bools:
    """Claims carried over into a history are the long-lived ones: no fair sample of costs."""
    return ~book.is_carried | (np.count_nonzero(~book.is_carried & ~book.is_active) < _FEWEST_FAIR)


def _wait_for_late_money(book: Snapshot) -> float:
    """The days after a closure by which all but a little of the book's money has moved."""
    movements = book.movements
    after = (
        movements["day"].to_numpy(float) - book.claims["closed_age"].to_numpy()[movements["claim"]]
    )
    money = movements[["paid", "recovered"]].abs().sum(axis=1).to_numpy(float)
    if not money.any():
        return 0.0
    wait = np.quantile(np.fmax(after, 0), 1 - _LATE_MONEY, weights=money, method="inverted_cdf")
    return float(min(wait, _LONGEST_WAIT * book.claims["watched"][fair_claims(book)].max()))


def settled_claims(book: Snapshot) -> Settled:
    """The sample from which the cost of a claim is learned.

    Raises:
        EstimationError: Too few claims were settled with a payment.
        InputError: Many claims cost more than their limit, which suggests another unit.
    """
    fair, watched = fair_claims(book), book.claims["watched"].to_numpy(float)
    settles = book.claims["closed_age"].to_numpy(float) + _wait_for_late_money(book)
    rows = np.flatnonzero(fair & ~book.is_active & (settles <= watched))
    closed = book.claims.iloc[rows]
    paid, nominal = (closed[name].to_numpy(float) for name in ("paid_constant", "paid"))
    paid = np.where(nominal > 0, np.maximum(paid, 0), 0.0)
    if (count := np.count_nonzero(paid)) < FEWEST_PAID:
        raise EstimationError(
            f"Only {counted(int(count), 'claim was', 'claims were')} closed with a payment by "
            f"{book.as_of}; the cost of a claim needs at least {FEWEST_PAID}. Check that paid and "
            "close_date were loaded, or load a longer history."
        )
    contract, lifetime = closed["contract"].to_numpy(np.int64), closed["lifetime"].to_numpy(float)
    recovered = np.where(closed["recovered"] > 0, np.maximum(closed["recovered_constant"], 0), 0.0)
    limit, cost = (caps[contract] for caps in contract_caps(book.contracts))
    cap = np.minimum(limit * np.divide(paid, nominal, out=np.ones(len(rows)), where=paid > 0), cost)
    weights, unseen, overdue = censoring_weights(settles[rows], watched[fair])
    above = np.count_nonzero(paid > 1.01 * cap)
    if above > 0.05 * count:
        raise InputError(
            f"{above} of {count} paid claims cost more than their contract's limit (or, without "
            "one, its construction_cost). Check that these are in the same unit as the claims."
        )
    negative = np.count_nonzero((nominal < 0) | (closed["recovered"] < 0))
    excessive = np.count_nonzero(closed["recovered"] > 1.01 * np.maximum(nominal, 0))
    checks = (
        (count < _THIN, notice("few_closed_claims", count=count)),
        (unseen, notice("lifetimes_unseen", share=unseen)),
        (overdue, notice("closures_overdue", share=overdue)),
        (not lifetime.any(), notice("no_lifetimes")),
        (above, notice("paid_above_limit", count=above)),
        (negative, notice("negative_totals", count=negative)),
        (excessive > 0.001 * count, notice("recourse_above_payment", count=excessive)),
    )
    notices = tuple(item for applies, item in checks if applies)
    return Settled(rows, contract, paid, recovered, lifetime, cap, weights, notices)
