"""Writing an inventory as YAML."""

import re
from pathlib import Path
from typing import Any

import yaml

from inventories.base.atomic_write import save_text
from inventories.model.field_types import printable_name
from inventories.model.inventory import Inventory
from inventories.model.node import Node

# Written even at their defaults, so that a reader needs no knowledge of those.
_ALWAYS = ("name", "standard", "channels", "rate_mbps", "capacity_mbps", "flows")
_ONE_ENTRY_A_LINE = ("bands", "nodes", "links", "hears", "cables", "link_quality", "signals", "flows")
_LINE_CHARACTERS = 110
_TAG = "tag:yaml.org,2002:"


def inventory_yaml(inventory: Inventory, comment: str = "") -> str:
    """Return YAML that loads as the same inventory, under an optional comment."""
    inventory = inventory.replace()
    fields = inventory.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    fields |= inventory.model_dump(mode="json", by_alias=True, include=set(_ALWAYS), exclude_none=True)
    fields["nodes"] = {name: _node(inventory.nodes[name], node) for name, node in fields["nodes"].items()}
    if inventory.bands and inventory.channels == inventory.replace(channels=None).channels:
        del fields["channels"]  # The bands have them.
    if inventory.propagation and inventory.signals is None:
        fields["propagation"] = inventory.propagation.model_dump()
    if inventory.cables:
        fields["cables"] = [cable if len(cable) > 1 else cable["ends"] for cable in fields["cables"]]
    if inventory.foreign_load:
        fields["foreign_load"] = inventory.foreign_load
    root = yaml.MappingNode(f"{_TAG}map", [], flow_style=False)
    for key in filter(fields.__contains__, Inventory.model_fields):
        root.value.append((_yaml(key), _yaml(fields[key], unfold=key in _ONE_ENTRY_A_LINE)))
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    header = "".join(f"# {printable_name(line)}".rstrip() + "\n" for line in comment.splitlines())
    return header + str(yaml.serialize(root, Dumper=dumper, allow_unicode=True, width=1_000_000))


def write_inventory(inventory: Inventory, path: Path, comment: str = "") -> None:
    save_text(path, inventory_yaml(inventory, comment))


def _node(node: Node, fields: dict[str, Any]) -> dict[str, Any]:
    counted = [{"name": f"wlan{index}"} for index in range(len(node.radios))]
    if fields.get("radios", counted) == counted:
        fields["radios"] = len(counted)
    if node.foreign_load:
        fields["foreign_load"] = node.foreign_load  # As JSON, the channels became text.
    if node.gateway:
        fields["gateway"] = fields.get("gateway") or True
    if node.clients and not node.clients.interface:
        fields["clients"] = str(node.clients.subnet)
    return {key: fields[key] for key in Node.model_fields if key in fields}


def _yaml(value: Any, *, unfold: bool = False) -> yaml.Node:
    if isinstance(value, str):
        # Quotes keep a name such as 08, 1e3 or y as text under every version of YAML.
        is_word = re.fullmatch(r"[^\W\d][\w@./ -]+|802\.11\w+|[\d.]+GHz|/[\w./-]+|[^\W\dyYnN]", value)
        return yaml.ScalarNode(f"{_TAG}str", value, style=None if is_word else "'")
    if isinstance(value, bool):
        return yaml.representer.SafeRepresenter().represent_data(value)
    if isinstance(value, int | float):
        number = int(value) if value == int(value) and abs(value) < 1e15 else value
        return yaml.representer.SafeRepresenter().represent_data(number)
    parts = value.values() if isinstance(value, dict) else value
    is_nested = any(isinstance(part, dict | list) for part in parts)
    on_one_line = not unfold and not (is_nested and len(str(value)) > _LINE_CHARACTERS)
    if isinstance(value, dict):
        pairs = [(_yaml(key), _yaml(part)) for key, part in value.items()]
        return yaml.MappingNode(f"{_TAG}map", pairs, flow_style=on_one_line)
    return yaml.SequenceNode(f"{_TAG}seq", list(map(_yaml, value)), flow_style=on_one_line)
