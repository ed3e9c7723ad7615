"""Guesses at the meaning of headers that are none of the usual ones, such as DT_DECL_SIN.

A guess is never used as it stands: it is printed, or written with a comment by ``init --from``.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from decennale.intake.book.columns import COLUMNS, OWN_ID, PART
from decennale.intake.book.contents import days_in, holds_dates, numbers_in
from decennale.intake.book.meanings import includes_tax, is_code, is_rate, says
from decennale.intake.formats.raw import RawTable

# Tried in this order, so that "Date du sinistre" is left to the occurrence.
_WORDS = {
    "contract_id": r"pol\w*|contrat\w*|contract\w*|ctr|cnt|cntr|ctrt|nopol\w*|numpol\w*",
    "claim_id": r"sin\w*|claim\w*|dos\w*|clm|nosin\w*|numsin\w*",
    "acceptance_date": r"recep\w*|recpt|accept\w*|livraison|achev\w*|completion",
    "cover_end": r"fin( de)? (gar|couv)\w*|expir\w*|cover\w* end|end( of)? cover\w*",
    "doc_date": r"doc|droc|ouv\w*|chantier|debut|start|opening|effet|inception",
    "close_date": r"clo\w*|ferm\w*|settle\w*|termin\w*|classe\w*|fin",
    "report_date": r"decl\w*|report\w*|notif\w*|ouv\w*|enreg\w*|open\w*",
    "occurrence_date": r"surv\w*|occur\w*|loss|accident|evenement|sinistre",
    "date": r"compta\w*|cpt|mvt|mouv\w*|oper\w*|ecrit\w*|trans\w*|invent\w*|arrete|book\w*|post\w*",
    "acquisition_cost": r"comm|commiss\w*|acquisition|courtage|brokerage",
    "limit": r"plaf\w*|limit\w*|lci",
    "construction_cost": (
        r"(couts?|cost|montant|mt|mnt|valeur) .*(chant|constr|trav|ouvr|works)\w*|assiette"
        r"|(works|building|project) (cost|value)"
    ),
    "premium": r"primes?|cotis\w*|prem|premiums?|gwp",
}
_DATE = r"date|dt|dat|jour|day|le"


def guess_headers(
    kind: str, table: RawTable, known: Mapping[str, Sequence[str]], *, by_cells: bool = True
) -> dict[str, str]:
    """The likeliest header for the ids, dates and contracts' amounts that a table still lacks.

    Args:
        kind: contracts, claims or transactions.
        table: the user's.
        known: the headers of the columns that are found already.
        by_cells: whether a required column is guessed from its cells if no word helps.

    Returns:
        A header by column.
    """
    columns = COLUMNS[kind]
    used = {PART, *(header for headers in known.values() for header in headers)}
    free = [h for h in table.columns if h not in used and table.filled(h).any()]
    dated = [h for h in free if holds_dates(table, h) or (says(h, _DATE) and _all_days(table, h))]
    guesses: dict[str, str] = {}
    for name, pattern in _WORDS.items():
        if name not in columns or name in known:
            continue
        is_date = columns[name].kind == "date"
        fitting = [h for h in free if (h in dated) == is_date and says(h, pattern)]
        if columns[name].is_amount:
            fitting = [h for h in fitting if _is_money(table, h)]
        elif not is_date:  # of "Type de police" and "Police n°", the one with more values
            fitting.sort(key=lambda header: -len(table.text(header).unique()))
        if fitting:
            guesses[name] = fitting[0]
            free.remove(fitting[0])
    if not by_cells:
        return guesses
    lacking = [n for n, c in columns.items() if n not in known and n not in guesses]
    guesses |= _dates_by_order(table, lacking, [h for h in free if h in dated])
    return guesses | _ids_by_values(kind, table, lacking, [h for h in free if h not in dated])


def _all_days(table: RawTable, header: str) -> bool:
    return not np.isnat(days_in(table, header))[table.filled(header)].all()


def _is_money(table: RawTable, header: str) -> bool:
    is_other = is_rate(header) or is_code(header) or includes_tax(header)
    return not is_other and numbers_in(table, header) is not None


def _dates_by_order(table: RawTable, lacking: list[str], headers: list[str]) -> dict[str, str]:
    """A site opens first. A claim occurs, is reported, and is closed only if it is not open."""
    days = {header: days_in(table, header) for header in headers}
    mean = {
        h: d[~np.isnat(d)].astype(float).mean() for h, d in days.items() if not np.isnat(d).all()
    }
    ordered = sorted(mean, key=mean.__getitem__)
    whole = [header for header in ordered if not np.isnat(days[header]).any()]
    if "report_date" not in lacking:
        return dict(zip({"doc_date", "date"} & set(lacking), whole, strict=False))
    guesses = dict(zip(("report_date", "occurrence_date"), whole[:2][::-1], strict=False))
    if whole and ordered[-1] not in whole:
        guesses["close_date"] = ordered[-1]
    return {name: header for name, header in guesses.items() if name in lacking}


def _ids_by_values(
    kind: str, table: RawTable, lacking: list[str], headers: list[str]
) -> dict[str, str]:
    """A table's own id is unique. That of its parent is the text with most values."""
    counts = {
        header: len(table.text(header).unique())
        for header in headers
        if table.filled(header).all() and (is_code(header) or numbers_in(table, header) is None)
    }
    guesses = {}
    for name in (n for n in lacking if COLUMNS[kind][n].kind == "id" and COLUMNS[kind][n].required):
        is_unique = name == OWN_ID[kind] and kind != "transactions"
        fitting = [header for header, n in counts.items() if (n == len(table)) == is_unique]
        if fitting:
            guesses[name] = max(fitting, key=counts.__getitem__)
    return guesses
