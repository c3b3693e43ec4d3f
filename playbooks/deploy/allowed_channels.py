"""Holding an inventory to what its radios really can do, so that a plan made from it can be deployed."""

import logging
from collections import Counter
from collections.abc import Mapping

from inventories.model.band import Band, bands_of
from inventories.model.inventory import Inventory
from inventories.model.node import Radio
from playbooks.drivers.base import DetectedRadio
from playbooks.node.checks.radios import channel_obstacle, country_pending, rule_obstacle
from playbooks.node.connected import ConnectedNode

log = logging.getLogger("testbed.deploy")


def within_radio_limits(inventory: Inventory, nodes: Mapping[str, ConnectedNode]) -> Inventory:
    """Return the inventory with only the channels and widths that the radios allow."""
    inventory = with_reported_rules(inventory, nodes)
    narrowed = dict(inventory.nodes)
    in_use: list[tuple[str, DetectedRadio, tuple[int, ...]]] = []
    for name, node in nodes.items():
        radios = []
        for radio in narrowed[name].radios:
            if detected := node.listed.get(radio.name):
                radio = _on_allowed_channels(inventory, node, radio, detected)
                if not country_pending(inventory, node.facts):
                    in_use.append((f"{name}: {radio.name}", detected, inventory.usable_channels(radio)))
            radios.append(radio)
        narrowed[name] = narrowed[name].model_copy(update={"radios": tuple(radios)})
    inventory = inventory.model_copy(update={"nodes": narrowed})
    for band in bands_of(inventory).values():
        widths_mhz = band.widths_mhz[:1] + tuple(
            w for w in band.widths_mhz[1:] if _all_allow(band, w, in_use, radar=bool(inventory.radar))
        )
        if widths_mhz != band.widths_mhz:
            inventory = _with_widths(inventory, band, widths_mhz)
    return inventory


def with_reported_rules(inventory: Inventory, nodes: Mapping[str, ConnectedNode]) -> Inventory:
    """Return the inventory under the country's rules as most nodes have them, if any is in that country."""
    listings = Counter(
        node.facts.sections["iw reg"].partition("phy#")[0]
        for node in nodes.values()
        if inventory.country and node.facts.country == inventory.country
    )
    if not listings:
        return inventory
    from inventories.regulatory.channels import with_reported

    return with_reported(inventory, listings.most_common(1)[0][0])


def _on_allowed_channels(
    inventory: Inventory, node: ConnectedNode, radio: Radio, detected: DetectedRadio
) -> Radio:
    usable = inventory.usable_channels(radio)
    allowed = tuple(
        channel
        for channel in usable
        if not channel_obstacle(inventory, node.facts, detected, channel)
        and not (detected.channels and rule_obstacle(inventory, node.facts, channel))
    )
    # With no channel left, the deploy's own check names the cause.
    if allowed in ((), usable):
        return radio
    why = ", where its access point is" if detected.pinned_channel else ""
    log.warning("%s: %s may use only channels %s%s", node.name, radio.name, list(allowed), why)
    return radio.model_copy(update={"channels": allowed})


def _all_allow(
    band: Band, width_mhz: int, radios: list[tuple[str, DetectedRadio, tuple[int, ...]]], *, radar: bool
) -> bool:
    for name, radio, usable in radios:
        channels = [c for c in usable if c in band.channels]
        abilities = (radio.bands or {}).get(band.phy.ghz)
        reasons = [why for channel in channels if (why := radio.forbids(channel, width_mhz, radar=radar))]
        if channels and abilities and abilities.max_width_mhz < width_mhz:
            reasons.insert(0, f"it has at most {abilities.max_width_mhz} MHz")
        if reasons:
            log.warning("%s rules out a width of %d MHz on %s: %s", name, width_mhz, band.name, reasons[0])
            return False
    return True


def _with_widths(inventory: Inventory, band: Band, widths_mhz: tuple[int, ...]) -> Inventory:
    # Left with one width, the planner would not write it into the plan. That one is the narrowest, which
    # is also what a plan without widths means.
    if not inventory.bands:
        return inventory.model_copy(update={"width_mhz": widths_mhz})
    settings = inventory.bands[band.name].model_copy(update={"width_mhz": widths_mhz})
    return inventory.model_copy(update={"bands": inventory.bands | {band.name: settings}})
