"""Asking a node who is on its channels, whatever plan they run."""

import re
import shlex
from collections.abc import Mapping
from ipaddress import IPv6Address

from inventories.model.phy import channel_at
from playbooks.net.link_local import LONGEST_CHECK_S, await_link_local, link_local_address
from playbooks.node.reading.facts import Facts
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import Connection


def tuned_interfaces(node: Facts) -> dict[str, int]:
    """Return the channel that each of the mesh's radios on a node is really on."""
    cells = {radio.interface: radio.state.bss for radio in node.deployed_radios.values() if radio.state.up}
    return {name: channel for name, bss in cells.items() if bss and (channel := channel_at(bss.mhz))}


def link_local_addresses(node: Facts) -> set[IPv6Address]:
    return {link_local_address(node.current_mac(radio)) for radio in node.radios}


def listen(
    connection: Connection, interfaces: Mapping[str, int], seconds: int
) -> dict[str, set[IPv6Address]]:
    """Return the link-local addresses that answer a ping to all hosts, the node's own among them."""
    script = "".join(
        f"ping -6 -c {seconds + 1} -W 1 -I {shlex.quote(name)} ff02::1 2>&1 | "
        f'while read -r line; do echo "{index} $line"; done &\n'
        for index, name in enumerate(interfaces)
    )
    script = f'{await_link_local(interfaces)}echo "@@ heard"\n{script}wait'
    said = connection.run(script, timeout_s=LONGEST_CHECK_S + seconds + 15, root=True).stdout
    names, heard = list(interfaces), {name: set[IPv6Address]() for name in interfaces}
    for index, address in re.findall(
        r"(?m)^(\d+) .* from (fe80:[0-9a-f:]*[0-9a-f])", ProbeOutput(said)["heard"]
    ):
        heard[names[int(index)]].add(IPv6Address(address))
    return heard
