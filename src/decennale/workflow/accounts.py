"""The tables of the French accounts for one valuation, and what they lack."""

import pandas as pd

from decennale.assumptions.french import Psnem
from decennale.close import french, inputs
from decennale.close.cohorts import claim_table
from decennale.close.profitability import levels_of
from decennale.errors import InputError
from decennale.intake.formats.names import key
from decennale.notices import Notice, notice
from decennale.projection.valuation import Valuation

# Whole names only: "garantie complémentaire" is an option of the same guarantee.
_GUARANTEE_NAMES = (
    *("guarantee", "guarantee type", "garantie", "code garantie", "type garantie"),
    *("type de garantie", "libellé garantie"),
)


def guarantees(factors: pd.DataFrame, settings: Psnem) -> pd.Series:
    """Each contract's guarantee; the empty text if the book does not tell them apart.

    Args:
        factors: The contracts' rating factors.
        settings: Names the one that holds the guarantee. If not, it is known by its own name.

    Returns:
        Text, for each row of ``factors``.

    Raises:
        InputError: The settings name a factor or a guarantee that the book lacks, or the book has
            several guarantees and premiums to come name none.
    """
    names = _GUARANTEE_NAMES if settings.guarantee is None else (settings.guarantee,)
    found = [name for name in factors if key(name) in map(key, filter(None, names))]
    if settings.guarantee and not found:
        raise InputError(
            f"[psnem] guarantee: {settings.guarantee!r} is not a rating factor. The book has: "
            f"{', '.join(factors) or 'none'}."
        )
    levels = levels_of(factors[found[0]]).astype(str) if found else pd.Series("", factors.index)
    known = sorted(levels.unique())
    for number, premiums in enumerate(settings.premiums, start=1):
        if premiums.guarantee not in (known if len(known) > 1 else [*known, None]):
            remedy = (
                f"one of {', '.join(known)}" if found else "nothing: the book has no such column"
            )
            raise InputError(f"[[psnem.premiums]] {number}: set guarantee to {remedy}.")
    return levels


def french_tables(
    valuation: Valuation, contracts: pd.DataFrame, *, modelled: Valuation
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """Draw up the accounts.

    Args:
        valuation: After any selection.
        contracts: Its table of that name.
        modelled: Before any selection, which must not move the statutory formula.

    Returns:
        The tables of tables/french.toml by name, and warnings.
    """
    book, settings, claims = valuation.book, valuation.assumptions.psnem, claim_table(modelled)
    states = french.by_state(contracts.join(inputs.occurred(valuation)))
    estimates = french.estimated_net(claims).groupby(modelled.portfolio.open_claims.contract).sum()
    bases = contracts[["doc_year", "premium", "paid", "recovered"]].assign(
        guarantee=guarantees(book.factors, settings),
        estimated_net=estimates.reindex(contracts.index, fill_value=0.0).to_numpy(float),
        acquisition_cost=book.contracts["acquisition_cost"],
        unmanifested_net=states["unmanifested_net"],
    )
    reserves = states.groupby(contracts["doc_year"]).sum().reset_index()
    psnem = french.psnem_by_guarantee(bases, book.as_of, settings)
    handling = valuation.assumptions.expenses.claims_handling
    tables = {
        "balance_sheet": french.balance_sheet(reserves, psnem, handling=handling),
        "french_reserves": reserves,
        "psnem": french.psnem_table(psnem),
    }
    if psnem["guarantee"].nunique() > 1:
        tables["psnem_by_guarantee"] = psnem
    open_claims = claims[book.is_open[modelled.reported]]
    if open_claims[["case_reserve", "recourse_reserve"]].notna().any(axis=None):
        tables["case_reserves"] = french.case_reserve_table(open_claims)
    return tables, _gaps(bases, psnem, settings)


def _gaps(contracts: pd.DataFrame, psnem: pd.DataFrame, settings: Psnem) -> list[Notice]:
    notices = []
    counts = contracts["doc_year"].isin(psnem["doc_year"][psnem["b"] > 0])
    uncosted = counts & (contracts["premium"] > 0) & contracts["acquisition_cost"].isna()
    if settings.acquisition_rate is None and uncosted.any():
        notices.append(notice("acquisition_cost_missing", contracts=int(uncosted.sum())))
    if settings.basis == "greater" and psnem["statutory"].hasnans:
        unpriced = psnem[psnem["statutory"].isna()]
        years = ", ".join(map(str, sorted(unpriced["doc_year"].unique())))
        on_claims = unpriced["a"] * unpriced["manifested_net"]
        at_least = (on_claims - unpriced["psnem"]).clip(lower=0).sum()
        notices.append(notice("psnem_floor_unknown", years=years, at_least=at_least))
    shortfall = (psnem["statutory"] - psnem["psnem"]).clip(lower=0).sum()
    if shortfall > 0:
        notices.append(notice("psnem_below_statutory", shortfall=shortfall))
    if len(names := psnem["guarantee"].unique()) > 1:
        notices.append(notice("psnem_by_guarantee", names=", ".join(names)))
    rows = list(psnem[["guarantee", "doc_year"]].itertuples(index=False))
    return notices + [
        notice("premiums_unused", number=number, year=str(premiums.doc_year))
        for number, premiums in enumerate(settings.premiums, start=1)
        if not any(premiums.applies(*row) for row in rows)
    ]
