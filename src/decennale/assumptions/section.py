"""What every table of assumptions.toml has in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
