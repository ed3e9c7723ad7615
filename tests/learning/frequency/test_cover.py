from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from dated_books import dated_book, with_contracts

from decennale.assumptions.model import Frequency
from decennale.learning.delay import fit_delay
from decennale.learning.frequency.cover import cover_notices, learn_cover
from decennale.learning.frequency.histories import build_histories
from decennale.learning.frequency.registry import fit_frequency
from decennale.learning.frequency.works import Works

BOOK = dated_book()
WORKS = 1.0 + np.arange(3000) % 2


def windows(book, window=15):
    return learn_cover(book, window).windows(book.contracts, book.factors)


def codes(book, window=15):
    return [notice.code for notice in cover_notices(book, learn_cover(book, window), window)]


def to_come(book, fitted_on=None, model="hawkes"):
    fitted_on = fitted_on or book
    histories = build_histories(fitted_on, learn_cover(fitted_on, 15))
    model = fit_frequency(histories, Frequency(model=model, trend=0))
    return model.arrivals(build_histories(book, model.cover)).expected(slice(None), 240).sum(axis=1)


def test_reports_end_twelve_years_after_a_known_acceptance_and_works_are_learned():
    works, end = windows(BOOK)
    known = BOOK.contracts["acceptance_age"].notna()
    assert end[known] == pytest.approx(WORKS[known] + 12)
    assert works == pytest.approx(WORKS, abs=0.03)
    assert (end[~known] == 15).all()
    assert codes(BOOK) == []


def test_a_site_with_no_date_is_still_at_work_or_was_never_recorded():
    works = Works((), np.zeros(0), np.array([1.0, 3]), unrecorded=0.25)
    found = works.expected(pd.DataFrame(index=range(3)), np.array([0.5, 2, 9]))
    assert found == pytest.approx([2, (0.25 * 1 + 3) / 1.25, 2])


@pytest.mark.parametrize("model", ["hawkes", "glm"])
def test_a_late_acceptance_keeps_its_reserve_and_an_ended_cover_has_none(model):
    """Each site has 0.3 claims a year of cover."""
    age, accepted = BOOK.contracts["age"], BOOK.contracts["acceptance_age"].copy()
    late = (age > 16) & (np.arange(3000) % 10 == 0)
    accepted[late] = age[late] - 4
    counts = to_come(with_contracts(BOOK, acceptance_age=accepted), BOOK, model=model)
    assert counts[late].mean() == pytest.approx(6 * 0.3, rel=0.2)
    assert not counts[age - accepted > 12].any()
    assert counts[~late].sum() == pytest.approx(
        0.3 * (WORKS + 10 - age).clip(0, 10)[~late].sum(), rel=0.05
    )


@pytest.mark.parametrize("accepted", [WORKS, np.nan], ids=["with acceptance", "alone"])
def test_a_cover_end_ten_years_after_acceptance_lets_late_reports_go_on(accepted):
    works, end = windows(with_contracts(BOOK, cover_age=WORKS + 10, acceptance_age=accepted))
    assert works == pytest.approx(WORKS)
    assert end == pytest.approx(WORKS + 12)


def test_any_other_cover_end_is_the_last_day_unless_the_book_reports_later():
    assert (windows(with_contracts(BOOK, cover_age=12.5))[1] == 12.5).all()
    early = with_contracts(BOOK, cover_age=9.95)
    assert windows(early)[1] == pytest.approx(12.95)
    assert codes(early) == ["window_grown"]


def test_a_placeholder_cover_end_stands_for_none():
    assert windows(with_contracts(BOOK, cover_age=7980.0))[1] == pytest.approx(windows(BOOK)[1])


def test_one_doc_of_1970_moves_no_other_window():
    undated = with_contracts(BOOK, acceptance_age=np.nan)
    row = undated.claims["contract"].mode()[0]
    contracts, claims = undated.contracts.copy(), undated.claims.copy()
    claims.loc[claims["contract"] == row, "report_age"] += 55 - contracts["age"][row]
    contracts.loc[row, ["age", "doc_year"]] = 55, 1970
    odd = replace(undated, contracts=contracts, claims=claims)
    assert (windows(odd)[1] == 15).all()
    assert codes(odd) == ["reports_outside_window"]
    assert to_come(odd).sum() == pytest.approx(to_come(undated).sum(), rel=0.005)


def test_a_window_grows_as_far_as_the_book_reports():
    assert (windows(with_contracts(BOOK, acceptance_age=np.nan), window=8)[1] == 12).all()


def test_a_few_acceptances_are_used_and_the_other_works_assumed():
    accepted = np.where(BOOK.contracts["age"] == BOOK.contracts["age"].max(), 11.0, np.nan)
    book = with_contracts(BOOK, acceptance_age=accepted)
    assert windows(book)[1].max() == 23
    assert "works_assumed" in codes(book)


def test_all_that_an_ended_cover_will_report_has_occurred():
    histories = build_histories(BOOK, learn_cover(BOOK, 15))
    shares = fit_delay(BOOK, histories).occurred_share(histories, slice(None), 3)
    ended = histories.age - histories.works >= 10
    assert (shares[ended] == 1).all()
    assert shares[~ended].mean(axis=0) == pytest.approx([30 / 30.4375, 0, 0])  # 30 days' delay
