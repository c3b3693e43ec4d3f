"""The base of everything that a run folder stores as JSON.

Each field names its stored key as an alias, so renaming an attribute never changes a file. A field that is
added later needs a default that is true of older runs, and a reader skips keys that it does not know.
"""

from pydantic import BaseModel, ConfigDict


class StoredModel(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        extra="ignore",
        validate_by_name=True,
        serialize_by_alias=True,
    )
