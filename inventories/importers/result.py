"""What an import made, and what it left out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from inventories.base.errors import counted
from inventories.model.inventory import Inventory


class Dropped(NamedTuple):
    kind: Literal["node", "link", "flow", "host", "row"]
    name: str
    reason: str


@dataclass(frozen=True)
class Imported:
    r"""An inventory made from other files, and each thing in them that was left out, with the reason.

    >>> import pathlib, testbed
    >>> _ = pathlib.Path("links.csv").write_text("from,to,type\nhall,mast,wifi\nhall,mast,vpn")
    >>> imported = testbed.import_topology("links.csv")
    >>> isinstance(imported, testbed.Imported), list(imported.inventory.nodes)
    (True, ['hall', 'mast'])
    >>> imported.dropped
    (Dropped(kind='link', name='hall – mast', reason='not wireless, of type vpn'),)
    """

    inventory: Inventory
    dropped: tuple[Dropped, ...] = ()


def summarise(dropped: Sequence[Dropped]) -> list[str]:
    """Return one line per reason, such as `2 links: not wireless (a – b, c – d)`."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for kind, name, reason in dropped:
        groups[kind, reason].append(name)
    return [f"{counted(len(names), kind)}: {why} ({some(names)})" for (kind, why), names in groups.items()]


def some(names: Sequence[str]) -> str:
    return ", ".join(name[:60] for name in names[:3]) + (", …" if len(names) > 3 else "")
