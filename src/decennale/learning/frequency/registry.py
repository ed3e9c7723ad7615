"""The frequency models, by the name that assumptions.toml gives them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from decennale.assumptions.model import Frequency
from decennale.errors import EstimationError
from decennale.learning.frequency.cart_glm import fit_cart_glm
from decennale.learning.frequency.glm import fit_glm
from decennale.learning.frequency.groups import frequency_groups
from decennale.learning.frequency.hawkes_fit import fit_hawkes, learn_level
from decennale.learning.frequency.hawkes_flat import fit_hawkes_flat
from decennale.learning.frequency.histories import Histories
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.trees import Tree
from decennale.notices import notice

_FEWEST_CLAIMS = 30

FREQUENCY_MODELS: dict[str, Callable[[Histories, Tree, Frequency], FrequencyModel]] = {
    "hawkes_mixed": partial(fit_hawkes, excited=True, mixed=True),
    "hawkes": partial(fit_hawkes, excited=True, mixed=False),
    "mixed_poisson": partial(fit_hawkes, excited=False, mixed=True),
    "hawkes_flat": fit_hawkes_flat,
    "cart_glm": fit_cart_glm,
    "glm": fit_glm,
}


def fit_frequency(histories: Histories, settings: Frequency) -> FrequencyModel:
    """Fit the model that the assumptions name.

    Args:
        histories: The book.
        settings: The ``[frequency]`` table.

    Returns:
        The model. One that cannot follow the calendar has a flat level, which still holds what
        the data shows of it and its risk.

    Raises:
        EstimationError: If the claims are too few, or a decennial book too young.
        InputError: If the model cannot take the trend or the shape that is imposed.
    """
    reports = len(histories.watched.times)
    if reports < _FEWEST_CLAIMS:
        raise EstimationError(
            f"Only {reports} claims are reported by the valuation date, within their contracts' "
            f"cover and since the history starts; a claim frequency needs at least "
            f"{_FEWEST_CLAIMS}. Load a larger book or a longer history."
        )
    groups = frequency_groups(histories, min_share=settings.min_group_share)
    model = FREQUENCY_MODELS[settings.model](histories, groups, settings)
    notices = list(model.notices)
    if model.level is None:
        flat = settings.model_copy(update={"trend": 0.0})
        model = replace(model, level=learn_level(histories, groups, flat))
        if settings.trend == "auto":
            notices.append(notice("trend_not_learned", model=settings.model))
    return replace(model, notices=tuple(notices))
