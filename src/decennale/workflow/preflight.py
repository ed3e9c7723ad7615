"""Assumptions that only a run uses, checked at the load rather than minutes into a run."""

from collections.abc import Collection, Iterator

from decennale.assumptions import Assumptions
from decennale.errors import InputError
from decennale.intake.formats.names import nearest
from decennale.intake.formats.problems import Problem


def assumption_problems(assumptions: Assumptions, factors: Collection[str] | None) -> list[Problem]:
    """The names and files in the assumptions that a run would refuse.

    The modules of a run are imported only for a setting that needs them: they take seconds.

    Args:
        assumptions: those that the extract is loaded with.
        factors: the book's rating factors; None if they are not known yet.
    """
    problems = list(_unknown_laws(assumptions))
    if factors is not None:
        name = assumptions.risk.allocate_by
        problems += _unknown("[risk] allocate_by", name, "a rating factor", factors)
    if assumptions.discount.curve:
        from decennale.workflow.solvency import yield_curve

        try:
            yield_curve(assumptions)
        except InputError as error:
            problems.append(Problem(f"assumptions.toml, [discount] curve: {error}"))
    return problems


def _unknown_laws(assumptions: Assumptions) -> Iterator[Problem]:
    overrides, method = assumptions.overrides, assumptions.cost.threshold_method
    if not (overrides.body or overrides.copula or overrides.nested_copula or method is not None):
        return
    from decennale.laws.copulas.bivariate import COPULAS
    from decennale.laws.copulas.nested import NESTED_FAMILIES
    from decennale.laws.families import FAMILIES
    from decennale.learning.severity.thresholds import METHODS

    yield from _unknown("[cost] threshold_method", method, "a threshold method", METHODS)
    for key, override, what, names in (
        ("body", overrides.body, "a law", FAMILIES),
        ("copula", overrides.copula, "a copula", COPULAS),
        ("nested_copula", overrides.nested_copula, "a nested copula", NESTED_FAMILIES),
    ):
        if override:
            yield from _unknown(f"[overrides.{key}] family", override.family, what, names)


def _unknown(place: str, name: str | None, what: str, names: Collection[str]) -> Iterator[Problem]:
    if name is not None and name not in names:
        choice = (
            f"Choose from {', '.join(names)}; the nearest is {nearest(name, names)!r}."
            if names
            else "The book has none."
        )
        yield Problem(f"assumptions.toml, {place}: {name!r} is not {what}. {choice}")
