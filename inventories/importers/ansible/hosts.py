"""Nodes from an Ansible inventory, with variables resolved in Ansible's order."""

import logging
import re
from collections import ChainMap, defaultdict
from collections.abc import Mapping
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from inventories.base.errors import InputError, counted, did_you_mean, quoted
from inventories.base.validation_errors import ValidationIssuesError
from inventories.base.yaml_json import Null
from inventories.importers.ansible.groups import Groups, Variables
from inventories.importers.ansible.sources import Sources, read_sources, variables_beside
from inventories.importers.result import Dropped, Imported, some
from inventories.model.field_types import SshAddress, parse_ssh, printable_name
from inventories.model.inventory import Inventory

log = logging.getLogger("testbed.import")

_OVER_SSH = ("ssh", "smart", "paramiko", "paramiko_ssh", "libssh", "network_cli")
_READ = (
    "ansible_host",
    "ansible_user",
    "ansible_port",
    "ansible_connection",
    "testbed_radios",
    "testbed_position",
)
_FOR_SSH_CONFIG = (
    "ansible_private_key_file",
    "ansible_ssh_private_key_file",
    "ansible_ssh_common_args",
    "ansible_ssh_extra_args",
    "ansible_ssh_args",
    "ansible_password",
    "ansible_ssh_pass",
)


def read_hosts(path: Path, *, group: str = "all", into: Inventory | None = None) -> Imported:
    """Make a node of each host in a group, or give the nodes of `into` their hosts' addresses."""
    sources = read_sources(path)
    found = sources.groups
    if group not in found.groups:
        raise InputError(f"{path}: there is no group {quoted(group)}. {did_you_mean(group, found.groups)}")
    nodes, dropped, unused = {}, [], set[str]()
    for host, (groups, variables) in _resolve(sources).items():
        if group not in groups:
            dropped.append(Dropped("host", host, f"not in the group {group}"))
        elif (connection := _connection(variables)) not in _OVER_SSH:
            dropped.append(Dropped("host", host, f"reached by {connection}, not by SSH"))
        elif into and host not in into.nodes:
            dropped.append(Dropped("host", host, "no node has this name"))
        else:
            nodes[host] = _node(host, variables, found.places[host])
            unused.update(name for name in _FOR_SSH_CONFIG if name in variables)
    if not nodes:
        cause = f" For example {dropped[0].name}: {dropped[0].reason}." if dropped else ""
        raise InputError(f"{path}: there is no host to import.{cause}")
    if unused:
        log.warning("%s: not imported. Keys and jump hosts go in your ssh_config.", ", ".join(sorted(unused)))
    for name, (value, place) in sources.config.defaults.items():
        if name in _READ:
            log.info("Hosts without %s get %s, as %s says.", name, quoted(value), place)
    _warn_of_misspellings(found)
    try:
        if into is None:
            inventory = Inventory.model_validate({"name": printable_name(path.stem) or None, "nodes": nodes})
            log.info(
                "Assuming %s, since Ansible names no standard. Set `standard` to change it.",
                inventory.standard,
            )
        else:
            if missing := [name for name, node in into.nodes.items() if name not in nodes and not node.ssh]:
                log.warning("No host has the name of %s: %s", counted(len(missing), "node"), some(missing))
            inventory = into.replace(
                nodes={n: vars(node) | nodes.get(n, {}) for n, node in into.nodes.items()}
            )
    except ValidationIssuesError as error:
        raise error.in_file(str(path)) from None
    return Imported(inventory, tuple(dropped))


def _resolve(sources: Sources) -> dict[str, tuple[set[str], Mapping[str, tuple[Any, str]]]]:
    """Return each host's groups and variables. A host overrides its groups, and a child its parents."""
    found, folders = sources.groups, sources.folders
    parents: dict[str, set[str]] = {name: {"all"} - {name} for name in found.groups}
    direct: dict[str, set[str]] = defaultdict(set)
    for name, group in found.groups.items():
        for child in group.children:
            parents[child].add(name)
        for host in group.hosts:
            direct[host].add(name)
    lineage: dict[str, set[str]] = {}
    rank: dict[str, tuple[int, int, str]] = {}
    try:
        for name in TopologicalSorter(parents).static_order():
            lineage[name] = {name}.union(*(lineage[parent] for parent in parents[name]))
            priority = _text(found.groups[name].variables, "ansible_group_priority")
            depth = 1 + max((rank[parent][0] for parent in parents[name]), default=0)
            rank[name] = depth, int(priority) if re.fullmatch("-?[0-9]{1,9}", priority) else 1, name
    except CycleError as error:
        child, parent = error.args[1][1], error.args[1][0]
        place = found.groups[parent].children.get(child) or found.groups[child].children.get(
            parent, str(folders[0])
        )
        raise InputError(f"{place}: the groups contain each other: {' → '.join(error.args[1])}.") from None

    beside = {name: variables_beside(folders, "group_vars", name) for name in found.groups}
    inherited: dict[frozenset[str], tuple[set[str], list[Variables]]] = {}
    resolved: dict[str, tuple[set[str], Mapping[str, tuple[Any, str]]]] = {}
    for host, own in found.hosts.items():
        if (key := frozenset(direct[host])) not in inherited:
            groups = set[str]().union(*(lineage[name] for name in key))
            order = sorted(groups, key=rank.__getitem__, reverse=True)
            layers = [beside[name] for name in order] + [found.groups[name].variables for name in order]
            inherited[key] = groups, list(filter(None, layers))
        groups, layers = inherited[key]
        built_in: Variables = {
            "inventory_hostname": (host, ""),
            "inventory_hostname_short": (host.partition(".")[0], ""),
        }
        resolved[host] = (
            groups,
            ChainMap(
                built_in, variables_beside(folders, "host_vars", host), own, *layers, sources.config.defaults
            ),
        )
    return resolved


def _connection(variables: Mapping[str, tuple[Any, str]]) -> str:
    return _text(variables, "ansible_connection").rpartition(".")[2].lower() or "ssh"


def _node(host: str, variables: Mapping[str, tuple[Any, str]], place: str) -> dict[str, Any]:
    address, user, port = (
        _text(variables, f"ansible_ssh_{part}") or _text(variables, f"ansible_{part}")
        for part in ("host", "user", "port")
    )
    try:
        if not re.fullmatch("[0-9]{0,5}", port) or (port and not int(port)):
            raise ValueError(f"ansible_port {quoted(port)} is not a port.")
        typed = parse_ssh(address or host)
        ssh = str(
            parse_ssh(str(SshAddress(user or typed.user, typed.host, int(port) if port else typed.port)))
        )
    except ValueError as error:
        raise InputError(f"{place}: {host}: {error}") from None
    node: dict[str, Any] = {"ssh": ssh}
    for key in ("radios", "position"):
        if value := variables.get(f"testbed_{key}", (None,))[0]:
            is_listed = isinstance(value, str) and not value.isdecimal()
            node[key] = (
                [part.strip("'\" ") for part in value.strip("[]()").split(",")] if is_listed else value
            )
    return node


def _text(variables: Mapping[str, tuple[Any, str]], name: str) -> str:
    """Return a variable's text. A template may name other variables, but no Jinja is ever run."""
    value, place = variables.get(name, (Null(), ""))
    if isinstance(value, Null):
        return ""
    for _ in range(8):
        if not isinstance(value, str) or len(value) > 500 or value.startswith("$ANSIBLE_VAULT"):
            break
        if "{{" not in value and "{%" not in value:
            return value.strip()
        value = re.sub(r"\{\{\s*(\w+)\s*\}\}", lambda used: _plain(variables, used), value)
    raise InputError(
        f"{place}: {name} is not plain text or a template of plain variables, so only Ansible can "
        "work it out. Write the value in its place."
    )


def _plain(variables: Mapping[str, tuple[Any, str]], used: re.Match[str]) -> str:
    value = variables.get(used[1].lower(), variables.get(used[1], (None, "")))[0]
    return value[:501] if isinstance(value, str) else used[0]


def _warn_of_misspellings(found: Groups) -> None:
    """Ansible allows any variable, so a misspelt one can only be warned of."""
    places: dict[str, str] = {}
    for variables in (*found.hosts.values(), *(group.variables for group in found.groups.values())):
        places |= {name: place for name, (_, place) in variables.items()}
    for name, place in list(places.items())[:1000]:
        near = get_close_matches(name[:60], _READ, n=1, cutoff=0.88)
        if near and name not in _READ and not name.startswith("ansible_ssh_"):
            log.warning("%s: %s is not read. Did you mean %r?", place, name, near[0])
