"""Writing an inventory as YAML."""

from pathlib import Path

import yaml

from inventories.model import Inventory


def inventory_yaml(inventory: Inventory, comment: str = "") -> str:
    """Return YAML that loads as the same inventory, under an optional comment."""
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    fields = inventory.model_dump(mode="json", by_alias=True, exclude_none=True)
    return header + yaml.safe_dump(fields, sort_keys=False, allow_unicode=True, default_flow_style=None)


def write_inventory(inventory: Inventory, path: Path, comment: str = "") -> None:
    path.write_text(inventory_yaml(inventory, comment), encoding="utf-8")
