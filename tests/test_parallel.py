import threading
import warnings

import pytest

from decennale.errors import EstimationError
from decennale.parallel import meanwhile, thread_map


def refuse():
    raise EstimationError("too few claims")


def test_work_goes_on_while_the_block_runs():
    both = threading.Barrier(2, timeout=30)
    with meanwhile(lambda: both.wait()) as other:
        own = both.wait()
    assert {own, other()} == {0, 1}


def test_an_error_of_the_work_is_raised_even_if_nobody_asks_for_its_result():
    with pytest.raises(EstimationError), meanwhile(refuse):
        pass


def test_the_error_of_the_work_prevails_and_that_of_the_block_is_not_lost():
    with pytest.raises(EstimationError, match="too few"), meanwhile(refuse):
        raise ValueError("no sample")
    with pytest.raises(ValueError, match="no sample"), meanwhile(dict):
        raise ValueError("no sample")


def test_the_filters_of_warnings_are_left_as_they_were():
    before = list(warnings.filters)
    with meanwhile(lambda: warnings.simplefilter("ignore")):
        pass
    assert warnings.filters == before


def aside(work):
    with meanwhile(work):
        pass


def mapped(work):
    list(thread_map(lambda _: work(), [0]))


@pytest.mark.parametrize("share", [aside, mapped])
def test_ctrl_c_as_a_thread_starts_waits_for_the_work_that_it_took(share, monkeypatch):
    begun, awaited, done = threading.Event(), threading.Event(), []
    start, join = threading.Thread.start, threading.Thread.join

    def work():
        begun.set()
        awaited.wait(30)
        done.append(True)

    def interrupted_start(thread):
        start(thread)
        begun.wait(30)
        raise KeyboardInterrupt

    def noted_join(thread):
        awaited.set()
        join(thread)

    monkeypatch.setattr(threading.Thread, "start", interrupted_start)
    monkeypatch.setattr(threading.Thread, "join", noted_join)
    with pytest.raises(KeyboardInterrupt):
        share(work)
    assert done
