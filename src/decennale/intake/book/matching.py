"""Which of a file's headers holds each of our columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from decennale.assumptions import Assumptions
from decennale.intake.book.columns import COLUMNS, Column
from decennale.intake.book.contents import is_tally
from decennale.intake.book.header_guesses import guess_headers
from decennale.intake.book.meanings import includes_tax, is_rate, says, unit
from decennale.intake.formats.names import key, listed, nearest, quoted
from decennale.intake.formats.problems import Problem, Setting, UnsettledError, advice, unsettled
from decennale.intake.formats.raw import RawTable

_FEW_ROWS = 20  # in fewer, a column under our own name may well hold only 0 and 1


@dataclass(frozen=True)
class Term:
    """One of the columns that add up to an amount."""

    header: str
    sign: int = 1

    @property
    def weight(self) -> float:
        return self.sign * unit(self.header)

    def __str__(self) -> str:
        return self.header if self.sign > 0 else f"-{self.header}"


@dataclass
class Matched:
    """The terms of each of our columns that a table has."""

    terms: dict[str, tuple[Term, ...]] = field(default_factory=dict)
    tallies: dict[str, str] = field(default_factory=dict)  # named like an amount, but 0 and 1


def mapping_of(kind: str, assumptions: Assumptions) -> dict[str, tuple[str, ...]]:
    """What ``[columns]`` gives for the table ``kind``, each entry as a list."""
    given = getattr(assumptions.columns, kind)
    return {name: (each,) if isinstance(each, str) else each for name, each in given.items()}


def ledger_headers(assumptions: Assumptions) -> list[str]:
    """The headers that ``[ledger]`` names."""
    ledger = assumptions.ledger
    return [*filter(None, [ledger.nature, ledger.sign]), *ledger.amount, *ledger.balances_by]


def expected_headers(assumptions: Assumptions) -> list[str]:
    """Every name that could show which row is the header."""
    names = ledger_headers(assumptions)
    for kind, columns in COLUMNS.items():
        names += [header for each in mapping_of(kind, assumptions).values() for header in each]
        names += [name for column in columns.values() for name in column.names()]
        names += columns
    return list(dict.fromkeys(names))


def recognised(kind: str, header: Sequence[str], assumptions: Assumptions) -> dict[str, str]:
    """A first look at a ``header``: a heading for each column of ``kind`` that it seems to have."""
    mapping, found = mapping_of(kind, assumptions), {}
    taken = _taken(kind, assumptions)
    for name, column in COLUMNS[kind].items():
        mapped = {key(each) for each in mapping.get(name, ())}
        choices = [h for h in header if key(h) in mapped] or _named(header, name, column, taken)
        if choices:
            found[name] = choices[0]
    return found


def has_required(kind: str, header: Sequence[str], assumptions: Assumptions) -> bool:
    """Whether ``header`` has every column that the table ``kind`` needs."""
    found = recognised(kind, header, assumptions)
    return all(name in found for name, column in COLUMNS[kind].items() if column.required)


def match_columns(kind: str, table: RawTable, assumptions: Assumptions) -> Matched:
    """For each of our columns: the mapped headers, else our own name, else a usual one.

    Args:
        kind: contracts, claims or transactions.
        table: the user's.
        assumptions: its ``[columns]``, ``[ledger]`` and ``ignore_columns`` are used.

    Raises:
        UnsettledError: a required or mapped column is absent, or a header is in doubt.
    """
    columns, mapping = COLUMNS[kind], mapping_of(kind, assumptions)
    section = f"[columns.{kind}] in assumptions.toml"
    problems = [
        Problem(
            f"{section}: {name} is an unknown key. The nearest valid one is "
            f"{nearest(name, columns)}."
        )
        for name in mapping
        if name not in columns
    ]
    matched, absent, taken = Matched(), [], _taken(kind, assumptions)
    for name, column in columns.items():
        try:
            if name in mapping:
                terms = _mapped(table, name, column, mapping[name], section)
            else:
                terms = _unmapped(table, kind, name, taken, matched)
        except UnsettledError as error:
            problems += error.problems
            continue
        # A sum may draw on another of our columns, as payments net of recourse plus the recourse.
        used = [each[0].header for each in matched.terms.values() if len(each) == len(terms) == 1]
        used += [term.header for term in terms]
        if twice := [term.header for term in terms if used.count(term.header) > 1]:
            problems.append(
                Problem(f"{section}: {quoted(twice[0])} is given for two columns. Keep one.")
            )
        elif terms:
            matched.terms[name] = terms
        elif column.required:
            absent.append(name)
    if kind == "contracts" and "premium" not in (*matched.terms, *mapping):
        matched.terms |= _premium_before_tax(h for h in table.columns if key(h) not in taken)
    problems += _absences(kind, table, absent, matched)
    if problems:
        raise UnsettledError(*problems)
    return matched


def find_terms(table: RawTable, headers: Iterable[str], where: str) -> tuple[Term, ...]:
    """The columns of ``table`` that the setting ``where`` names. A leading minus sign subtracts.

    Raises:
        UnsettledError: one of the ``headers`` is not in the table, or is there twice.
    """
    terms = []
    for header in headers:
        is_exact = header in table.columns and f"{header} " not in table.columns
        found = [header] if is_exact else [h for h in table.columns if key(h) == key(header)]
        found = [h for h in found if is_rate(h) == is_rate(header)] or found
        if len(found) != 1:
            what = "are several columns" if found else "is no column"
            raise unsettled(
                f"{table.name}, header: there {what} {quoted(header.removeprefix('-'))} among "
                f"{listed(table.columns)}. Correct the file, or {where}."
            )
        terms.append(Term(found[0], -1 if header.startswith("-") and not is_exact else 1))
    return tuple(terms)


def _taken(kind: str, assumptions: Assumptions) -> set[str]:
    mapped = [header for each in mapping_of(kind, assumptions).values() for header in each]
    in_ledger = ledger_headers(assumptions) if kind == "transactions" else []
    return {key(h) for h in (*mapped, *in_ledger, *assumptions.input.ignore_columns)}


def _named(header: Sequence[str], name: str, column: Column, taken: set[str]) -> list[str]:
    """The headers of the first rank that has any: our own name, a usual one, a second choice."""
    free = [heading for heading in header if key(heading) not in taken]
    ranks = [[h for h in free if key(h) in keys] for keys in ({key(name)}, *column.keys)]
    if column.is_amount:
        rates = [h for rank in ranks for h in rank if is_rate(h)]
        ranks = [[h for h in rank if h not in rates] for rank in ranks]
        ranks.append(rates if name == "acquisition_cost" else [])
    ranks[2] = ranks[2] if len(ranks[2]) == 1 or column.required else []
    return next(filter(None, ranks), [])


def _mapped(
    table: RawTable, name: str, column: Column, headers: Sequence[str], section: str
) -> tuple[Term, ...]:
    if len(headers) > 1 and not column.is_amount:
        raise unsettled(f"{section}: {name} is no amount, so it takes one header and not a list.")
    terms = find_terms(table, headers, f"{name} under {section}")
    rates = [term.header for term in terms if "%" in term.header]
    if column.is_amount and rates and (name != "acquisition_cost" or len(terms) > 1):
        raise unsettled(
            f"{table.name}, {rates[0]}: this is a percentage, and {name} is an amount. Give a "
            f"column of amounts under {section}."
        )
    return terms


def _unmapped(
    table: RawTable, kind: str, name: str, taken: set[str], matched: Matched
) -> tuple[Term, ...]:
    column, header = COLUMNS[kind][name], list(table.columns)
    found = _named(header, name, column, taken)
    while column.is_amount and (tallies := [h for h in found if _is_no_money(table, h, name)]):
        matched.tallies[name] = tallies[0]
        header = [heading for heading in header if heading not in tallies]
        found = _named(header, name, column, taken)
    if len(found) > 1:
        raise unsettled(
            f"{table.name}: the columns {listed(map(str.strip, found))} could each be {name}. "
            f"Remove or rename all but one, or choose under [columns.{kind}] in assumptions.toml, "
            f"as in {Setting('', name, found[0])}.",
            *([] if column.is_amount else [Setting(f"columns.{kind}", name, found[0])]),
        )
    return tuple(map(Term, found))


def _is_no_money(table: RawTable, header: str, name: str) -> bool:
    if name == "acquisition_cost" or (header == name and len(table) < _FEW_ROWS):
        return False  # small whole numbers there may be a rate, which is looked into later
    return is_tally(table, header)


def _premium_before_tax(header: Iterable[str]) -> dict[str, tuple[Term, ...]]:
    """A premium with tax, less the tax, if the file has one column of each."""
    amounts = [heading for heading in header if not is_rate(heading)]
    gross = [h for h in amounts if includes_tax(h) and says(h, r"primes?|cotisations?|premium")]
    taxes = [h for h in amounts if key(h) in ("taxe", "taxes", "tax", "montanttaxes", "tca")]
    if len(gross) != 1 or len(taxes) != 1:
        return {}
    return {"premium": (Term(gross[0]), Term(taxes[0], -1))}


def _absences(kind: str, table: RawTable, absent: list[str], matched: Matched) -> list[Problem]:
    known = {name: [term.header for term in terms] for name, terms in matched.terms.items()}
    guesses = guess_headers(kind, table, known) if absent else {}
    problems = []
    for name in absent:
        remedy = (Setting(f"columns.{kind}", name, guesses[name]),) if name in guesses else ()
        how = f", probably {advice(remedy)}" if remedy else f" under [columns.{kind}]"
        message = (
            f"{table.name}, header, {name}: there is no column {quoted(name)} among "
            f"{listed(table.columns)}. Add it, or give its header in assumptions.toml{how}."
        )
        problems.append(Problem(message, name, remedy=remedy))
    return problems
