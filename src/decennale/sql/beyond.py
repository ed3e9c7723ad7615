"""What an extract holds after the valuation: later contracts, and the day of its undated totals."""

import datetime as dt

from decennale.errors import InputError
from decennale.notices import Notice, notice
from decennale.sql.extracts import list_extracts
from decennale.sql.store import Store

_DAYS_TO_EXTRACT = 62  # an extract taken so soon after a close is probably meant for that close


def look_beyond(
    store: Store,
    extract_id: int,
    as_of: dt.date,
    extract_end: dt.date,
    totals_date: dt.date | None,
    *,
    strict: bool,
) -> tuple[bool, list[Notice]]:
    """Settle whether the totals of the claims table hold at the valuation.

    They hold from ``totals_date`` on, and by default from the last event of the extract.

    Args:
        store: holds the extract.
        extract_id: which one.
        as_of: the valuation.
        extract_end: the last day on which the extract records anything.
        totals_date: the run's setting, which outranks that of the load.
        strict: false to read again a valuation that was made already, or an outcome.

    Returns:
        Whether they hold; and warnings, among them the contracts that start after ``as_of``.

    Raises:
        InputError: with no setting, a few later events would cost the open claims their amounts.
    """
    beyond = store.frame("snapshot/beyond", extract_id=extract_id, as_of=as_of).iloc[0]
    extract = next(each for each in list_extracts(store) if each.extract_id == extract_id)
    loaded = extract.assumptions.input.totals_date
    # Balances beside a ledger of cash were dated at the load, and no run can move them.
    has_balances = any(each.code == "input_balances_from_claims" for each in extract.notices)
    declared = loaded if has_balances else totals_date or loaded
    day, notices = declared or extract_end, []
    is_near = (day - as_of).days <= _DAYS_TO_EXTRACT or beyond["events"] <= beyond["last_month"]
    at_stake = int(beyond["open_claims" if has_balances else "open_totals"])
    if strict and day > as_of and declared is None and is_near and at_stake:
        raise InputError(
            f"The claims carry undated amounts, and the extract has events up to {extract_end}, "
            f"after the valuation. Taken as of that day, the amounts of {at_stake:,} open claims "
            f"would be left out. If they are those of the valuation, set totals_date = {as_of} "
            f"under [input] in assumptions.toml{' and load again' if has_balances else ''}; if "
            f"not, set totals_date = {extract_end}."
        )
    if day > as_of and has_balances:
        notices.append(notice("balances_after_valuation", date=day))
    if count := int(beyond["contracts"]):
        figures = {"premium": beyond["premium"], "last": beyond["last_doc"].date()}
        notices.append(notice("contracts_after_valuation", count=count, **figures))
    return day <= as_of, notices
