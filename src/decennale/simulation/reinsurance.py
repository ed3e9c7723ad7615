"""A reinsurance programme as arrays.

Treaties apply to nominal cost net of recourse. Each takes what those before it leave: surplus,
quota share, excess of loss, stop-loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from decennale.assumptions.treaties import Treaty, check_treaties
from decennale.compiled import compiled
from decennale.errors import InputError
from decennale.laws.arrays import Bools, Floats, Ints
from decennale.notices import Notice, notice


@compiled
def ceded_claim(net: float, retained_share: float, retentions: Floats, limits: Floats) -> float:
    """What reinsurers bear of one claim, before any stop-loss."""
    retained = net * retained_share
    ceded = net - retained
    for layer in range(len(retentions)):
        ceded += min(max(retained - retentions[layer], 0.0), limits[layer])
    return ceded


@dataclass(frozen=True, eq=False)
class Programme:
    """``retained_share`` is by contract; the rest is cohort x layer, padded with zero widths."""

    retained_share: Floats
    layer_retention: Floats
    layer_limit: Floats
    stop_loss_retention: Floats
    stop_loss_limit: Floats
    notices: tuple[Notice, ...]

    def ceded(self, net: Floats, contract: Ints, cohort: Ints) -> Floats:
        """:func:`ceded_claim` for many claims."""
        retained = net * self.retained_share[contract]
        layers = _in_layers(retained, self.layer_retention[cohort], self.layer_limit[cohort])
        return net - retained + layers

    def stop_loss(self, retained_to_date: Floats, retained_future: Floats) -> Floats:
        """Still to be ceded, by scenario and cohort, given what the other treaties leave.

        It is negative where future recourse takes back part of what the treaty has paid.
        """
        terms = self.stop_loss_retention, self.stop_loss_limit
        ultimate = _in_layers(retained_to_date + retained_future, *terms)
        return ultimate - _in_layers(retained_to_date, *terms)


def build_programme(
    treaties: Sequence[Treaty],
    doc_years: ArrayLike,
    cohort_of_contract: Ints,
    sums_insured: Floats | None,
    premium_by_cohort: Floats | None,
) -> Programme:
    """``cohort_of_contract`` indexes ``doc_years``. An unknown amount is NaN, or None for all."""
    try:
        check_treaties(treaties)
    except ValueError as error:
        raise InputError(f"[[reinsurance]]: {error}.") from error
    years = np.asarray(doc_years).tolist()
    insured = _known(sums_insured, len(cohort_of_contract))

    def in_force(kind: str) -> list[list[Treaty]]:
        return [[t for t in treaties if t.type == kind and t.covers(year)] for year in years]

    surplus = _surplus_share(in_force("surplus"), years, cohort_of_contract, insured)
    quota = np.array([sum(t.share or 0.0 for t in cohort) for cohort in in_force("quota_share")])
    retained = (1 - surplus) * np.maximum(1 - quota, 0)[cohort_of_contract]

    stop_losses = in_force("stop_loss")
    as_ratio = np.array([any(t.basis == "loss_ratio" for t in cohort) for cohort in stop_losses])
    premium = _known(premium_by_cohort, len(years))
    has_contracts = np.bincount(cohort_of_contract, minlength=len(years)) > 0
    if (lacking := as_ratio & has_contracts & (premium == 0)).any():
        raise InputError(
            f"[[reinsurance]]: a stop-loss is set as a loss ratio, but DOC year "
            f"{_listed(years, lacking)} has no premium. Fill the premium column of the contracts, "
            'set basis = "amount", or narrow first_doc_year and last_doc_year.'
        )
    subject = premium * _retained_premium_share(retained, cohort_of_contract, insured, len(years))
    unit = np.where(as_ratio, subject, 1.0)[:, None]
    stop_retention, stop_limit = _layers(stop_losses)
    unused = tuple(
        notice("treaty_unused", number=number, type=treaty.type)
        for number, treaty in enumerate(treaties, start=1)
        if not any(treaty.covers(year) for year in years)
    )
    retention, limit = _layers(in_force("excess_of_loss"))
    return Programme(retained, retention, limit, stop_retention * unit, stop_limit * unit, unused)


def _in_layers(amounts: Floats, retentions: Floats, limits: Floats) -> Floats:
    return np.asarray(np.clip(amounts[..., None] - retentions, 0, limits).sum(axis=-1))


def _known(amounts: Floats | None, size: int) -> Floats:
    """Zero stands for an amount that is missing or unusable."""
    if amounts is None:
        return np.zeros(size)
    return np.where(np.isfinite(amounts) & (amounts > 0), amounts, 0.0)


def _listed(years: list[int], chosen: Bools) -> str:
    return ", ".join(str(years[cohort]) for cohort in np.flatnonzero(chosen))


def _layers(by_cohort: list[list[Treaty]]) -> tuple[Floats, Floats]:
    starts, widths = np.zeros((2, len(by_cohort), max(map(len, by_cohort), default=0)))
    for cohort, treaties in enumerate(by_cohort):
        for layer, treaty in enumerate(treaties):
            starts[cohort, layer], widths[cohort, layer] = treaty.layer
    return starts, widths


def _surplus_share(
    by_cohort: list[list[Treaty]], years: list[int], cohort: Ints, insured: Floats
) -> Floats:
    lines, capacities = _layers(by_cohort)
    lacking = capacities[cohort].any(axis=1) & (insured == 0)
    if lacking.any():
        concerned = _listed(years, np.bincount(cohort[lacking]) > 0)
        raise InputError(
            f"[[reinsurance]]: a surplus treaty needs each contract's sum insured, which is "
            f"missing for {lacking.sum():,} of them (DOC year {concerned}). Fill the limit or "
            "construction_cost column of the contracts, or narrow first_doc_year and last_doc_year."
        )
    ceded = _in_layers(insured, lines[cohort], capacities[cohort])
    return ceded / np.where(insured > 0, insured, 1.0)


def _retained_premium_share(retained: Floats, cohort: Ints, insured: Floats, size: int) -> Floats:
    """Proportional reinsurers take their share of the premium, which follows the sum insured."""
    weights = np.where(insured > 0, insured, 1.0)
    kept, whole = np.bincount(cohort, weights * retained, size), np.bincount(cohort, weights, size)
    return np.asarray(kept / np.where(whole > 0, whole, 1.0))
