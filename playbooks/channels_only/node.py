"""A connected node of which only the channels are ours.

Its state holds no address, route, rule or sysctl, so no step and no undo can touch one.
"""

from dataclasses import asdict, replace
from typing import Any

from inventories.model.inventory import Inventory
from inventories.model.phy import channel_at
from playbooks.channels_only import owners_radios
from playbooks.channels_only.retuning.base import JoinSettings, OwnersRadio
from playbooks.channels_only.retuning.by_iw import join_probe, read_join
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.radio_state import RadioState
from playbooks.node.connected import ConnectedNode
from playbooks.node.reading import facts as probing
from playbooks.node.reading.facts import Facts
from playbooks.node.saved_state import CHANNELS_ONLY, PLAN_FILE, RECORD_FILE, SavedState
from playbooks.node.state.node_state import NodeState
from playbooks.shell.sections import ProbeOutput, in_one_write
from playbooks.ssh.connection import Connection, Shell


class RetunedNode(ConnectedNode):
    """`listed` holds the radios that are in their owner's mesh, and a lab's, which have no owner."""

    hardware: dict[str, DetectedRadio]
    """The inventory's radios as the usual drivers have found them, by name."""

    def __init__(
        self, inventory: Inventory, connection: Connection, lease_s: int, *, lock: bool, shell: Shell | None
    ) -> None:
        self.listed = {}
        super().__init__(inventory, connection, lease_s, lock=lock, shell=shell)

    @property
    def record(self) -> SavedState | None:
        """None too if a whole plan has written it."""
        record = self.facts.record
        return record if record and CHANNELS_ONLY in record.driver_data else None

    @property
    def notes(self) -> dict[str, Any]:
        """The record's part for this kind of deploy: each radio's `joins`, and all nodes' `macs`."""
        return dict(self.record.driver_data[CHANNELS_ONLY]) if self.record else {}

    def owners_state(self, radio: DetectedRadio) -> RadioState:
        """Return a radio's state before the first deploy."""
        return self.record.radios_before.get(radio.mac, radio.state) if self.record else radio.state

    def read_joins(self) -> None:
        """Learn how each interface was joined. That must be done while it still has peers."""
        radios = {name: radio for name, radio in self.listed.items() if isinstance(radio, OwnersRadio)}
        if not radios:
            return
        probe = "\n".join(f'echo "@@ {radio.mac}"\n{join_probe(radio)}' for radio in radios.values())
        sections = self.rollback.read(probe, 60)
        for name, radio in radios.items():
            joined, earlier = (
                read_join(radio, sections[radio.mac]),
                self.notes.get("joins", {}).get(radio.mac),
            )
            joined = replace(joined, name=radio.joined.name or joined.name)
            if joined.name is None and earlier:
                known: dict[str, Any] = {
                    k: tuple(v) if isinstance(v, list) else v for k, v in earlier.items()
                }
                joined = JoinSettings(**{key: known[key] for key in asdict(joined) if key in known})
            self.listed[name] = self.radios[radio.mac] = replace(radio, joined=joined)

    def _probe(self) -> str:
        return f"{probing.probe()}\n{in_one_write(owners_radios.PROBE)}"

    def _learn(self, sections: ProbeOutput) -> None:
        self.facts = facts = Facts(self.name, sections)
        radios = self._inventory.nodes[self.name].radios
        self.hardware = {radio.name: found for radio in radios if (found := facts.find_radio(radio))}
        for radio in radios:
            known, found = self.listed.get(radio.name), self.hardware.get(radio.name)
            if isinstance(known, OwnersRadio):
                self.listed[radio.name] = owners_radios.as_now(known, facts)
            elif found and found.driver.emulated:
                self.listed[radio.name] = found
            elif found and (own := owners_radios.owners_radio(facts, found)):
                self.listed[radio.name] = own
        self.radios, self.needed_releases = {radio.mac: radio for radio in self.listed.values()}, []
        self.state = NodeState(
            radios={mac: radio.state for mac, radio in self.radios.items()},
            record=facts.files.get(RECORD_FILE),
            plan=facts.files.get(PLAN_FILE),
        )


def channel_of(state: RadioState) -> int | None:
    return channel_at(state.bss.mhz) if state.bss and state.up else None


def air_address(radio: DetectedRadio) -> tuple[str, str]:
    """Return the name and the MAC address of the interface with which a radio is in the mesh."""
    if isinstance(radio, OwnersRadio):
        return radio.mesh_interface, radio.mesh_mac
    return radio.interface, radio.mac
