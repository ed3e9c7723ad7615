"""Densities by copulae, which no other module imports: a second opinion, which feeds no fit.

It has no Joe copula and no nested one, and it is not installed where it has no wheel.
"""

import warnings
from importlib import import_module
from types import ModuleType

import numpy as np

from decennale.laws.arrays import Floats
from decennale.laws.copulas.bivariate import (
    Copula,
    FrankCopula,
    GaussianCopula,
    GumbelCopula,
    StudentCopula,
    SurvivalClaytonCopula,
)

_STRONGEST_FRANK = 20.0  # a Kendall tau of 0.82; beyond it, copulae's density loses its digits


def _copulae() -> ModuleType | None:
    try:
        return import_module("copulae")
    except ImportError:
        return None


def has_copulae() -> bool:
    """Whether the library can be imported here."""
    return _copulae() is not None


def library_logpdf(copula: Copula, u: Floats, v: Floats) -> Floats | None:
    """The log-density of ``copula`` as copulae computes it.

    Args:
        copula: A fitted copula.
        u: The first rank of each point, of which there are three or more.
        v: The second rank.

    Returns:
        One value a point; or None if copulae is missing, lacks the family, or overflows.
    """
    if (copulae := _copulae()) is None:
        return None
    match copula:
        case GaussianCopula(rho):
            twin = copulae.GaussianCopula(dim=2)
            twin.params = np.array([rho])
        case StudentCopula(rho, df):
            twin = copulae.StudentCopula(dim=2)
            twin.params = np.array([df, rho])
        case GumbelCopula(theta):
            twin = copulae.GumbelCopula(theta, dim=2)
        case FrankCopula(theta) if 0 < abs(theta) <= _STRONGEST_FRANK:
            twin, v = copulae.FrankCopula(abs(theta), dim=2), v if theta > 0 else 1 - v
        case SurvivalClaytonCopula(theta):
            twin, u, v = copulae.ClaytonCopula(theta, dim=2), 1 - u, 1 - v
        case _:
            return None
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        found = np.asarray(twin.pdf(np.column_stack([u, v]), log=True), dtype=np.float64)
    return found if np.isfinite(found).all() else None
