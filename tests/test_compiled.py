"""The cache of machine code follows content, and nothing else."""

import importlib
import itertools
import re
import sys
from pathlib import Path

import pytest

import decennale

CALLEE = """
from typing import NamedTuple
import numpy as np
from decennale.compiled import compiled

RATE = 2.0
LOADINGS = np.array([1.0, 10.0])
FEE = 100.0

class Claim(NamedTuple):
    paid: float
    recovered: float

@compiled
def loaded(amount):
    '''A docstring.'''
    return amount * RATE + LOADINGS[0]
"""
CALLER = """
import callee
from callee import loaded
from decennale.compiled import compiled

@compiled
def cost(claim):
    return loaded(claim.paid) + callee.FEE
"""


@pytest.fixture
def cost(tmp_path, monkeypatch):
    """Import a fresh copy of two modules, and give the result and whether the cache served it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    copies = itertools.count()

    def call(callee=CALLEE):
        folder = tmp_path / f"copy{next(copies)}"
        folder.mkdir()
        (folder / "callee.py").write_text(callee)
        (folder / "caller.py").write_text(CALLER)
        monkeypatch.syspath_prepend(folder)
        try:
            caller = importlib.import_module("caller")
            result = caller.cost(caller.callee.Claim(5.0, 3.0))
        finally:
            del sys.modules["caller"], sys.modules["callee"]
        return result, bool(caller.cost.stats.cache_hits)

    return call


def test_another_checkout_and_an_unrelated_edit_compile_nothing(cost):
    assert cost() == (111.0, False)
    assert cost("OTHER = 1\n" + CALLEE.replace("A docstring", "Reworded")) == (111.0, True)


def test_an_edit_to_anything_that_a_function_uses_takes_effect(cost):
    cost()
    for old, new, result in [
        ("amount * RATE", "amount / RATE", 103.5),
        ("RATE = 2.0", "RATE = 3.0", 116.0),
        ("[1.0, 10.0]", "[4.0, 10.0]", 114.0),
        ("FEE = 100.0", "FEE = 200.0", 211.0),
        ("paid: float\n    recovered: float", "recovered: float\n    paid: float", 107.0),
    ]:
        assert cost(CALLEE.replace(old, new)) == (result, False), new


def test_a_damaged_entry_is_compiled_again(cost, tmp_path):
    cost()
    for entry in (tmp_path / "cache").rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:-50])
    assert cost() == (111.0, False)
    assert cost() == (111.0, True)


def test_a_cache_that_cannot_be_written_stops_nothing(cost, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert cost() == (111.0, False)


def test_no_module_uses_the_cache_of_numba():
    sources = Path(decennale.__file__).parent.rglob("*.py")
    own = re.compile(r"@(numba\.)?(n?jit|(gu)?vectorize)\b")
    assert [path.name for path in sources if own.search(path.read_text("utf-8"))] == []
