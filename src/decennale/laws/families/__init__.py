"""Parametric families of amounts. A new one is a class and a line of this table."""

from decennale.laws.families.champernowne import Champernowne
from decennale.laws.families.coxian import Coxian2
from decennale.laws.families.family import Family
from decennale.laws.families.light import Erlang, Exponential, Gamma, Lognormal, Weibull
from decennale.laws.families.power import GB2, BetaPrime, Burr, Pareto

FAMILIES: dict[str, type[Family]] = {
    family.name: family
    for family in (
        Exponential,
        Lognormal,
        Gamma,
        Weibull,
        Burr,
        Pareto,
        Erlang,
        BetaPrime,
        Champernowne,
        Coxian2,
        GB2,
    )
}

__all__ = [
    "FAMILIES",
    "GB2",
    "BetaPrime",
    "Burr",
    "Champernowne",
    "Coxian2",
    "Erlang",
    "Exponential",
    "Family",
    "Gamma",
    "Lognormal",
    "Pareto",
    "Weibull",
]
