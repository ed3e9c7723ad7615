"""A long ledger: one column of amounts, and one that says what each amount is."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from decennale.assumptions.inputs import Ledger
from decennale.intake.book.columns import AMOUNTS, BALANCES, FLOWS, PART
from decennale.intake.book.contents import Rows, codes, numbers_in
from decennale.intake.book.ledger.timeline import Timeline
from decennale.intake.book.matching import Term, find_terms
from decennale.intake.book.meanings import is_code, is_rate, is_reversal, meaning, says
from decennale.intake.book.table import Series, Table
from decennale.intake.formats.grid import Mask
from decennale.intake.formats.names import fold, key, listed, quoted
from decennale.intake.formats.problems import Setting, advice, unsettled
from decennale.intake.formats.raw import Numbers
from decennale.money import HALF_CENT

_MOST_NATURES = 60
_NATURE = r"nat|nature|typ|type|kind|code|cd|rubrique|poste|categor\w*|evenement|event|flux|sens"
_NO_NATURE = (
    r"mode|moyen|method|benef\w*|payee|tiers|gestion\w*|handler|user|devise|currency|agence"
    r"|garantie|cover\w*|desordre|journal|banque|bank"
)
_AMOUNT = r"montant|mt|mnt|amount|amt|valeur|value|somme"
_DEBITS, _CREDITS = {"d", "db", "dt", "dr", "debit", "+"}, {"c", "cr", "ct", "credit", "-"}
_MOSTLY = 0.8


def spread_natures(table: Table, settings: Ledger) -> None:
    """Give each of our amounts the rows of its natures, and each row the sign of its sense.

    Args:
        table: the transactions. The rows of ignored natures are marked as absorbed.
        settings: ``nature``, ``amount``, ``natures`` and ``sign``. One of the first two that is
            left out is looked for.

    Raises:
        InputError: a column is absent or in doubt, or a nature is not mapped.
    """
    targets = _targets(settings)
    signs = _signs(table, settings)
    if not (settings.nature or settings.amount or targets):
        for name in set(FLOWS) & set(table.series) if settings.sign else ():
            signed = [Series(s.label, s.rows, s.values * signs[s.rows]) for s in table.series[name]]
            table.set_amount(name, signed)
        return
    amounts = _take_amounts(table, settings) * signs
    header = _nature_header(table, settings, targets)
    table.settled.add(key(header))
    at, levels = codes(table.raw, header)
    series: dict[str, dict[str, list[int]]] = {name: {} for name in (*AMOUNTS, "ignored")}
    for number, level in enumerate(levels):
        if _code(level) in targets:
            series[targets[_code(level)][0]].setdefault(_code(level), []).append(number)
    unmapped = [n for n, level in enumerate(levels) if _code(level) not in targets]
    # A row with neither a nature nor an amount says nothing, or only fills other columns.
    unmapped = [n for n in unmapped if levels[n] or np.nan_to_num(amounts[at == n]).any()]
    if unmapped:
        raise _unmapped(table, header, unmapped, amounts, settings)
    has_other_amounts = bool(table.series)
    for name in AMOUNTS:
        found = list(table.series.get(name, []))
        for code, numbers in series[name].items():
            rows = np.flatnonzero(np.isin(at, numbers) & ~np.isnan(amounts))
            values = targets[code][1] * amounts[rows] + 0.0
            found.append(Series(levels[numbers[0]], rows, values, is_nature=True))
        table.set_amount(name, found)
    ignored = [number for numbers in series["ignored"].values() for number in numbers]
    if ignored:
        table.remark("input_natures_ignored", natures=_totals(levels, ignored, at, amounts))
        table.absorbed |= np.isin(at, ignored) & ~table.faulty() & (not has_other_amounts)


def suspect_natures(table: Table, line: Timeline) -> None:
    """Block a ledger that seems to be long, or signed by a column of senses, but is not so set.

    Args:
        table: the transactions.
        line: their order.
    """
    if not (candidates := _candidates(table)):
        return
    read = [name for name in AMOUNTS if name in table.series]
    terms = table.terms[read[0]] if read and read[0] in table.terms else _unread_amount(table)
    if read and read[0] not in table.terms:
        terms = ()  # it is read as a long ledger already
    elif len(read) == 1 and (others := _unread_amount(table, named=True)):
        terms = others if read[0] in BALANCES else terms
    elif read == list(BALANCES):
        terms = _unread_amount(table, named=True)
    if terms:
        amounts = _sum(table, terms)
        for header in candidates:
            natures = _guess(table, header, amounts, line)
            if _is_long(table, header, natures, read, line):
                _block_long(table, header, terms, natures, amounts)
                return
    for header in candidates:
        if _is_sense(table, header) and _has_both_senses(table, header):
            remedy = Setting("ledger", "sign", header)
            table.block(
                f", {header}: it marks amounts of one kind now as debits and now as credits, and "
                f"all would be added. Set {advice([remedy])} in assumptions.toml, or list the "
                "column in ignore_columns under [input].",
                remedy,
            )


def _code(level: str) -> str:
    """A nature without its case, accents, spacing and leading zeros."""
    text = " ".join(fold(level).split())
    return str(int(text)) if text.isdecimal() and len(text) < 19 else text


def _targets(settings: Ledger) -> dict[str, tuple[str, int]]:
    """For each mapped nature, our column and the sign with which it goes there."""
    targets: dict[str, tuple[str, int]] = {}
    for name, natures in settings.natures:
        for nature in natures:
            subtracts = nature.startswith("-") and len(nature) > 1
            target = (name, -1 if subtracts else 1)
            if targets.setdefault(_code(nature[subtracts:]), target) != target:
                raise unsettled(
                    f"[ledger] natures in assumptions.toml: {quoted(nature)} is given two "
                    "meanings. Keep one."
                )
    return targets


def _signs(table: Table, settings: Ledger) -> Numbers:
    if settings.sign is None:
        return np.ones(len(table))
    (term,) = find_terms(table.raw, [settings.sign], "sign under [ledger] in assumptions.toml")
    table.settled.add(key(term.header))
    at, levels = codes(table.raw, term.header)
    if odd := [level for level in levels if _code(level) not in {"", *_DEBITS, *_CREDITS}]:
        raise unsettled(
            f"{table.raw.name}, {term.header}: {listed(odd)} is neither a debit (D, +) nor a "
            "credit (C, -). Correct the file, or sign under [ledger] in assumptions.toml."
        )
    return np.array([-1.0 if _code(level) in _CREDITS else 1.0 for level in levels])[at]


def _take_amounts(table: Table, settings: Ledger) -> Numbers:
    """The column of amounts, which stops being one of ours if its header had made it so."""
    terms = find_terms(table.raw, settings.amount, "amount under [ledger] in assumptions.toml")
    terms = terms or _unread_amount(table, named=True)
    if not terms and "paid" in table.series:
        amounts = np.full(len(table), np.nan)
        for series in table.series.pop("paid"):
            amounts[series.rows] = np.nan_to_num(amounts[series.rows]) + series.values
        table.settled |= {key(term.header) for term in table.terms.pop("paid")}
        table.amounts["paid"] = np.full(len(table), np.nan)
        return amounts
    if not (terms := terms or _unread_amount(table)):
        raise unsettled(
            f"{table.raw.name}: which of {listed(table.raw.columns)} holds the amounts? Give it "
            'under [ledger] in assumptions.toml, as in amount = "Montant".'
        )
    table.settled |= {key(term.header) for term in terms}
    columns = pd.DataFrame(index=range(len(table)))
    for number, series in enumerate(map(table.read_series, terms)):
        columns[number] = pd.Series(series.values, index=series.rows)
    return np.asarray(columns.sum(axis="columns", min_count=1))


def _nature_header(table: Table, settings: Ledger, targets: Iterable[str]) -> str:
    if settings.nature:
        where = "nature under [ledger] in assumptions.toml"
        return find_terms(table.raw, [settings.nature], where)[0].header
    candidates = _candidates(table)
    fitting = [h for h in candidates if set(map(_code, codes(table.raw, h)[1])) & set(targets)]
    if found := fitting or [header for header in candidates if says(header, _NATURE)]:
        return found[0]
    raise unsettled(
        f"{table.raw.name}: which of {listed(table.raw.columns)} says what each amount is? Give it "
        'under [ledger] in assumptions.toml, as in nature = "Nature". If all are payments, map the '
        "amounts as paid under [columns.transactions] instead."
    )


def _totals(levels: list[str], numbers: Iterable[int], at: Rows, amounts: Numbers) -> str:
    sums = np.bincount(at, np.nan_to_num(amounts), len(levels))
    return ", ".join(f"{quoted(levels[number])} ({sums[number]:,.2f})" for number in numbers)


def _unmapped(
    table: Table, header: str, numbers: list[int], amounts: Numbers, settings: Ledger
) -> Exception:
    at, levels = codes(table.raw, header)
    natures = {name: list(given) for name, given in settings.natures if given}
    guesses = _by_label({levels[number]: amounts[at == number] for number in numbers})
    for name, labels in guesses.items():
        natures.setdefault(name, []).extend(labels)
    remedy = [Setting("ledger", "natures", natures)] if guesses else []
    return unsettled(
        f"{table.raw.name}, {header}: these natures are not mapped, with their totals: "
        f"{_totals(levels, numbers[:_MOST_NATURES], at, amounts)}. Add each to natures under "
        "[ledger] in assumptions.toml, as paid, recovered, case_reserve, recourse_reserve or "
        f"ignored{f', probably {remedy[0]}' if remedy else ''}.",
        *remedy,
    )


def _candidates(table: Table) -> list[str]:
    """Unread columns of a few values; first those with most values that have a meaning."""
    merits = {}
    for header in (*table.other_headers(), *({PART} & set(table.raw.columns))):
        levels = table.raw.text(header).drop_null().unique()
        if 1 < len(levels) <= _MOST_NATURES:
            meanings = {meaning(level) for level in levels.to_pylist()} - {None}
            merits[header] = (
                len(meanings),
                not _is_sense(table, header),
                bool(says(header, _NATURE)),
            )
    return sorted(merits, key=merits.__getitem__, reverse=True)


def _unread_amount(table: Table, *, named: bool = False) -> tuple[Term, ...]:
    """Debits less credits, or the column called an amount; unless ``named``, the only numbers."""
    others = [h for h in table.other_headers() if not is_code(h) and not is_rate(h)]
    numeric = [header for header in others if numbers_in(table.raw, header) is not None]
    debit, credit = ([h for h in numeric if says(h, word)] for word in ("debit", "credit"))
    if debit and credit:
        return Term(debit[0]), Term(credit[0], -1)
    found = [h for h in numeric if says(h, _AMOUNT) and not meaning(h)] or (
        [] if named else numeric
    )
    return (Term(found[0]),) if len(found) == 1 else ()


def _sum(table: Table, terms: Iterable[Term]) -> Numbers:
    columns = [(term.weight, numbers_in(table.raw, term.header)) for term in terms]
    stated = pd.DataFrame({n: w * v for n, (w, v) in enumerate(columns) if v is not None})
    return np.asarray(stated.reindex(range(len(table))).sum(axis="columns", min_count=1))


def _by_label(amounts: dict[str, Numbers]) -> dict[str, list[str]]:
    """The natures whose name tells their meaning, or that hold no amount."""
    natures: dict[str, list[str]] = {}
    for level, values in amounts.items():
        if name := meaning(level) or ("paid" if is_reversal(level) else None):
            subtracts = is_reversal(level) and not (values < 0).any()
            natures.setdefault(name, []).append(f"-{level}" if subtracts else level)
        elif np.isnan(values).all():
            natures.setdefault("ignored", []).append(level)
    return natures


def _guess(table: Table, header: str, amounts: Numbers, line: Timeline) -> dict[str, list[str]]:
    """By label, then by behaviour. A nature that neither tells is left out."""
    at, levels = codes(table.raw, header)
    if _is_sense(table, header):
        return {
            "paid": [level for level in levels if _code(level) in _DEBITS],
            "recovered": [level for level in levels if _code(level) in _CREDITS],
        }
    natures = _by_label({level: amounts[at == n] for n, level in enumerate(levels)})
    known = {label for labels in natures.values() for label in labels}
    sizes = np.bincount(at, np.abs(np.nan_to_num(amounts)), len(levels))
    # A claim's first amount is its case reserve or a payment; recourse is expected only later.
    ordered = line.in_order()
    ordered = ordered[np.nan_to_num(amounts[ordered]) != 0]
    firsts = np.bincount(
        at[ordered[np.diff(line.claims[ordered], prepend=-1) != 0]], minlength=len(levels)
    )
    for number in np.lexsort((-sizes, -firsts)):
        level, rows = levels[number], np.flatnonzero((at == number) & ~np.isnan(amounts))
        if not level or level in known or f"-{level}" in known or not sizes[number]:
            continue
        if _is_cleared(Series(level, rows, amounts[rows]), line):
            name = next((each for each in BALANCES if each not in natures), None)
        elif (amounts[rows] < 0).mean() > _MOSTLY and "paid" in natures:
            name = "recovered"
        else:
            name = None if "paid" in natures else "paid"
        if name:
            natures.setdefault(name, []).append(level)
    return {name: natures[name] for name in (*AMOUNTS, "ignored") if name in natures}


def _is_cleared(series: Series, line: Timeline) -> bool:
    """Like a reserve: on closed claims it ends at zero, or its changes add up to zero."""
    runs = line.runs([series])
    used = (np.bincount(runs.run, runs.values != 0) > 0) & runs.is_closed[runs.starts]
    cleared = (runs.values[runs.ends] == 0) | (
        np.abs(np.bincount(runs.run, runs.values)) < HALF_CENT
    )
    return bool(used.sum() >= 5 and cleared[used].mean() > _MOSTLY)


def _is_long(
    table: Table, header: str, natures: dict[str, list[str]], read: list[str], line: Timeline
) -> bool:
    """Whether the column tells apart amounts that would be added up as one kind."""
    at, levels = codes(table.raw, header)
    ordered = line.in_order()
    if not ((np.diff(line.claims[ordered]) == 0) & (np.diff(at[ordered]) != 0)).any():
        return False  # it describes the claim, and not the movement
    is_sense = _is_sense(table, header)
    if is_sense and not _has_both_senses(table, header) and read:
        return False
    amounts = (
        np.nan_to_num(table.amounts[read[0]]) if read and read[0] in FLOWS else np.ones(len(at))
    )
    used = {
        level for level, size in zip(levels, np.bincount(at, amounts != 0), strict=True) if size
    }
    said = {meaning(level) for level in used}
    if len(read) > 1:
        return bool(said - {None, *read})
    shown = {name for name, labels in natures.items() if used & set(labels)} - {"ignored"}
    is_named = says(header, _NATURE) and not says(header, _NO_NATURE)
    return len(shown) > 1 or bool(is_named and None in said and len(used) > 1)


def _block_long(
    table: Table,
    header: str,
    terms: Iterable[Term],
    natures: dict[str, list[str]],
    amounts: Numbers,
) -> None:
    at, levels = codes(table.raw, header)
    columns = [str(term) for term in terms]
    remedy = (
        Setting("ledger", "nature", header),
        Setting("ledger", "amount", columns if len(columns) > 1 else columns[0]),
        Setting("ledger", "natures", natures),
    )
    table.block(
        f": {quoted(header)} seems to give the nature of each amount in {listed(columns)}, so "
        "payments, recourse and reserves would be added up together. Totals: "
        f"{_totals(levels, range(len(levels)), at, amounts)}. Check and set {advice(remedy)} in "
        "assumptions.toml. If all are payments, list the column in ignore_columns under [input].",
        *remedy,
    )


def _is_sense(table: Table, header: str) -> bool:
    levels = {_code(level) for level in table.raw.text(header).drop_null().unique().to_pylist()}
    return bool(levels <= _DEBITS | _CREDITS and levels & _DEBITS and levels & _CREDITS)


def _has_both_senses(table: Table, header: str) -> bool:
    """Whether some amount that has no sign of its own is now a debit and now a credit."""
    at, levels = codes(table.raw, header)
    is_credit: Mask = np.array([_code(level) in _CREDITS for level in levels])[at]
    return any(
        not (series.values < 0).any() and len(set(is_credit[series.rows[series.values > 0]])) > 1
        for name, each in table.series.items()
        for series in each
        if name in FLOWS or series.is_nature
    )
