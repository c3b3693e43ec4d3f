"""Reading an inventory from YAML."""

from pathlib import Path

import yaml

from inventories.model import Inventory

EXAMPLES = Path(__file__).with_name("examples")


def load_inventory(source: str | Path | Inventory) -> Inventory:
    """Read an inventory from a file, or by a bundled example's name."""
    if isinstance(source, Inventory):
        return source
    path = Path(source) if Path(source).is_file() else EXAMPLES / f"{source}.yaml"
    inventory = Inventory.model_validate(yaml.safe_load(path.read_text()))
    if inventory.ssh_config is None:
        return inventory
    return inventory.model_copy(update={"ssh_config": (path.parent / inventory.ssh_config).absolute()})
