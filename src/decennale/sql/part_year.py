"""Past DOC years, cut to the part of the year that the youngest one has lived."""

import datetime as dt
from dataclasses import replace

from decennale.sql.snapshot import Snapshot
from decennale.sql.store import Store


def early_part(store: Store, book: Snapshot) -> Snapshot:
    """Contracts and development of the sites opened by the valuation's day of each year.

    ``book`` must be the last snapshot read from ``store``. Only triangles can use the result.
    """
    day = book.as_of
    ends_february = day.month == 2 and (day + dt.timedelta(days=1)).month == 3
    params = {"as_of": day, "last_day_of_year": 229 if ends_february else int(f"{day:%m%d}")}
    rows = store.frame("backtest/early_contracts", **params)["contract"]
    development = store.frame("backtest/early_development", **params)
    return replace(book, contracts=book.contracts.iloc[rows], development=development)
