"""Reading an inventory from YAML."""

import os.path
from pathlib import Path

from inventories.base import size_limits
from inventories.base.encodings import read_text
from inventories.base.errors import InputError, did_you_mean
from inventories.base.validation_errors import ValidationIssuesError
from inventories.base.yaml_json import parse_yaml
from inventories.model.inventory import Inventory

EXAMPLES = Path(__file__).with_name("examples")


def load_inventory(source: str | Path | Inventory) -> Inventory:
    """Read an inventory from a file, or by a bundled example's name.

    A mistake raises InputError with the file, the line, the cause and the fix.

    Example:
        >>> import testbed
        >>> list(testbed.load_inventory("lab4").nodes)
        ['n1', 'n2', 'n3', 'n4']
    """
    if isinstance(source, Inventory):
        # Checked again, because `model_copy` and changes to `nodes` bypass every check.
        return source.replace()
    path = _find(source)
    inventory = parse_inventory(read_text(path), str(path))
    files = {
        # Unlike Path.expanduser, this leaves the name of an unknown user alone.
        key: (path.parent / os.path.expanduser(file)).absolute()  # noqa: PTH111
        for key in ("ssh_config", "key_file")
        if (file := getattr(inventory, key)) is not None
    }
    return inventory.model_copy(update=files)


def parse_inventory(text: str, origin: str) -> Inventory:
    document = parse_yaml(text, origin, {"nodes": size_limits.NODES, "flows": size_limits.FLOWS})
    if not isinstance(document, dict):
        raise InputError(f"{origin}:1: this is not an inventory, which is YAML with keys such as `nodes:`.")
    try:
        return Inventory.model_validate(document)
    except ValidationIssuesError as error:
        raise error.in_file(origin, document) from None


def _find(source: str | Path) -> Path:
    path, name = Path(source), str(source)
    examples = {example.stem: example for example in sorted(EXAMPLES.glob("*.yaml"))}
    if name.lower() in examples and not path.is_file():
        return examples[name.lower()]
    if name == path.stem and not os.access(path, os.F_OK):
        nearby = [*examples, *(file.name for file in Path().glob("*.y*ml"))]
        raise InputError(f"{name}: there is no such file or example. {did_you_mean(name, nearby)}")
    return path
