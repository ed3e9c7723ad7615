"""The columns of a book, and the headers under which insurers export them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from decennale.intake.formats.names import key


@dataclass(frozen=True)
class Column:
    """``movement`` and ``balance`` differ in what an empty cell means: zero, or not stated."""

    kind: Literal["id", "date", "movement", "balance"]
    headers: str  # other usual names, separated by commas
    required: bool = False
    otherwise: str = ""  # likewise, but taken only if the file has none of those

    @property
    def is_amount(self) -> bool:
        return self.kind in ("movement", "balance")

    def names(self) -> list[str]:
        """Every usual header."""
        return [*self._spelled(self.headers), *self._spelled(self.otherwise)]

    @cached_property
    def keys(self) -> tuple[frozenset[str], frozenset[str]]:
        """The keys of the usual headers, and of those of second choice."""
        first, second = (self._spelled(names) for names in (self.headers, self.otherwise))
        return frozenset(map(key, first)), frozenset(map(key, second))

    def _spelled(self, names: str) -> list[str]:
        usual = names.split(", ") if names else []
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
FLOWS, BALANCES = AMOUNTS[:2], AMOUNTS[2:]
CAPS = ("limit", "construction_cost")  # of a contract: the amounts that its rows do not add up to
COLUMNS = {
    "contracts": {
        "contract_id": _CONTRACT_ID,
        "doc_date": Column("date", "DOC, DROC, ouverture de chantier", required=True),
        "acceptance_date": Column("date", "réception, réception des travaux"),
        "cover_end": Column("date", "fin de garantie, fin de couverture"),
        "premium": Column(
            "balance",
            "prime, primes, prime HT, prime émise, cotisation",
            otherwise="prime nette, prime nette HT, prime émise HT, prime hors taxes, "
            "cotisation HT, cotisation nette, written premium",
        ),
        "acquisition_cost": Column(
            "balance",
            "frais d'acquisition, coût d'acquisition, commission, commissions",
            otherwise="taux de commission, commission en, commission rate, taux d'acquisition",
        ),
        "limit": Column("balance", "plafond, plafond de garantie, limite, limite de garantie"),
        "construction_cost": Column(
            "balance",
            "coût du chantier, coût de construction, coût des travaux, coût de l'ouvrage",
            otherwise="coût total de la construction, coût total du chantier, coût total des "
            "travaux, coût total de l'ouvrage, coût de l'opération, coût total de l'opération",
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
            "date",
            "date comptable, date de mouvement, date d'opération, date de règlement",
            True,
            otherwise="date d'inventaire, date d'arrêté, date d'écriture, mois comptable, "
            "période comptable, transaction date, accounting date",
        ),
        **_AMOUNTS,
    },
}
OWN_ID = {"contracts": "contract_id", "claims": "claim_id", "transactions": "claim_id"}
PART = "(file)"  # the column added to a ledger in several parts, which names the part of each row
