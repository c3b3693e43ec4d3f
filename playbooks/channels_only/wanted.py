"""The state of a node under a plan of which only the channels count, and before any."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from inventories.model.band import band_of
from inventories.model.inventory import Inventory, at_widths
from planner.plan import Plan
from playbooks.channels_only.node import RetunedNode
from playbooks.channels_only.retuning.base import OwnersRadio
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioConfig, RadioState
from playbooks.node.saved_state import CHANNELS_ONLY, SavedState
from playbooks.node.state.node_state import NodeState


def planned_states(inventory: Inventory, plan: Plan, node: RetunedNode) -> dict[str, RadioState]:
    """Return each radio's state, by MAC address. One that the plan does not use is as its owner had it."""
    inventory, channels = at_widths(inventory, plan.widths_mhz), plan.radios.get(node.name, {})
    return {
        radio.mac: state_on(inventory, node, radio, channels.get(name)) for name, radio in node.listed.items()
    }


def state_on(
    inventory: Inventory, node: RetunedNode, radio: DetectedRadio, channel: int | None
) -> RadioState:
    """`inventory` is at the plan's widths."""
    owners = _owners_state(node, radio)
    if channel is None or not can_be_retuned(node, radio):
        return owners
    phy = band_of(inventory, channel).phy
    config = RadioConfig("", "", channel, phy, inventory.tx_power_dbm, inventory.rts_threshold)
    return radio.driver.desired_state(replace(radio, state=owners), config)


def can_be_retuned(node: RetunedNode, radio: DetectedRadio) -> bool:
    """Say whether enough is known of how the owner has joined to do it again."""
    if not isinstance(radio, OwnersRadio):
        return True
    return node.owners_state(radio).bss is not None and bool(radio.place or radio.joined.name is not None)


def under_plan(
    inventory: Inventory, plan: Plan, node: RetunedNode, plan_text: str, macs: Mapping[str, Mapping[str, str]]
) -> NodeState:
    """`macs` are stored so that `--via` finds the nodes again."""
    record = node.record or SavedState(str(inventory.network))
    joins = {mac: asdict(r.joined) for mac, r in node.radios.items() if isinstance(r, OwnersRadio)}
    joined = {mac: radio.state for mac, radio in node.radios.items() if can_be_retuned(node, radio)}
    record = replace(
        record,
        radios_before=joined | record.radios_before,
        driver_data={CHANNELS_ONLY: node.notes | {"joins": joins, "macs": macs}},
    )
    return NodeState(radios=planned_states(inventory, plan, node), record=record.text(), plan=plan_text)


def before_deploy(node: RetunedNode) -> NodeState:
    """A radio that its owner has since taken out of the mesh stays out."""
    if node.record is None:
        return node.state
    radios = {mac: node.owners_state(r) if _is_joined(r) else r.state for mac, r in node.radios.items()}
    return NodeState(radios=radios)


def _is_joined(radio: DetectedRadio) -> bool:
    return radio.state.bss is not None or not isinstance(radio, OwnersRadio)


def _owners_state(node: RetunedNode, radio: DetectedRadio) -> RadioState:
    """What OpenWrt has committed since is the owner's to keep, until `restore`."""
    owners = node.owners_state(radio)
    if "committed" not in owners.driver_data:
        return owners
    return replace(
        owners, driver_data={**owners.driver_data, "committed": radio.state.driver_data["committed"]}
    )
