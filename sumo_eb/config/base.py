"""What every table of settings has in common."""

from pydantic import BaseModel, ConfigDict


class SettingsTable(BaseModel):
    """A frozen table that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
