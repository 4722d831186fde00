"""What every message has in common."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

SCHEMA_VERSION = 1
LIVE_RUN = "live"


def _readable(version: int) -> int:
    if version > SCHEMA_VERSION:
        raise ValueError(f"this release reads schema versions up to {SCHEMA_VERSION}")
    return version


class Part(BaseModel):
    # Unknown fields are ignored, so that adding one needs no new schema version.
    model_config = ConfigDict(
        frozen=True, extra="ignore", allow_inf_nan=False, use_attribute_docstrings=True
    )


class Message(Part):
    schema_version: Annotated[int, Field(ge=1), AfterValidator(_readable)] = SCHEMA_VERSION
