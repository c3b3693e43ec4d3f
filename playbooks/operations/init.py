"""Asking nodes what radios they have, for a first inventory."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from inventories.base.errors import InputError
from inventories.model.field_types import parse_ssh
from inventories.model.inventory import Inventory
from playbooks.errors import NodeError, NodesError
from playbooks.node.checks.radios import LOCKED_DOMAIN, country_pending
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading.facts import Facts
from playbooks.open_mesh import connect
from playbooks.operations.init_text import inventory_text
from playbooks.options import DeployOptions
from playbooks.shell.parallel import on_each


def discover(
    hosts: Sequence[str],
    standard: str | None,
    country: str | None,
    ssh_config: Path | None,
    options: DeployOptions,
    *,
    outdoor: bool = False,
) -> str:
    """Return a commented inventory of the hosts' radios."""
    inventory = _bare_inventory(hosts, standard, country, ssh_config).replace(outdoor=outdoor or None)
    with connect(inventory, options, lock=inventory.country is not None) as access:
        if access.failures:
            raise NodesError(access.failures.values())
        facts = on_each(access.nodes, lambda name: _facts_in_country(inventory, access.nodes[name]))
    return inventory_text(inventory, facts, inventory.standard if standard else None)


def _facts_in_country(inventory: Inventory, node: ConnectedNode) -> Facts:
    """Only the kernel knows which channels a country opens. The change is undone at the disconnect."""
    if country_pending(inventory, node.facts):
        if node.facts.country == LOCKED_DOMAIN:
            raise NodeError(
                node.name, "a card's own country has fixed its regulatory domain: leave --country out"
            )
        node.move_to(replace(node.state, country=inventory.country))
    return node.facts


def _bare_inventory(
    hosts: Sequence[str], standard: str | None, country: str | None, ssh_config: Path | None
) -> Inventory:
    if not hosts:
        raise InputError("give at least one host")
    if len(set(hosts)) < len(hosts):
        raise InputError("a host is given twice")
    try:
        nodes = {name: {"ssh": host} for name, host in zip(_node_names(hosts), hosts, strict=True)}
        fields = {"standard": standard, "country": country, "ssh_config": ssh_config, "nodes": nodes}
        return Inventory.model_validate(fields)
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"]) from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _node_names(hosts: Sequence[str]) -> list[str]:
    """Name nodes by their hosts' first labels where those differ, and else number them."""
    names = [parse_ssh(host)[1] for host in hosts]
    labels = [name if re.fullmatch(r"[\d.]+|.*:.*", name) else name.partition(".")[0] for name in names]
    return labels if len(set(labels)) == len(labels) else [f"n{number + 1}" for number in range(len(hosts))]
