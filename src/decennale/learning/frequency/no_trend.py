"""The refusal of a calendar trend by the models that cannot carry one."""

from decennale.assumptions.model import Frequency
from decennale.errors import InputError


def refuse_trend(settings: Frequency, reason: str) -> None:
    """Raise an InputError, which gives ``reason``, if ``settings`` imposes a trend other than 0."""
    if settings.imposed_trend:
        raise InputError(
            f"[frequency]: trend = {settings.imposed_trend:g} cannot be used with "
            f'model = "{settings.model}": {reason}. '
            'Remove the trend, or choose "hawkes_mixed" or "glm".'
        )
