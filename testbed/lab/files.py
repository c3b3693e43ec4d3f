"""The files that make up a lab: keys, SSH settings of both sides, and the supervisor's layout."""

import json
import os
import re
import shlex
import sys
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from inventories.model.cable import Cable
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from testbed.lab.dependencies import SYSTEM_PATH
from testbed.lab.expected_load import expected_load
from testbed.lab.host import NODE_VIEW
from testbed.lab.interfaces import MANAGEMENT_INTERFACE, management_address
from testbed.lab.medium_config import describe_medium, emulated_mac, radio_indices
from testbed.lab.names import node_aliases, plain_names
from testbed.lab.namespaces import LAB_UID
from testbed.lab.wired_hosts import cables_of, wired_hosts

_INTERFACE_NAME = rf"(?a)(?!(lo|all|default|{MANAGEMENT_INTERFACE})$)\w[\w.-]{{0,14}}"


def write_files(
    folder: Path, inventory: Inventory, *, medium: Path, sshd: str, temporary: bool, slowdown: int | None
) -> Inventory:
    """Write a lab's files, and return the inventory through which its nodes are reached."""
    hosts = node_aliases(inventory)
    indices = radio_indices(inventory)
    layout: list[dict[str, Any]] = []
    nodes, ports = {}, {}
    for (name, node), host in zip(inventory.nodes.items(), hosts, strict=True):
        interfaces = plain_names([radio.name for radio in node.radios], _INTERFACE_NAME, "radio")
        wired, radios = [], []
        for radio, interface in zip(node.radios, interfaces, strict=True):
            index = indices[name, radio.name]
            wired.append({"interface": interface, "index": index, "mac": emulated_mac(index)})
            radios.append(radio.model_copy(update={"mac": emulated_mac(index), "driver": "emulated"}))
        # Where there are gateways, only their uplinks lead anywhere.
        layout.append({"hostname": _ascii(host), "radios": wired, "default_route": not inventory.gateways})
        ports[name] = _port_names(node, interfaces)
        renamed = {
            key: port.model_copy(update={"interface": ports[name][key]})
            for key, port in (("gateway", node.gateway), ("clients", node.clients))
            if port and port.interface
        }
        nodes[name] = node.model_copy(update={"ssh": host, "radios": tuple(radios), **renamed})
    taken = {
        name: [*ports[name].values(), *(radio["interface"] for radio in host["radios"])]
        for name, host in zip(inventory.nodes, layout, strict=True)
    }
    inventory = inventory.model_copy(update={"cables": _with_interfaces(inventory.cables, taken)})
    others = wired_hosts(inventory)
    layout += [{"hostname": _ascii(host), "radios": [], "default_route": False} for host in others]

    files = {
        "medium": describe_medium(inventory),
        "layout.json": json.dumps(
            {
                "nodes": layout,
                "node_count": len(hosts),
                "cables": cables_of(inventory, ports),
                "medium": str(medium),
                "load": 0 if slowdown else expected_load(inventory),
                "min_slowdown": slowdown or 1,
                "sshd": sshd,
                "path": _search_path(),
                "temporary": temporary,
            }
        ),
        "passwd": f"lab:*:{LAB_UID}:{LAB_UID}::/run:/bin/sh\n",
        "group": f"lab:x:{LAB_UID}:\n",
        "authorized_keys": _new_key(folder / "identity"),
        "known_hosts": "*.lab.invalid " + _new_key(folder / "host_key"),
        "sshd_config": _sshd_config(),
        "ssh_config": _ssh_config(folder, hosts + others),
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "radios").mkdir()
    reached = {"nodes": nodes, "ssh_config": folder / "ssh_config", "sudo": "auto"}
    return inventory.model_copy(update=reached | {"encryption": None, "key_file": None})


def _ascii(host: str) -> str:
    return host.encode("ascii", "replace").decode()[:63]


def _port_names(node: Node, radios: list[str]) -> dict[str, str]:
    """Name the interfaces of a node's uplink and clients, as the inventory does where the lab can."""
    names: dict[str, str] = {}
    for key, port, stem in (("gateway", node.gateway, "wan"), ("clients", node.clients, "lan")):
        if port:
            names[key] = _free_name(port.interface, stem, [*radios, *names.values()])
    return names


def _with_interfaces(cables: tuple[Cable, ...], taken: dict[str, list[str]]) -> tuple[Cable, ...]:
    """Give each end of each cable an interface of its own, and add that to the node's `taken` names."""
    named = []
    for cable in cables:
        for end in cable.ends:
            taken[end].append(_free_name(cable.interface_at(end), "eth", taken[end]))
        named.append(cable.model_copy(update={"interfaces": tuple(taken[end][-1] for end in cable.ends)}))
    return tuple(named)


def _free_name(wanted: str | None, stem: str, taken: list[str]) -> str:
    choices = [wanted or "", *(f"{stem}{number}" for number in range(len(taken) + 1))]
    return next(name for name in choices if re.fullmatch(_INTERFACE_NAME, name) and name not in taken)


def _new_key(path: Path) -> str:
    key = Ed25519PrivateKey.generate()
    path.touch(0o600)
    path.write_bytes(
        key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption()
        )
    )
    public = key.public_key().public_bytes(serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH)
    return public.decode() + "\n"


def _search_path() -> str:
    folders = f"{os.environ.get('PATH', '')}:{SYSTEM_PATH}".split(":")
    return ":".join(dict.fromkeys(f for f in folders if re.fullmatch(r'/[^"\\\n]*', f)))


def _sshd_config() -> str:
    return f"""\
HostKey {NODE_VIEW}/host_key
AuthorizedKeysFile {NODE_VIEW}/authorized_keys
PidFile none
StrictModes no
PasswordAuthentication no
LogLevel ERROR
SetEnv "PATH={_search_path()}"
Subsystem sftp internal-sftp
"""


def _ssh_config(folder: Path, hosts: list[str]) -> str:
    proxy = shlex.join(
        [sys.executable, "-I", "-S", str(Path(__file__).with_name("ssh_proxy.py")), str(folder)]
    )
    entries = [
        f"Host {host}\n"
        f"  HostName node{index}.lab.invalid\n"
        f"  ProxyCommand {proxy.replace('%', '%%')} {management_address(index)}\n"
        "  User lab\n"
        f'  IdentityFile "{folder}/identity"\n'
        "  IdentitiesOnly yes\n"
        f'  UserKnownHostsFile "{folder}/known_hosts"\n'
        for index, host in enumerate(hosts)
    ]
    return "\n".join(entries)
