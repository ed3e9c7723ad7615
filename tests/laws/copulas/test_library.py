"""copulae checks the copulas, and changes none."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from decennale.laws.copulas.bivariate import FrankCopula, GaussianCopula, GumbelCopula
from decennale.laws.copulas.library import has_copulae, library_logpdf
from decennale.learning.dependence import select_copula

needs_copulae = pytest.mark.skipif(not has_copulae(), reason="copulae has no wheel here")


def draws(copula):
    return copula.sample(np.random.default_rng(1), 300).T


def test_the_gaussian_density_is_that_of_scipy():
    u, v = draws(GaussianCopula(-0.8))
    z = stats.norm.ppf([u, v])
    joint = stats.multivariate_normal(cov=[[1, -0.8], [-0.8, 1]]).logpdf(z.T)
    assert GaussianCopula(-0.8).logpdf(u, v) == pytest.approx(joint - stats.norm.logpdf(z).sum(0))


@needs_copulae
@pytest.mark.parametrize("rho", [-0.6, 0.0, 0.6])
def test_copulae_finds_our_likelihood_for_the_families_that_it_has(rho):
    found = select_copula(*draws(GaussianCopula(rho)))
    checked = [row for row in found.candidates if row.recomputed is not None]
    assert {row.family for row in found.candidates if row not in checked} == {"joe"}
    for row in checked:
        assert row.recomputed == pytest.approx(row.log_likelihood, abs=1e-6)
    assert found.notices == ()


@needs_copulae
def test_a_wrong_density_is_caught(monkeypatch):
    right = GumbelCopula._logpdf
    monkeypatch.setattr(GumbelCopula, "_logpdf", lambda *args: right(*args) + 0.001)
    (warning,) = select_copula(*draws(GaussianCopula(0.6))).notices
    assert warning.code == "copulae_disagrees" and "gumbel" in warning.en


def test_copulae_is_not_asked_where_it_loses_its_digits():
    assert library_logpdf(FrankCopula(90), *draws(FrankCopula(90))) is None


def test_without_copulae_the_fits_are_the_same_and_say_so(monkeypatch):
    sample = draws(GumbelCopula(2))
    usual = select_copula(*sample)
    monkeypatch.setitem(sys.modules, "copulae", None)
    without = select_copula(*sample)
    assert without.copula == usual.copula
    assert without.candidates == tuple(replace(row, recomputed=None) for row in usual.candidates)
    assert [notice.code for notice in without.notices] == ["copulae_missing"]
