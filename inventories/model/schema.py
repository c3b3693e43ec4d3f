"""The JSON Schema of inventories, which lets an editor complete and check them."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from inventories.base import size_limits
from inventories.model.inventory import Inventory


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def inventory_schema() -> dict[str, Any]:
    """Describe the model, together with the short forms that its validators accept."""
    schema = Inventory.model_json_schema(schema_generator=_Untitled)
    parts, top = schema["$defs"], schema["properties"]
    del top["channels"]["default"]  # It depends on the standard.
    top["rts_threshold"]["anyOf"].append({"enum": ["off", False]})
    top["sudo"]["enum"] += ["yes", "no", True, False]
    del top["sudo"]["type"]
    top["flows"]["maxItems"] = size_limits.FLOWS
    top["nodes"]["maxProperties"] = size_limits.NODES

    del parts["Radio"]["required"]
    parts["Node"]["type"] = ["object", "null"]
    radios = parts["Node"]["properties"]["radios"]
    radios |= {"type": ["integer", "array"], "default": 2, "minimum": 1, "maximum": size_limits.RADIOS}
    radios |= {"items": {"anyOf": [radios["items"], {"type": "string"}]}, "maxItems": size_limits.RADIOS}
    parts["Node"]["properties"]["gateway"]["anyOf"].append({"enum": [True, False, "yes", "no"]})
    parts["Node"]["properties"]["clients"]["anyOf"].append({"type": "string"})
    for part in (schema, *parts.values()):
        for name, field in part["properties"].items():
            if name not in part.get("required", ()):
                _allow_empty(field)
    return {"$schema": _Untitled.schema_dialect, **schema, "title": "mesh-testbed inventory"}


def _allow_empty(field: dict[str, Any]) -> None:
    if "anyOf" in field:
        field["anyOf"] += [] if {"type": "null"} in field["anyOf"] else [{"type": "null"}]
    elif "enum" in field:
        field["enum"].append(None)
        field.pop("type", None)
    else:
        field["type"] = [*([field["type"]] if isinstance(field["type"], str) else field["type"]), "null"]
