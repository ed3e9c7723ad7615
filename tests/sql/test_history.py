import datetime as dt

import numpy as np
import pytest
from dated_books import AS_OF, dated_book, purged

from decennale.assumptions.model import HistorySettings
from decennale.errors import InputError
from decennale.sql.history import History, find_history

START = dt.date(2016, 1, 1)
BOOK = dated_book()


def found(book, **settings):
    tables = book.contracts, book.claims, book.movements
    history, notices = find_history(AS_OF, *tables, HistorySettings(**settings))
    return history, [notice.code for notice in notices]


@pytest.mark.parametrize("strays", [0, 1, 12])
@pytest.mark.parametrize("carried", ["open", "none"])
def test_a_late_start_is_found_despite_stray_old_claims(carried, strays):
    book = purged(BOOK, START, carried, strays=strays)
    assert found(book) == (History(START, carried), ["history_detected"])


@pytest.mark.parametrize(("sites", "years"), [(3000, 20), (3000, 4), (150, 20)])
def test_a_complete_history_raises_no_alarm(sites, years):
    for seed in range(5):
        assert found(dated_book(seed, sites=sites, years=years)) == (History(), [])


def test_old_files_closed_on_the_day_of_a_migration_are_no_purge():
    book = dated_book()
    book.claims["lifetime"] = np.maximum(
        book.claims["lifetime"], book.claims["watched"] - (AS_OF - START).days
    )
    assert found(book)[0] == History()


def test_what_is_declared_holds_and_the_rest_is_read_from_the_data():
    book = purged(BOOK, START, "open")
    assert found(book, start=START) == (History(START, "open", True), ["history_declared"])
    assert found(book, carried="none")[0] == History(START, "none", False)
    assert found(BOOK, carried="open") == (History(), ["history_start_not_found"])


def test_a_start_before_the_first_doc_declares_the_history_whole_and_is_doubted():
    history, codes = found(purged(BOOK, START, "none"), start=dt.date(2000, 1, 1))
    assert (history.start, codes) == (None, ["history_starts_later"])


def test_a_start_after_the_valuation_is_refused():
    with pytest.raises(InputError, match="not before the valuation date"):
        found(BOOK, start=dt.date(2025, 1, 1))
