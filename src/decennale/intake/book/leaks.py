"""Columns of the contracts that were computed from the claims.

A claim count, a flag, a loss ratio or the date of the last claim predicts the past perfectly, so
a model that took it for a rating factor would expect nothing more from claim-free contracts.

Such a column is told from a strong factor by a bound that holds however strong the factor is.
Among contracts chosen by anything known at underwriting, counts of claims are mixed Poisson, and
then the numbers n(k) of contracts with k claims satisfy (Chao, 1987, by Cauchy-Schwarz)

    n(k-1) >= k n(k)^2 / ((k + 1) n(k+1)).

Where many contracts have one claim, some must have none. A group of values with plenty of ones
and no zeros was therefore chosen by the claims. Staleness does not hide this: a contract that had
a claim two years ago still has it. The bound holds as well for the claims of any one period, or
those open on any one day, which finds the columns that count only these.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, pdtr

from decennale.intake.book.contents import Rows
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.raw import Numbers

# The chance of so few zeros must be under these. The first is for the one group that such a
# column always has: every value but that of the claim-free. The second is for any other group.
_MAIN_LEVEL, _OTHER_LEVEL = 1e-3, 1e-6
_MOST_STRAYS = 0.05  # of a group may be claim-free, as an extract drops the odd void claim
_MOST_OF_BOUND = 0.25  # and they must be well under the bound, not only significantly
_FEWEST = 10
_MOST_LEVELS = 50
_TAILS = (0.02, 0.05, 0.1, 0.2, 0.35)
_GRID = (np.arange(40) + 0.5) / 40  # quantiles, to average over the sampling error of the bound
_STALEST_MONTHS = 48
_PERIODS = (12, 24, 36, 60)  # months over which a system counts a contract's recent claims
_SAME = 0.8  # share of contracts on which a column must equal a count to be that count
_SAME_RANKS = 0.999


@dataclass(frozen=True)
class Experience:
    """What the claims say of each contract. ``figures`` has a column for each usual total."""

    owner: Rows  # the contract of each claim
    months: Rows  # the month of its report
    last_months: Rows  # and of its closure, or one far in the future
    premium: Numbers
    counts: Rows
    is_recent: Mask  # the younger contracts, which a purge of old claims has not touched
    figures: pd.DataFrame


def experience(contracts: pd.DataFrame, claims: pd.DataFrame) -> Experience:
    """Sum up ``claims``, which carry their totals, by row of ``contracts``."""
    owner = pd.Index(contracts["contract_id"].to_numpy()).get_indexer(
        claims["contract_id"].to_numpy()
    )
    paid, recovered, reserve = (
        claims[name].fillna(0).to_numpy() for name in ("paid", "recovered", "case_reserve")
    )
    totals = {
        "paid": paid,
        "incurred": paid + reserve,
        "net": paid + reserve - recovered,
        "recovered": recovered,
        "reserve": reserve,
        "open": claims["close_date"].isna().to_numpy(float),
    }
    figures = pd.DataFrame({n: np.bincount(owner, v, len(contracts)) for n, v in totals.items()})
    for name in ("paid", "incurred"):
        figures[f"largest {name}"] = pd.Series(totals[name]).groupby(owner).max()
        figures[f"{name} ratio"] = figures[name] / contracts["premium"].where(lambda p: p > 0)
    docs = contracts["doc_date"]
    return Experience(
        owner,
        claims["report_date"].to_numpy("datetime64[M]").astype(np.int64),
        claims["close_date"].fillna(pd.Timestamp.max).to_numpy("datetime64[M]").astype(np.int64),
        contracts["premium"].where(contracts["premium"] > 0).to_numpy(),
        np.bincount(owner, minlength=len(contracts)),
        (docs >= docs.iloc[owner].median()).to_numpy(),
        figures.fillna(0),
    )


def comes_from_claims(values: pd.Series, known: Experience) -> bool:
    """Whether a column's ``values``, one for each contract, come from what is ``known``."""
    at, levels = pd.factorize(values, use_na_sentinel=False)
    if len(levels) < 2:
        return False
    if _marks_claims(at, known):
        return True
    # A margin after claims is, on claim-free contracts, a fixed share of the premium.
    if values.dtype != object:
        shares = pd.factorize((values / known.premium).round(3), use_na_sentinel=False)[0]
        if _marks_claims(shares, known):
            return True
    if any(_lacks_low_counts(group, known, _OTHER_LEVEL) for group in _groups(values, at)):
        return True
    return values.dtype != object and _repeats_a_total(values.fillna(0).to_numpy(), known)


def _marks_claims(at: Rows, known: Experience) -> bool:
    """Whether the values other than that of the claim-free contracts were set by a claim."""
    if not (is_free := known.counts == 0).any():
        return False
    marked = at != np.bincount(at[is_free]).argmax()
    if _lacks_low_counts(marked, known, _MAIN_LEVEL) or _is_threshold(marked, known):
        return True
    if marked.sum() < _FEWEST or is_free[marked].mean() > _MOST_STRAYS:
        return False
    some = (np.bincount(known.owner[claims], minlength=len(at)) for claims in _selections(known))
    return any(_breaks_bound(counts[marked], counts, _OTHER_LEVEL) for counts in some)


def _selections(known: Experience) -> Iterator[Mask]:
    """The claims that were open, or recent, at the end of each of the last months."""
    for month in known.months.max() - np.arange(_STALEST_MONTHS):
        reported = known.months <= month
        yield reported & (known.last_months > month)
        yield from (reported & (known.months > month - length) for length in _PERIODS)


def _groups(values: pd.Series, at: Rows) -> Iterator[Mask]:
    """Each frequent level, as in a status "Sinistré"; each tail, as in a score."""
    sizes = np.bincount(at)
    for level in np.argsort(-sizes, kind="stable")[:_MOST_LEVELS]:
        if sizes[level] >= _FEWEST:
            yield at == level
    if values.dtype != object:
        numbers = values.to_numpy()
        cuts = values.quantile([*_TAILS, *(1 - share for share in _TAILS)]).to_numpy()
        for low, high in zip(cuts[: len(_TAILS)], cuts[len(_TAILS) :], strict=True):
            yield numbers < low
            yield numbers > high


def _lacks_low_counts(group: Mask, known: Experience, level: float) -> bool:
    return any(
        _breaks_bound(known.counts[group & among], known.counts[among], level)
        for among in (np.ones_like(group), known.is_recent)
    )


def _breaks_bound(counts: Rows, book: Rows, level: float) -> bool:
    """Whether a group's ``counts`` stop short: at one claim, or at the least that any has."""
    if len(counts) < _FEWEST or (counts == 0).mean() > _MOST_STRAYS:
        return False
    for k in {1, max(1, int(counts.min()))}:
        below, at, above = (int((counts == n).sum()) for n in (k - 1, k, k + 1))
        in_book = [int((book == n).sum()) for n in (k - 1, k, k + 1)]
        if at < 2:
            continue
        # A book that breaks the bound itself, by its way of extracting, lowers it for its groups.
        scale = min(1.0, in_book[0] / _bound(k, in_book[1], in_book[2] + 1))
        bounds = scale * _bound(k, gammaincinv(at, _GRID)[:, None], gammaincinv(above + 1, _GRID))
        if below <= _MOST_OF_BOUND * np.median(bounds) and pdtr(below, bounds).mean() < level:
            return True
    return False


def _bound(k: int, at: np.ndarray | float, above: np.ndarray | float) -> np.ndarray:
    return np.asarray(k * at**2 / ((k + 1) * above))


def _is_threshold(marked: Mask, known: Experience) -> bool:
    """A rare flag, such as a large or an open claim, marks those past a level of some total."""
    is_rare = _FEWEST <= marked.sum() <= 0.5 * (known.counts > 0).sum()
    if not is_rare or (known.counts[marked] == 0).any() or (known.counts == 0).mean() < 0.2:
        return False
    figures = known.figures
    least = figures[marked].min()
    return bool(((least > 0) & (marked.sum() >= 0.7 * (figures >= least).sum())).any())


def _repeats_a_total(numbers: np.ndarray, known: Experience) -> bool:
    """For books in which every contract has many claims, and the bound says nothing."""
    stated = numbers != 0
    if stated.sum() < _FEWEST or (known.counts[stated] == 0).mean() > 1 - _SAME:
        return False
    if (numbers % 1 == 0).all() and len(np.unique(numbers[stated])) > 2:
        for month in known.months.max() - np.arange(_STALEST_MONTHS):
            counts = np.bincount(known.owner[known.months <= month], minlength=len(numbers))
            if (counts == numbers)[stated | (counts > 0)].mean() >= _SAME:
                return True
    if len(np.unique(numbers)) < 2 * _FEWEST:
        return False
    figures = known.figures[stated].loc[:, lambda frame: frame.nunique() > 1]
    ranks = pd.Series(numbers[stated], index=figures.index).rank()
    return bool((figures.rank().corrwith(ranks) >= _SAME_RANKS).any())
