"""What stands between a node and a deploy, and how to fix it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from ipaddress import IPv4Interface, ip_address

from inventories.base.errors import did_you_mean
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.iw import UNKNOWN_MESH
from playbooks.errors import NodeError, NodesError
from playbooks.node.facts import Facts
from playbooks.node.network_managers import UnclaimableError, claim_radio
from playbooks.options import DeployOptions

MODE_NAMES = {"ibss": "IBSS", "mesh": "802.11s"}


@dataclass(frozen=True)
class Problem:
    problem: str
    fix: str = ""
    blocks: bool = True
    """False for a remark that does not keep the node from working."""

    def __str__(self) -> str:
        return f"{self.problem}. {self.fix}" if self.fix else self.problem


def refuse(findings: Mapping[str, Iterable[Problem]]) -> None:
    if errors := [NodeError(node, str(f)) for node, found in findings.items() for f in found if f.blocks]:
        raise NodesError(errors)


def choose_mode(inventory: Inventory, cards: Iterable[DetectedRadio]) -> str:
    """Return the mode that the inventory names or, for `auto`, the one that most cards have."""
    if inventory.mode != "auto":
        return inventory.mode
    cards = list(cards)
    # SAE exists only for 802.11s, and few radios run IBSS beside an access point.
    if inventory.encryption == "sae" or any(card.access_point for card in cards):
        return "mesh"
    modes = [card.modes for card in cards]
    return max(MODE_NAMES, key=lambda mode: sum(mode in offered for offered in modes))


def node_problems(inventory: Inventory, facts: Facts, access: DeployOptions) -> Iterator[Problem]:
    """Yield what would keep any plan from being deployed on a node."""
    if not facts.privileged:
        yield Problem(
            "the login may not configure the network", "Log in as root, or allow sudo with no password."
        )
    if "ip" not in facts.tools:
        yield Problem("ip is missing", "Install iproute2.")
        return
    yield from _clashes(inventory, facts)
    radios = inventory.nodes[facts.node].radios
    listed = {radio.name: card for radio in radios if (card := facts.find_radio(radio))}
    for radio in radios:
        if radio.name not in listed:
            yield _missing(facts, radio)
            continue
        card = listed[radio.name]
        hardware = card.handle or card.mac
        if (twin := next(n for n, c in listed.items() if (c.handle or c.mac) == hardware)) != radio.name:
            yield Problem(f"{twin} and {radio.name} are one card, which has one channel", "List it once.")
        yield from _ownership(facts, radio.name, card, {c.interface for c in listed.values()})
        if facts.carries_ssh(card) and not access.allow_management_radio:
            yield Problem(
                f"{radio.name} carries this SSH connection",
                "Reach the node another way, take the radio out of the inventory, "
                "or pass --allow-management-radio.",
            )


def radio_problems(
    inventory: Inventory, facts: Facts, radio: Radio, card: DetectedRadio, mode: str, channels: Iterable[int]
) -> Iterator[Problem]:
    """Yield what keeps a card from starting a cell on each of the channels."""
    if block := facts.rfkill(card):
        fix = (
            "Run `rfkill unblock wifi`."
            if block == "soft"
            else "Turn on its switch, or enable it in firmware."
        )
        yield Problem(f"{radio.name} is {block}-blocked by rfkill", fix)
    if mode not in card.modes:
        other = next((name for name in MODE_NAMES if name in card.modes), None)
        fix = (
            f"Set `mode: {other}` if all cards have that, or use another card."
            if other
            else "Use another card."
        )
        yield Problem(f"{radio.name} has no {MODE_NAMES[mode]} mode", fix)
    if card.rates_mbps is not None and inventory.rate_mbps not in card.rates_mbps:
        yield Problem(f"{radio.name} has no rate of {inventory.rate_mbps:g} Mbit/s", "Change rate_mbps.")
    if country_pending(inventory, facts):
        return
    if forbidden := {channel: why for channel in channels if (why := card.forbids(channel))}:
        allowed = [channel for channel in inventory.channels if not card.forbids(channel)]
        fix = f"Give the radio `channels: {allowed}`" if allowed else "Choose other channels"
        yield Problem(
            f"{radio.name} may not start a cell on channel "
            + ", ".join(f"{channel} ({why})" for channel, why in forbidden.items()),
            f"{fix}, or set `country` if the node's regulatory domain ({facts.country}) is wrong.",
        )


def country_pending(inventory: Inventory, facts: Facts) -> bool:
    """Say whether the deploy will change the regulatory domain, and with it the cards' channels."""
    return facts.country is not None and inventory.country not in (None, facts.country)


def _missing(facts: Facts, radio: Radio) -> Problem:
    if not facts.radios and facts.tools.isdisjoint({"iw", "iwconfig"}):
        return Problem(f"radio {radio.name} was not found, and neither is iw", "Install iw.")
    if radio.driver != "auto" and not any(card.driver.name == radio.driver for card in facts.radios):
        return Problem(f"driver {radio.driver} finds no card for {radio.name}", "Install it, or use `auto`.")
    if radio.mac:
        present = ", ".join(dict.fromkeys(f"{card.interface} ({card.mac})" for card in facts.radios))
        return Problem(f"no card has {radio.name}'s MAC address {radio.mac}", f"It has: {present or 'none'}.")
    return Problem(
        f"there is no radio {radio.name}", did_you_mean(radio.name, (c.interface for c in facts.radios))
    )


def _ownership(facts: Facts, name: str, card: DetectedRadio, listed: set[str]) -> Iterator[Problem]:
    try:
        claim = claim_radio(facts.sections, card, listed)
    except UnclaimableError as error:
        yield Problem(f"{name} cannot be taken: {error}", "Give each interface a process of its own.")
        return
    state = card.state
    if claim is not None:
        yield Problem(f"deploy takes {name} from {claim.holder}, and restore hands it back", blocks=False)
    elif card.mac in facts.deployed_radios:
        return
    elif state.bss and (state.mode not in MODE_NAMES or state.bss.ssid == UNKNOWN_MESH or not state.bss.mhz):
        yield Problem(
            f"{name} is in use ({state}), in a way that could not be brought back",
            "Stop the program that uses it, such as hostapd or iwd, or leave its network.",
        )
    elif not card.lacks_interface and (bridge := facts.kernel.interfaces[card.interface].bridge):
        yield Problem(f"{name} is a port of {bridge}", f"Run `ip link set dev {card.interface} nomaster`.")


def _clashes(inventory: Inventory, facts: Facts) -> Iterator[Problem]:
    network, fix = inventory.network, "Give the mesh another `network` in the inventory."
    deployed = facts.record is not None and facts.record.network == str(network)
    peer = facts.controller_address
    if peer[:1].isdecimal() and ip_address(peer) in network and not deployed:
        yield Problem(f"the controller's address {peer} is inside the mesh's network {network}", fix)
    for interface, prefix in sorted(facts.kernel.addresses):
        address = IPv4Interface(prefix)
        if address.ip in network and not (deployed and prefix.endswith("/32")):
            yield Problem(f"{prefix} on {interface} is inside the mesh's network {network}", fix)
        elif address.ip not in network and address.network.overlaps(network):
            yield Problem(f"the mesh's network {network} hides a part of {prefix} on {interface}", fix)
