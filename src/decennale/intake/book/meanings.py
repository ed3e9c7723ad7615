"""What a header, or a ledger's code for a nature, says of its amounts.

Words never decide how an amount is read. They raise a doubt, and suggest the setting for it.
"""

import re
from functools import lru_cache

from decennale.intake.formats.names import fold

_RESERVE = (
    r"p?sap|prov\w*|reserves?|res|rsv|eval\w*|estim\w*|outstanding|reste|restants?|prev\w*"
    r"|dot|dotations?|rep|reprises?|a (payer|regler|encaisser|recevoir|recouvrer)|attendus?"
    r"|expected"
)
_RECOURSE = (
    r"recours|rec|rcs|recourse|recov\w*|recouvr\w*|recup\w*|subrog\w*|salvage|encaiss\w*|enc"
)
_RECOURSE_RESERVE = r"prec|prevrec|provrec|rae"
_FEES = (
    r"hono?|honoraires?|frais|fees?|costs?|couts?|expenses?|expert\w*|avocats?|legal|alae|depens"
    r"|ind|indem\w*|principal"
)
_PAYMENT = (
    r"reg|regl\w*|rgl\w*|rgt|pai[ed]?\w*|pay\w*|verse\w*|decaiss\w*|virements?|vir|cheques?|chq"
    r"|acomptes?|avances?|solde|partiel|final"
)
_REVERSAL = r"ann|annul\w*|rep|reprises?|extourne\w*|contrepass\w*|revers\w*|release\w*"
_RATE = r"taux|tx|rate|ratio|pct|pourcent\w*|percent\w*"
_CODE = (
    r"id|n|no|num|numero|number|nb|nbre?|nombre|count|ref|reference|code|cd|type|centre|center"
    r"|compte|account|date|dt|annee|year|exercice|mois|month|seq|sequence|ordre|rang|top|flag"
    r"|delai|duree|siren|siret"
)
_UNITS = (
    (re.compile(r"\bk ?(€|eur)|milliers|thousands"), 1e3),
    (re.compile(r"\bm€|\bmeur|millions"), 1e6),
    (re.compile(r"centimes|\bcents\b"), 0.01),
)


@lru_cache(maxsize=4096)
def words(label: str) -> str:
    """``label`` in lower case without accents, its words and numbers one space apart."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    return " ".join(re.findall(r"[a-z]+|\d+", fold(spaced)))


def says(label: str, pattern: str) -> re.Match[str] | None:
    """The first whole words of ``label`` that match ``pattern``, which has no accents."""
    return re.search(rf"\b(?:{pattern})\b", words(label))


def meaning(label: str) -> str | None:
    """Which of paid, recovered, case_reserve and recourse_reserve ``label`` speaks of, if any."""
    recourse, fees = says(label, _RECOURSE), says(label, _FEES)
    # "Frais de recours" are paid; "Recours sur frais" are received.
    is_recourse = recourse is not None and (fees is None or recourse.start() < fees.start())
    if says(label, _RECOURSE_RESERVE):
        return "recourse_reserve"
    if says(label, _RESERVE):
        return "recourse_reserve" if is_recourse else "case_reserve"
    if is_recourse:
        return "recovered"
    return "paid" if fees or says(label, _PAYMENT) else None


def speaks_of_fees(label: str) -> bool:
    """Whether ``label`` names fees, costs or indemnity."""
    return says(label, _FEES) is not None


def is_reversal(label: str) -> bool:
    """Whether ``label`` names the cancellation of a payment, or the release of a reserve."""
    return says(label, _REVERSAL) is not None


def is_rate(header: str) -> bool:
    """Whether ``header`` names a percentage."""
    return "%" in header or says(header, _RATE) is not None


def is_code(header: str) -> bool:
    """Whether ``header`` names numbers that are no amounts: ids, counts, years."""
    return says(header, _CODE) is not None and not says(header, "montant|mt|mnt|amount|amt")


def includes_tax(header: str) -> bool:
    """Whether ``header`` names an amount with tax."""
    return says(header, r"ttc|t t c|tax\w* (comprises?|incl\w*)|incl\w* (of )?tax\w*") is not None


def unit(header: str) -> float:
    """The euros that 1 stands for under ``header``: 1,000 for "Prime (k€)"."""
    return next((size for pattern, size in _UNITS if pattern.search(fold(header))), 1.0)
