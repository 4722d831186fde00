"""The base of every table in an airport file."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    # Unknown keys are refused: a misspelt separation must not fall back to its default.
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
