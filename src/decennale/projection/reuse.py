"""A model that is fitted only if the store does not hold it."""

from decennale.assumptions import Assumptions
from decennale.learning.inflation import PriceHistory
from decennale.learning.model import Model, learn
from decennale.plain import from_plain, to_plain
from decennale.projection.provenance import data_hash, model_key
from decennale.sql.runs import keep_model, stored_model
from decennale.sql.snapshot import Snapshot
from decennale.sql.store import Store


def stored_or_learned(
    store: Store,
    book: Snapshot,
    history: PriceHistory,
    assumptions: Assumptions,
    *,
    keep: bool = False,
) -> Model:
    """The model that a run would use, to the bit. With ``keep``, a new fit is stored."""
    key = model_key(data_hash(book), history, assumptions)
    if (plain := stored_model(store, key)) is None:
        plain = to_plain(learn(book, history, assumptions))
        if keep:
            keep_model(store, key, plain)
    return from_plain(Model, plain)
