"""The columns of a book, and the headers under which insurers export them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from decennale.errors import InputError
from decennale.intake.formats.names import key, listed, nearest, quoted
from decennale.intake.formats.raw import RawTable


@dataclass(frozen=True)
class Column:
    """``movement`` and ``balance`` differ in what an empty cell means: zero, or not stated."""

    kind: Literal["id", "date", "movement", "balance"]
    headers: str  # other usual names, separated by commas
    required: bool = False

    def names(self) -> list[str]:
        usual = self.headers.split(", ")
        if self.kind == "date":
            return usual + [f"date {name}" for name in usual]
        if self.kind == "id":
            before = [
                f"{word} {name}" for name in usual for word in ("n°", "id", "réf", "référence")
            ]
            return (
                usual + before + [f"{name} {word}" for name in usual for word in ("id", "number")]
            )
        return usual + [f"montant {name}" for name in usual]


_CONTRACT_ID = Column("id", "police, contrat, policy, contract", required=True)
_CLAIM_ID = Column("id", "sinistre, dossier, claim", required=True)
_AMOUNTS = {
    "paid": Column("movement", "règlement, règlements, réglé, payé, paiement, paiements, payment"),
    "recovered": Column("movement", "recours, recours encaissé, recours encaissés, recovery"),
    "case_reserve": Column("balance", "PSAP, provision, provision dossier, réserve, reste à payer"),
    "recourse_reserve": Column(
        "balance",
        "prévision de recours, prévisions de recours, provision de recours, recours à encaisser",
    ),
}
AMOUNTS = tuple(_AMOUNTS)
COLUMNS = {
    "contracts": {
        "contract_id": _CONTRACT_ID,
        "doc_date": Column("date", "DOC, DROC, ouverture de chantier", required=True),
        "acceptance_date": Column("date", "réception, réception des travaux"),
        "cover_end": Column("date", "fin de garantie, fin de couverture"),
        "premium": Column("balance", "prime, primes, prime HT, prime émise, cotisation"),
        "acquisition_cost": Column(
            "balance", "frais d'acquisition, coût d'acquisition, commission, commissions"
        ),
        "limit": Column("balance", "plafond, plafond de garantie, limite, limite de garantie"),
        "construction_cost": Column(
            "balance", "coût du chantier, coût de construction, coût des travaux, coût de l'ouvrage"
        ),
    },
    "claims": {
        "claim_id": _CLAIM_ID,
        "contract_id": _CONTRACT_ID,
        "occurrence_date": Column("date", "survenance"),
        "report_date": Column("date", "déclaration", required=True),
        "close_date": Column("date", "clôture, fermeture"),
        **_AMOUNTS,
    },
    "transactions": {
        "claim_id": _CLAIM_ID,
        "date": Column(
            "date", "date comptable, date de mouvement, date d'opération, date de règlement", True
        ),
        **_AMOUNTS,
    },
}


def expected_headers(kind: str, mapping: Mapping[str, str]) -> list[str]:
    """Every name that could show which row is the header."""
    usual = [name for column in COLUMNS[kind].values() for name in column.names()]
    return [*mapping.values(), *COLUMNS[kind], *usual]


def match_columns(
    kind: str, table: RawTable, mapping: Mapping[str, str], ignored: tuple[str, ...]
) -> dict[str, str]:
    """The file's header for each of our columns: the mapped one, our own name, or a usual one."""
    columns = COLUMNS[kind]
    section = f"[columns.{kind}] in assumptions.toml"
    errors = [
        f"{section}: {name} is an unknown key. The nearest valid one is {nearest(name, columns)}."
        for name in mapping
        if name not in columns
    ]
    taken = {key(header) for header in (*mapping.values(), *ignored)}
    found: dict[str, str] = {}
    for name, column in columns.items():
        if name in mapping:
            exact = table.columns.count(mapping[name]) and f"{mapping[name]} " not in table.columns
            header = mapping[name] if exact else table.find(mapping[name])
        else:
            header = _unmapped_header(table, name, column, taken, section)
        if header in found.values():
            errors.append(f"{section}: {quoted(header or '')} is given for two columns. Keep one.")
        elif header is not None:
            found[name] = header
        elif name in mapping or column.required:
            wanted = quoted(mapping.get(name, name))
            errors.append(
                f"{table.name}, header, {name}: there is no column {wanted} "
                f"among {listed(table.columns)}. Add it, or give its header under {section}."
            )
    if errors:
        raise InputError("\n".join(errors))
    return found


def _unmapped_header(
    table: RawTable, name: str, column: Column, taken: set[str], section: str
) -> str | None:
    own, usual = ([n for n in names if key(n) not in taken] for names in ([name], column.names()))
    try:
        return table.find(*own) or table.find(*own, *usual)
    except InputError as error:
        raise InputError(f"{str(error).removesuffix('.')}, or choose under {section}.") from error
