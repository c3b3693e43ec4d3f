"""The JSON Schema of inventories, which lets an editor complete and check them."""

import ast
import inspect
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import ModelSchema

from inventories.base import size_limits
from inventories.model.inventory import Inventory
from inventories.model.keys import InventoryModel


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        described, model = super().model_schema(schema), schema["cls"]
        for name, text in _field_docstrings(model).items():
            described["properties"][model.model_fields[name].alias or name]["description"] = text
        return described


def _field_docstrings(model: type[InventoryModel]) -> dict[str, str]:
    """pydantic's `use_attribute_docstrings` would parse the source at the start of every command."""
    texts = {}
    for owner in (base for base in reversed(model.__mro__) if issubclass(base, InventoryModel)):
        (definition,) = ast.parse(inspect.getsource(owner)).body
        assert isinstance(definition, ast.ClassDef)
        for statements in pairwise(definition.body):
            match statements:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    texts[name] = inspect.cleandoc(text)
    return texts


def inventory_schema() -> dict[str, Any]:
    """Describe the model, together with the short forms that its validators accept."""
    schema = Inventory.model_json_schema(schema_generator=_Generator)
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
    radios |= {"type": ["integer", "array"], "default": 2, "minimum": 0, "maximum": size_limits.RADIOS}
    radios |= {"items": {"anyOf": [radios["items"], {"type": "string"}]}, "maxItems": size_limits.RADIOS}
    parts["Node"]["properties"]["gateway"]["anyOf"].append({"enum": [True, False, "yes", "no"]})
    parts["Node"]["properties"]["clients"]["anyOf"].append({"type": "string"})
    for part in (schema, *parts.values()):
        for name, field in part["properties"].items():
            if name not in part.get("required", ()):
                _allow_empty(field)
    return {"$schema": _Generator.schema_dialect, **schema, "title": "mesh-testbed inventory"}


def _allow_empty(field: dict[str, Any]) -> None:
    if "anyOf" in field:
        field["anyOf"] += [] if {"type": "null"} in field["anyOf"] else [{"type": "null"}]
    elif "enum" in field:
        field["enum"].append(None)
        field.pop("type", None)
    else:
        field["type"] = [*([field["type"]] if isinstance(field["type"], str) else field["type"]), "null"]
