"""The usual names of a triangle's columns, and the choice among those that a table has."""

from collections.abc import Collection, Sequence

import numpy as np

from decennale.errors import InputError
from decennale.intake.formats.grid import matches
from decennale.intake.formats.names import listed
from decennale.intake.formats.raw import Numbers, RawTable

ORIGIN = (
    *("origin", "origin year", "origin period", "accident year", "ay", "underwriting year", "uy"),
    *("doc", "doc year", "report year", "cohort", "origine", "année d'origine", "année de DOC"),
    *("survenance", "année de survenance", "exercice de survenance", "année de souscription"),
)
DEVELOPMENT = (
    *("development", "dev", "development year", "dev year", "development period", "age", "lag"),
    *("development lag", "valuation", "valuation date", "valuation year", "calendar year"),
    *("développement", "année de développement", "délai", "inventaire", "date d'inventaire"),
    *("année comptable", "année calendaire", "date d'arrêté", "vision"),
)
VALUE = ("value", "values", "amount", "valeur", "montant")
PREMIUM = ("premium", "premiums", "exposure", "prime", "primes", "exposition")

# Each tier is tried only where the one before finds nothing.
ORIGIN_TIERS = (
    ORIGIN,
    (
        *("policy year", "loss year", "occurrence year", "accident period", "accident quarter"),
        *("acc yr", "exercice de souscription", "exercice d'origine", "exercice de rattachement"),
        *("souscription", "millésime", "génération", "cohorte", "DROC", "année de DROC", "surv"),
        *("année surv", "an surv", "année sinistre", "année d'ouverture de chantier"),
        *("année de déclaration", "exercice de déclaration", "trimestre de survenance"),
    ),
    (
        *("accident date", "loss date", "date of loss", "occurrence date", "origin date"),
        *("doc date", "date de survenance", "date de sinistre", "date de DOC", "date DROC"),
    ),
    ("year", "année", "an", "exercice", "fiscal year", "période", "period"),
)
DEVELOPMENT_TIERS = (
    DEVELOPMENT,
    (
        *("dev lag", "dev period", "development months", "age months", "maturity", "evaluation"),
        *("evaluation date", "payment year", "déroulement", "année de déroulement", "dvpt", "dvp"),
        *("ancienneté", "recul", "cadence", "période de développement", "délai de règlement"),
        *("année de règlement", "année de paiement", "exercice comptable", "année de vision"),
        *("exercice d'inventaire", "année d'inventaire", "exercice de règlement", "arrêté"),
        *("année dev", "mois de développement", "exercice de paiement"),
    ),
    (
        *("payment date", "paid date", "transaction date", "date de paiement", "date comptable"),
        *("date de règlement", "date de mouvement", "date d'opération"),
    ),
    ("date", "year", "année", "exercice", "période", "period", "mois", "months"),
)
VALUE_TIERS = (
    VALUE,
    (
        *("paid", "payment", "payments", "incurred", "recovered", "recourse", "cumulative"),
        *("règlement", "règlements", "réglé", "paiement", "paiements", "payé", "charge", "recours"),
        *("cumul", "montant réglé", "montant payé", "montant cumulé", "règlements cumulés"),
    ),
)
PREMIUM_TIERS = (
    PREMIUM,
    ("earned premium", "written premium", "primes acquises", "primes émises", "cotisations"),
)


def known_column(
    table: RawTable, tiers: Sequence[Sequence[str]], option: str, taken: Collection[str | None] = ()
) -> str | None:
    """The column that has a usual name, outside those ``taken``.

    Raises:
        InputError: If several have one of the same tier. It points to ``option``.
    """
    for names in tiers:
        found = [c for c in dict.fromkeys(map(table.find, names)) if c and c not in taken]
        if len(found) > 1:
            raise InputError(
                f"{table.name}: {listed(found)} could each serve. Name it with {option}."
            )
        if found:
            return found[0]
    return None


def amount_column(
    table: RawTable, tiers: Sequence[Sequence[str]], option: str, taken: Collection[str | None]
) -> str:
    """The column with a usual name, or the only one not ``taken`` that has a digit.

    Raises:
        InputError: If there is no such column. It points to ``option``.
    """
    if found := known_column(table, tiers, option, taken):
        return found
    others = [
        c for c in table.columns if c not in taken and matches(table.text(c), r".*\d.*").any()
    ]
    if len(others) != 1:
        raise unnamed(table, option)
    return others[0]


def unnamed(table: RawTable, option: str) -> InputError:
    """The refusal of a table in which nothing shows the column that ``option`` would name."""
    return InputError(
        f"{table.name}: nothing says which column is the {option.removeprefix('--')}. Name it "
        f"with {option}; the columns are {listed(table.columns)}."
    )


def money(table: RawTable, column: str) -> Numbers:
    """A column of amounts, NaN where empty. A cell that is no amount raises ``InputError``."""
    amounts, faults = table.parse_numbers(column)
    table.refuse(faults + table.faults(np.abs(amounts) > 1e18, column, "too large for an amount"))
    return amounts


def labels_of(table: RawTable, column: str, rows: Sequence[int]) -> list[str]:
    """Some cells of a column, as written."""
    return [text or "" for text in table.texts(column)[list(rows)]]
