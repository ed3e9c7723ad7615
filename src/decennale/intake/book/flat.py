"""A flat file: a row for each claim or movement, on which its contract's columns are repeated."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.book.columns import AMOUNTS, OWN_ID, PART
from decennale.intake.book.contents import Rows, codes
from decennale.intake.book.matching import has_required, ledger_headers, mapping_of, recognised
from decennale.intake.book.pieces import Piece
from decennale.intake.book.repeats import groups_of, with_blanks_filled
from decennale.intake.formats.names import key
from decennale.intake.formats.raw import RawTable
from decennale.notices import Notice, notice

_ENOUGH_SINGLES = 20


def split_flat_files(
    raws: Mapping[str, RawTable], pieces: Mapping[str, Collection[Piece]], assumptions: Assumptions
) -> tuple[dict[str, RawTable], list[Notice]]:
    """Give each table its own rows and columns, where one file serves several.

    Args:
        raws: the user's tables, by kind.
        pieces: the files or sheets that each was read from.
        assumptions: to recognise the columns.

    Returns:
        The tables, in which a contract or a claim that was repeated has one row; and warnings.
    """
    tables, notices = dict(raws), []
    taken: set[str] = set()  # keys of the headers that a table above has kept for itself
    for kind, child in (("contracts", "claims"), ("claims", "transactions")):
        if kind not in raws or not has_required(kind, raws[kind].columns, assumptions):
            continue
        raw = tables[kind]
        below = [each for each in (child, "transactions") if each in raws]
        sharing = [each for each in below if set(pieces[each]) == set(pieces[kind])]
        if not (sharing or (kind == "contracts" and _repeats_for_claims(raw, assumptions))):
            continue
        tables[kind] = _one_row_each(kind, raw, assumptions)
        notices.append(notice(f"input_flat_{kind}", file=raw.name, count=len(tables[kind])))
        taken |= set(map(key, tables[kind].columns))
        for each in dict.fromkeys(sharing):
            tables[each] = _own_rows(each, tables[each], taken, assumptions)
    return tables, notices


def require_claim_free(name: str, counts: Rows) -> None:
    """Refuse the flat file ``name`` if its contracts' ``counts`` of claims show an inner join.

    Raises:
        InputError: many contracts have one claim, and none has no claim.
    """
    if counts.all() and (counts == 1).sum() >= _ENOUGH_SINGLES:
        raise InputError(
            f"{name}: every contract in it has a claim, so it lists claims and not the portfolio, "
            "and the claim frequency would be far too high. Add a row for each claim-free "
            "contract, or give the contracts in a file of their own."
        )


def _repeats_for_claims(raw: RawTable, assumptions: Assumptions) -> bool:
    if not has_required("claims", raw.columns, assumptions):
        return False
    found = recognised("claims", raw.columns, assumptions)
    contracts, claims = (raw.text(found[name]).drop_null() for name in ("contract_id", "claim_id"))
    return len(contracts.unique()) < len(contracts) and len(claims.unique()) == len(claims)


def _headers(kind: str, raw: RawTable, assumptions: Assumptions) -> set[str]:
    mapped = {key(header) for each in mapping_of(kind, assumptions).values() for header in each}
    found = recognised(kind, raw.columns, assumptions).values()
    return {header for header in raw.columns if header in found or key(header) in mapped}


def _one_row_each(kind: str, raw: RawTable, assumptions: Assumptions) -> RawTable:
    """A column belongs to the contract or claim if none has two values in it."""
    found = recognised(kind, raw.columns, assumptions)
    group = groups_of(raw, found[OWN_ID[kind]])
    if kind == "claims":
        headers = [header for name, header in found.items() if name not in AMOUNTS]
    else:
        ours = _headers(kind, raw, assumptions)
        theirs = _headers("claims", raw, assumptions) | _headers("transactions", raw, assumptions)
        reserved = {key(PART), *map(key, ledger_headers(assumptions))}
        others = (h for h in raw.columns if h not in theirs and key(h) not in reserved)
        headers = [h for h in raw.columns if h in ours]
        headers += [h for h in others if h not in ours and _is_constant(raw, h, group, assumptions)]
    filled = with_blanks_filled(raw, group, headers)
    cells = pd.DataFrame({header: codes(filled, header)[0] for header in headers})
    return filled.only(~cells.assign(**{PART: group}).duplicated().to_numpy(), headers)


def _is_constant(raw: RawTable, header: str, group: np.ndarray, assumptions: Assumptions) -> bool:
    filled = raw.filled(header)
    pairs = pd.DataFrame({"group": group, "value": codes(raw, header)[0]})[filled]
    if pairs.drop_duplicates()["group"].duplicated().any():
        return False
    # One that is empty on every claim-free contract describes the claim.
    claim = recognised("claims", raw.columns, assumptions).get("claim_id")
    is_free = ~raw.filled(claim) if claim else np.zeros_like(filled)
    return not is_free.any() or bool(filled[is_free].any())


def _own_rows(kind: str, raw: RawTable, taken: set[str], assumptions: Assumptions) -> RawTable:
    """Without the rows of claim-free contracts, or of claims that have no movement."""
    found = recognised(kind, raw.columns, assumptions)
    ours = _headers(kind, raw, assumptions)
    needed = ("claim_id", "report_date") if kind == "claims" else ("date",)
    rows = np.zeros(len(raw), dtype=np.bool_)
    for name, header in found.items():
        if name in needed:
            rows |= raw.filled(header)
        elif name in AMOUNTS:
            at, levels = codes(raw, header)
            rows |= np.array([bool(level.strip("0.,€ -\xa0")) for level in levels])[at]
    return raw.only(rows, [h for h in raw.columns if h in ours or key(h) not in taken])
