"""What stands between a node and a deploy, and how to fix it. radios.py covers single radios."""

from collections.abc import Iterable, Iterator, Mapping
from ipaddress import IPv4Interface

from inventories.base.errors import did_you_mean
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.iw_detect import UNKNOWN_MESH
from playbooks.errors import NodeError, NodesError
from playbooks.node.checks.owners_setup import owners_setup_problems
from playbooks.node.checks.radios import LOCKED_DOMAIN, MODE_NAMES
from playbooks.node.checks.root_login import root_login_problems
from playbooks.node.checks.wired_side import wired_side_problems
from playbooks.node.managers.network_managers import SharedManagerError, radio_releases
from playbooks.node.problem import Problem
from playbooks.node.reading.facts import Facts
from playbooks.options import DeployOptions


def refuse(problems: Mapping[str, Iterable[Problem]]) -> None:
    if errors := [NodeError(node, str(p)) for node, found in problems.items() for p in found if p.blocks]:
        raise NodesError(errors)


def node_problems(inventory: Inventory, facts: Facts, options: DeployOptions) -> Iterator[Problem]:
    """Yield what would keep any plan from being deployed on a node."""
    if not facts.privileged:
        yield Problem(
            "the login may not configure the network", "Log in as root, or allow sudo with no password."
        )
    if "ip" not in facts.tools:
        yield Problem("ip is missing", "Install iproute2.")
        return
    yield from _address_clashes(inventory, facts)
    yield from wired_side_problems(inventory, facts)
    if inventory.country and facts.country == LOCKED_DOMAIN:
        yield Problem(
            f"a card's own country has fixed the regulatory domain ({LOCKED_DOMAIN}), so it cannot be set",
            "Leave `country` out of the inventory.",
        )
    radios = inventory.nodes[facts.node].radios
    listed = {radio.name: found for radio in radios if (found := facts.find_radio(radio))}
    for radio in radios:
        if radio.name not in listed:
            yield _missing(facts, radio)
            continue
        found = listed[radio.name]
        if (twin := next(n for n, r in listed.items() if r.hardware == found.hardware)) != radio.name:
            yield Problem(f"{twin} and {radio.name} are one radio, which has one channel", "List it once.")
        yield from (Problem(remark, blocks=False) for remark in found.remarks)
        if not found.driver.interface_owner:
            yield from _ownership(facts, radio.name, found, {r.interface for r in listed.values()})
        may_carry_ssh = options.allow_management_radio or options.via not in (None, facts.node)
        if (how := facts.carries_ssh(found)) and not may_carry_ssh:
            yield Problem(
                f"{radio.name} {how}",
                "Reach the node another way, take the radio out of the inventory, "
                "or pass --allow-management-radio.",
            )
    yield from owners_setup_problems(inventory, facts)
    yield from root_login_problems(inventory, facts.sections, is_allowed=options.allow_passwordless_root)


def _missing(facts: Facts, radio: Radio) -> Problem:
    if not facts.radios and facts.tools.isdisjoint({"iw", "iwconfig"}):
        return Problem(f"radio {radio.name} was not found, and neither is iw", "Install iw.")
    if radio.driver != "auto" and not any(r.driver.acts_as(radio.driver) for r in facts.radios):
        return Problem(f"driver {radio.driver} finds no radio for {radio.name}", "Install it, or use `auto`.")
    if radio.mac:
        present = ", ".join(dict.fromkeys(f"{found.interface} ({found.mac})" for found in facts.radios))
        return Problem(
            f"no radio has {radio.name}'s MAC address {radio.mac}", f"It has: {present or 'none'}."
        )
    return Problem(
        f"there is no radio {radio.name}", did_you_mean(radio.name, (r.interface for r in facts.radios))
    )


def _ownership(facts: Facts, name: str, radio: DetectedRadio, listed: set[str]) -> Iterator[Problem]:
    try:
        claims = radio_releases(facts.sections, radio, listed)
    except SharedManagerError as error:
        yield Problem(f"{name} cannot be taken: {error}", "Give each interface a process of its own.")
        return
    state = radio.state
    if radio.lacks_interface and radio.access_point:
        beside = f"beside the access point {radio.access_point.interface}"
        yield Problem(f"deploy adds the interface {radio.interface} {beside}, which stays up", blocks=False)
    elif claims:
        holders = " and ".join(claim.holder for claim in claims)
        yield Problem(f"deploy takes {name} from {holders}, and restore hands it back", blocks=False)
    elif radio.mac in facts.deployed_radios:
        return
    elif state.bss and (state.mode not in MODE_NAMES or state.bss.ssid == UNKNOWN_MESH or not state.bss.mhz):
        yield Problem(
            f"{name} is in use by another program ({state}), and `restore` could not put that back",
            "Give the radio `access_point: true` to run the mesh beside it, or stop hostapd."
            if state.mode == "AP"
            else "Stop the program that uses it, such as iwd, or leave its network.",
        )
    elif not radio.lacks_interface and (bridge := facts.kernel.interfaces[radio.interface].bridge):
        yield Problem(f"{name} is a port of {bridge}", f"Run `ip link set dev {radio.interface} nomaster`.")


def _address_clashes(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    network, fix = inventory.network, "Give the mesh another `network` in the inventory."
    deployed = facts.record is not None and facts.record.network == str(network)
    peer = facts.login_path.controller
    if peer is not None and peer in network and not deployed:
        yield Problem(f"the controller's address {peer} is inside the mesh's network {network}", fix)
    for interface, prefix in sorted(facts.kernel.addresses):
        address = IPv4Interface(prefix)
        if address.ip in network and not (deployed and prefix.endswith("/32")):
            yield Problem(f"{prefix} on {interface} is inside the mesh's network {network}", fix)
        elif address.ip not in network and address.network.overlaps(network):
            yield Problem(f"the mesh's network {network} hides a part of {prefix} on {interface}", fix)
