"""A model for a study that stores nothing."""

from decennale.assumptions import Assumptions
from decennale.learning.inflation import PriceHistory
from decennale.learning.model import Model, learn
from decennale.plain import from_plain, to_plain
from decennale.projection.provenance import data_hash, model_key
from decennale.sql.runs import stored_model
from decennale.sql.snapshot import Snapshot
from decennale.sql.store import Store


def stored_or_learned(
    store: Store, book: Snapshot, history: PriceHistory, assumptions: Assumptions
) -> Model:
    """The model that a run would use, to the bit; it is fitted only if no run has fitted it."""
    stored = stored_model(store, model_key(data_hash(book), history, assumptions))
    return from_plain(Model, stored or to_plain(learn(book, history, assumptions)))
