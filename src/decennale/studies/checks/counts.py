"""Actual against fitted reports, and time-rescaling residuals.

The past is cut into the development years of each contract, which end on the anniversaries of
the valuation. At a 31 December, they are calendar years.
"""

import numpy as np
import pandas as pd
import scipy  # loads scipy.stats, which is slow to import, on first use
from scipy import special

from decennale.laws.arrays import Floats
from decennale.laws.count_regression import truncated_mean
from decennale.learning.design import design_matrix
from decennale.learning.frequency.development import AgeCurve, Years, development_years, years_begun
from decennale.learning.frequency.hawkes import HawkesModel
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.levels import past_calendar
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.frequency.yearly import Regression, YearlyModel
from decennale.memory import trim_heap
from decennale.parallel import blocks, thread_map
from decennale.studies.checks.compensator import compensate

_BLOCK = 16_384  # contracts at a time, to bound the memory of their years
_MOST_LAST_YEAR = 3
_FEWEST_CONTRACT_YEARS = 20  # for a point of the curves by age
_EVEN = AgeCurve(np.array([0.0, 1]), np.array([0.0, 1]))


def _yearly_means(model: YearlyModel, histories: Histories, years: Years) -> Floats:
    """Each year's mean, given the claims of the years before."""
    rating, means = design_matrix(model.terms, histories.factors), np.zeros(len(years))
    number = np.searchsorted([band.first_year for band in model.bands], years.year, "right") - 1

    def rates(regression: Regression, some: Years, past: Floats) -> Floats:
        own = regression.coefficients[regression.leaves(histories.factors)[some.contract]]
        predictor = (past * own).sum(axis=1) + (rating @ regression.effects)[some.contract]
        return np.asarray(some.exposure * np.exp(predictor))

    for index, band in enumerate(model.bands):
        some = years.take(number == index)
        past = some.design(band.most_last, band.most_total)
        mean = rates(band.count, some, past)
        if band.occurrence:
            leaf = band.count.leaves(histories.factors)[some.contract]
            for value, dispersion in enumerate(band.count.dispersion):
                mean[leaf == value] = truncated_mean(mean[leaf == value], dispersion)
            mean *= special.expit(np.log(rates(band.occurrence, some, past)))
        means[number == index] = mean
    return means


def fitted_years(
    model: FrequencyModel, histories: Histories, last_year: int
) -> tuple[pd.DataFrame, Floats | None]:
    """Actual and fitted reports, each year given only the contract's past.

    Args:
        model: The fitted model.
        histories: The book.
        last_year: The year of the valuation, which names the last twelve months.

    Returns:
        One row for each watched year of each contract; and the compensator at each watched
        report, or None for a model that counts by year.

    Raises:
        TypeError: For a kind of model that this check does not know.
    """

    def of_block(block: slice) -> tuple[dict[str, np.ndarray], Floats | None]:
        some = histories.take(np.arange(block.start, block.stop))
        columns, at_reports = _fitted_years(model, some, last_year)
        columns["contract"] = columns["contract"] + block.start
        halved = {name: columns[name].astype(np.int32) for name in ("contract", "last")}
        return columns | halved, at_reports

    parts, at_reports = zip(*thread_map(of_block, blocks(len(histories), _BLOCK)), strict=True)
    columns = {}
    for name in list(parts[0]):
        columns[name] = np.concatenate([part.pop(name) for part in parts])
        trim_heap()
    compensator = None if at_reports[0] is None else np.concatenate(at_reports)
    return pd.DataFrame(columns, copy=False), compensator


def _fitted_years(
    model: FrequencyModel, histories: Histories, last_year: int
) -> tuple[dict[str, np.ndarray], Floats | None]:
    # Only the cuts are wanted of the curve, where the model has none.
    curve = model.curve if isinstance(model, YearlyModel) else _EVEN
    years = development_years(histories, curve, model.level, future=False)
    contract = years.contract
    back = years_begun(histories)[contract] - 1 - years.year
    closing = np.minimum(histories.age[contract] - back, histories.observed[contract])
    is_first = np.diff(contract, prepend=-1) > 0

    def within(cumulative: Floats) -> Floats:
        return np.where(is_first, cumulative, np.diff(cumulative, prepend=0))

    if isinstance(model, HawkesModel):
        calendar = past_calendar(model.level, histories.now)
        sample = model.sample(histories, model.rating(histories), calendar)
        first = np.searchsorted(contract, np.arange(len(histories) + 1))
        at_reports, at_closing = compensate(
            model.profile, calendar, model.grid, sample, first, closing - histories.works[contract]
        )
        fitted = within(at_closing)
    elif isinstance(model, YearlyModel):
        at_reports, fitted = None, _yearly_means(model, histories, years)
    else:
        raise TypeError(f"the frequency model {model.name} gives no fitted counts")
    columns = {
        "contract": contract,
        "group": model.groups.apply(histories.factors)[contract] + 1,
        "development_year": years.year,
        "year": last_year - back.astype(np.int64),
        "length": within(closing - histories.entry[contract]),
        "last": years.last.astype(np.int64),
        "actual": years.claims.astype(np.int64),
        "fitted": fitted,
    }
    return columns, at_reports


def counts_by(years: pd.DataFrame, key: str) -> pd.DataFrame:
    """The ``years`` of :func:`fitted_years`, added up by their column ``key``.

    The error is that of the residuals, so that clusters count, and at least Poisson's.
    """
    squares = (years["actual"] - years["fitted"]) ** 2
    sums = years[["actual", "fitted"]].assign(std_error=squares).groupby(years[key]).sum()
    sums["std_error"] = np.sqrt(np.maximum(sums["std_error"], sums["fitted"]))
    sums["ratio"] = sums["actual"] / sums["fitted"].where(sums["fitted"] > 0)
    return sums.reset_index()


def _rates(years: pd.DataFrame, keys: list[str], most: int) -> pd.DataFrame:
    is_later = (years["development_year"] > 0).to_numpy()
    columns = {
        name: years[name].to_numpy()[is_later] for name in (*keys, "length", "actual", "fitted")
    }
    columns["claims_last_year"] = years["last"].to_numpy()[is_later].clip(max=most)
    later = pd.DataFrame({**columns, "hit": columns["actual"] > 0}, copy=False)
    groups = later.groupby([*keys, "claims_last_year"])
    sums = groups[["length", "actual", "fitted"]].sum()
    table = pd.DataFrame(
        {
            "contract_years": sums["length"],
            "share_with_claim": groups["hit"].mean(),
            "actual_rate": sums["actual"] / sums["length"],
            "fitted_rate": sums["fitted"] / sums["length"],
        }
    ).reset_index()
    names = [f"{count}+" if count == most else str(count) for count in table["claims_last_year"]]
    return table.assign(claims_last_year=pd.Series(names, dtype=object))


def past_claims(years: pd.DataFrame) -> pd.DataFrame:
    """The claim rate after 0, 1, 2 or more claims in the year before (Geron 2021, 4.4)."""
    return _rates(years, [], _MOST_LAST_YEAR)


def past_claims_by_age(years: pd.DataFrame) -> pd.DataFrame:
    """The claim rate of each development year of ``years``, after a year with claims or none."""
    table = _rates(years, ["development_year"], 1)
    return table[table["contract_years"] >= _FEWEST_CONTRACT_YEARS]


def rescaled_gaps(totals: Floats, histories: Histories, at_reports: Floats) -> Floats:
    """The gaps between reports, once the contracts' compensators are laid end to end.

    Within one short history, only the short gaps are seen to end. Carrying the silence that
    closes a history over to the next contract makes one Poisson process of rate 1.

    Args:
        totals: Each contract's whole compensator.
        histories: The contracts, with their watched reports only.
        at_reports: The compensator at each of these.
    """
    start = np.cumsum(totals) - totals
    return np.maximum(np.diff(start[histories.owner] + at_reports, prepend=0), 0)


def rescaling(
    years: pd.DataFrame, histories: Histories, at_reports: Floats
) -> tuple[pd.DataFrame, Floats]:
    """Test that the gaps between reports, measured on the compensator, are exponential.

    Args:
        years: From :func:`fitted_years`.
        histories: The book.
        at_reports: From :func:`fitted_years`.

    Returns:
        Kolmogorov-Smirnov tests by group and overall, and the overall gaps.
    """
    histories = histories.watched
    totals = np.asarray(np.bincount(years["contract"], years["fitted"], len(histories)), float)
    group = np.zeros(len(histories), dtype=np.int64)
    group[years["contract"]] = years["group"]
    owner = histories.owner
    tied = (np.diff(histories.times, prepend=-1) == 0) & (np.diff(owner, prepend=-1) == 0)

    def test(name: str, gaps: Floats, ties: float) -> dict[str, object]:
        found = scipy.stats.kstest(gaps, "expon", method="asymp")
        return {
            "group": name,
            "gaps": len(gaps),
            "tied_share": ties,
            "mean_gap": gaps.mean(),
            "distance": found.statistic,
            "critical_distance": scipy.stats.kstwobign.isf(0.05) / np.sqrt(len(gaps)),
            "p_value": found.pvalue,
        }

    rows = []
    for number in np.unique(group[owner]):
        members, own = np.flatnonzero(group == number), group[owner] == number
        gaps = rescaled_gaps(totals[members], histories.take(members), at_reports[own])
        rows.append(test(str(number), gaps, tied[own].mean()))
    gaps = rescaled_gaps(totals, histories, at_reports)
    return pd.DataFrame([*rows, test("total", gaps, tied.mean())]), gaps
