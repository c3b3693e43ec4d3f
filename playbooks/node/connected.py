"""One connected node: what it is now, what it was when the connection began, and moving between states."""

import logging
import re
from contextlib import suppress
from copy import copy
from dataclasses import replace

from inventories.model.inventory import Inventory
from playbooks.drivers import radar
from playbooks.drivers.base import DetectedRadio
from playbooks.drivers.uci_hotplug import FAILURE_PREFIX
from playbooks.errors import LeftoverError, NodeError, StepError
from playbooks.net import tc
from playbooks.net.prefixes import has_wired_side
from playbooks.node.managers import netifd
from playbooks.node.managers.manager_release import ManagerRelease
from playbooks.node.managers.network_managers import SharedManagerError, radio_releases
from playbooks.node.reading import facts as probing
from playbooks.node.reading.facts import Facts
from playbooks.node.reading.kernel_log import kernel_messages
from playbooks.node.rollback import RollbackSession, describe_lock
from playbooks.node.saved_state import SavedState
from playbooks.node.state import desired_state
from playbooks.node.state.node_state import NodeState, observe
from playbooks.node.state.transition import interface_of, transition
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Step, shell_text
from playbooks.ssh.connection import Connection, Shell

log = logging.getLogger("testbed.deploy")

_SETTLE_S = 5
"""How long a radio may take to show what it was told."""


class ConnectedNode:
    facts: Facts
    listed: dict[str, DetectedRadio]
    """The inventory's radios that were found, by name."""
    radios: dict[str, DetectedRadio]
    """Those, and the ones that earlier deploys took, by MAC address."""
    needed_releases: list[ManagerRelease]
    state: NodeState

    def __init__(
        self,
        inventory: Inventory,
        connection: Connection,
        lease_s: int,
        *,
        lock: bool,
        reads_queues: bool = False,
        shell: Shell | None = None,
    ) -> None:
        """`lease_s` is how long the node waits for a silent controller before it reverts."""
        self.name = connection.node
        self.connection = connection
        self._inventory = inventory
        self._reads_queues = reads_queues
        try:
            self.rollback = RollbackSession(shell or Shell(connection), lease_s)
            sections = self.rollback.enter(self._probe(), lock=lock)
        except NodeError as error:
            if "sudo" in error.cause and "Log in" not in error.cause:
                fix = "Log in as root, or allow sudo with no password."
                raise NodeError(self.name, f"it gives no privileges ({error.cause}). {fix}") from None
            raise
        self._learn(sections)
        self._found = self.state
        self._own_sysctls: set[str] = set()
        self._final_undo: list[Step] = []
        self._staged: list[Step] = []
        self.changed = self.confirmed = False
        self.lock_holder = None if lock else describe_lock(sections)

    def seen_as(self, name: str, inventory: Inventory) -> "ConnectedNode":
        """Read the node again as one of another inventory's. The result is only for looking at."""
        seen = copy(self)
        seen.name, seen._inventory = name, inventory
        seen._learn(self.rollback.read(seen._probe()))
        return seen

    @property
    def is_emulated(self) -> bool:
        return any(radio.driver.emulated for radio in self.listed.values())

    @property
    def has_unconfirmed_changes(self) -> bool:
        return self.changed and not self.confirmed

    def steps_to(self, wanted: NodeState) -> list[Step]:
        return list(transition(self.state, wanted, self.radios))

    def stage(self, step: Step) -> None:
        """Make a step that is no part of the state, and that lasts only if the node is confirmed."""
        self._staged = [step]
        self._make(self._staged)

    def _make(self, steps: list[Step]) -> None:
        """Make steps that undo themselves, along with all earlier ones, unless they are confirmed."""
        earlier_undo = self.steps_to(self._as_found()) + self._final_undo if self.changed else []
        self.changed, self.confirmed = True, False
        try:
            reply = self.rollback.change(steps, earlier_undo, self._probe(), ip_batches=self.facts.full_ip)
        except StepError as error:
            said = kernel_messages(self.rollback, self.radios.values())
            raise StepError(self.name, error.cause + said, error.position) from None
        self._learn(reply)

    def move_to(self, wanted: NodeState) -> list[Step]:
        """Change the node, and read back that every change took effect."""
        steps = self._change(wanted)
        if failure := self.await_radar():
            raise NodeError(self.name, failure + kernel_messages(self.rollback, self.radios.values()))
        if steps and self._shortfall(wanted):
            # A radio joins its network in the background, and can lose a setting that it is given meanwhile.
            steps += self._change(wanted)
            if missed := self._shortfall(wanted):
                cause = f"a change was accepted but did not take effect: {missed}"
                raise NodeError(self.name, cause + kernel_messages(self.rollback, self.radios.values()))
        return steps

    def await_radar(self, pause_s: int = 0) -> str | None:
        """Wait while any radio listens for radar, and say why one has failed to join, if it has."""
        joining = [r for r in self.radios.values() if r.radar and r.radar.phase == "joining"]
        for radio in joining:
            if radio.channel and radio.needs_radar_detection(radio.channel):
                wait = "%s: %s listens for radar on channel %d before it may send, for up to a minute"
                log.info(wait, self.name, radio.interface, radio.channel)
        if joining or pause_s:
            script = f"sleep {pause_s}\n{radar.AWAIT}\n{self._probe()}"
            self._learn(self.rollback.read(script, radar.AWAIT_S + 60))
        return radar.failure(self.radios.values())

    def unmanage(self, wanted: NodeState) -> list[Step]:
        """Take the radios from their managers. What state a manager leaves them in shows only afterwards."""
        found, steps = self._found, self._change(wanted)
        if not steps:
            return []
        if self.needed_releases:
            release = self.needed_releases[0]
            raise NodeError(self.name, f"{release.holder} did not let go of {release.subject}")
        if self.state.country != wanted.country:
            raise NodeError(self.name, f"its regulatory domain is {self.state.country}, not {wanted.country}")
        self._found = replace(self.state, releases=found.releases, country=found.country, record=found.record)
        return steps

    def restore(self, left: list[str] | None = None) -> list[Step]:
        """Bring back the state from before the first deploy, and forget that the node was ever deployed.

        Given `left`, it goes on past whatever fails, and adds that to the list.
        """
        if (record := self.facts.record) is None:
            return []
        radios = {mac: r for mac, r in self.facts.deployed_radios.items() if not self._is_back_with_netifd(r)}
        steps = []
        if any(radio.driver.interface_owner for radio in radios.values()):
            # The steps need the hotplug script, which may be gone or be another version's.
            needed = netifd.firewall_releases(
                self.facts.sections, self._inventory.network, [*radios.values()]
            )
            releases = tuple(dict.fromkeys([*self.state.releases, *needed]))
            record = replace(record, claims=releases)
            if releases != self.state.releases:
                steps = self._change(replace(self.state, releases=releases, record=record.text()), left)
        before, kept = desired_state.as_before(self.state, record, radios), None
        if left is None:
            steps += self.move_to(before)
        else:
            steps += self._move_towards(before, left)
            if left and self._shortfall(replace(before, queues={})):
                # The next restore tries again. Queues that were refused once would be refused again.
                kept = replace(SavedState.parse(before.record or ""), claims=(), queues_before={}).text()
        return steps + self._change(replace(self.state, releases=(), record=kept), left)

    def _move_towards(self, wanted: NodeState, left: list[str]) -> list[Step]:
        steps = self._change(wanted, left)
        if steps and not left and self._shortfall(wanted):
            steps += self._change(wanted, left)
            if not left and (missed := self._shortfall(wanted)):
                left.append(f"a change was accepted but did not take effect: {missed}")
        return steps

    @property
    def has_radios_outside_uci(self) -> bool:
        """Whether it is an OpenWrt router whose radios a deploy has borrowed from netifd."""
        drivers = self.facts.record.drivers if self.facts.record else {}
        return netifd.has_radios_outside_uci(drivers, self.facts.radios, self.facts.sections)

    def return_radios_to_uci(self) -> list[Step]:
        """Restore such a router, so that the `uci` driver can take over. A rollback undoes this too."""
        steps = self.restore()
        self._final_undo = [step.reversed() for step in reversed(steps)]
        self._found, self._own_sysctls = self.state, set()
        return steps

    def steps_from_found(self) -> list[Step]:
        """Return the steps that would bring a node that has reverted to its present state again."""
        return list(transition(self._as_found(), self.state, self.radios)) + self._staged

    def confirm(self) -> None:
        self.rollback.confirm()
        self.confirmed = True

    def withdraw_confirmation(self) -> None:
        self.confirmed = False
        self.rollback.withdraw_confirmation()

    def revert(self) -> None:
        """Return to the state that was found, drop the lock, and read back."""
        # A manager that has its radio again changes it as it likes.
        managed_again = self.state.releases != self._found.releases or self._final_undo
        self._learn(self.rollback.leave(self._probe()))
        complaints = re.findall(f"^{FAILURE_PREFIX}(.*)", self.facts.sections["undo log"], re.MULTILINE)
        self.await_radar()
        missed = complaints[0] if complaints else not managed_again and self._shortfall(self._as_found())
        if missed:
            raise LeftoverError(self.name, f"it did not wholly return to its earlier state: {missed}")

    def _is_back_with_netifd(self, radio: DetectedRadio) -> bool:
        return not radio.driver.interface_owner and netifd.borrowing(self.facts.sections, radio) is not None

    def _as_found(self) -> NodeState:
        """Return the state that was found, but with whatever others have changed since."""
        found = self._found
        remade = {radio.interface for radio in self.radios.values() if radio.driver.interface_owner}
        sysctls = {
            k: v for k, v in found.sysctls.items() if k in self._own_sysctls or interface_of(k) in remade
        }
        return replace(
            found, sysctls=sysctls, other_routes=found.other_routes | self.state.other_routes
        ).with_radios({mac: radio for mac, radio in found.radios.items() if mac in self.radios}, self.radios)

    def _change(self, wanted: NodeState, left: list[str] | None = None) -> list[Step]:
        if steps := self.steps_to(wanted):
            self._own_sysctls |= {
                key for key, value in wanted.sysctls.items() if self.state.sysctls.get(key) != value
            }
            if left is None:
                self._make(steps)
            else:
                left += self._make_past_failures(steps)
        return steps

    def _make_past_failures(self, steps: list[Step]) -> list[str]:
        """Make every step that can be made, and return why each of the others failed."""
        failures = []
        while steps:
            try:
                self._make(steps)
                break
            except StepError as error:
                failed, steps = steps[error.position], steps[error.position + 1 :]
                is_hidden = failed.label and not failed.bookkeeping
                failures.append(
                    error.cause + (f"\nIt was: {shell_text(failed.command)}" if is_hidden else "")
                )
                self._learn(self.rollback.read(self._probe()))
        return failures

    def _shortfall(self, wanted: NodeState) -> str | None:
        """Say how the node differs from a state, once its radios have had time to settle."""
        for waited_s in range(_SETTLE_S + 1):
            differing = [
                mac for mac, radio in wanted.radios.items() if self.state.radios.get(mac, radio) != radio
            ]
            if not differing or waited_s == _SETTLE_S:
                break
            self._learn(self.rollback.read(f"sleep 1\n{self._probe()}"))
        for mac in differing:
            return f"{self.radios[mac].interface} is [{self.state.radios[mac]}], not [{wanted.radios[mac]}]"
        # Others' routes are put back where the kernel allows, and their absence is no failure.
        remaining = self.steps_to(replace(wanted, other_routes=self.state.other_routes))
        return f"`{remaining[0]}` remains to be done" if remaining else None

    def _probe(self) -> str:
        return probing.probe(
            with_queues=self._reads_queues,
            is_wired=has_wired_side(self._inventory),
            is_gateway=self.name in self._inventory.gateways,
        )

    def _learn(self, sections: ProbeOutput) -> None:
        # Once they have been read, they are read back too, also after our own are gone.
        self._reads_queues |= tc.is_installed(sections)
        self.facts = facts = Facts(self.name, sections)
        radios = self._inventory.nodes[self.name].radios
        self.listed = {radio.name: found for radio in radios if (found := facts.find_radio(radio))}
        listed = list(self.listed.values())
        self.radios = facts.deployed_radios | {radio.mac: radio for radio in listed}

        needed = list(netifd.firewall_releases(sections, self._inventory.network, listed))
        for radio in listed:
            with suppress(SharedManagerError):  # the preflight check reports it
                needed += radio_releases(sections, radio, {r.interface for r in listed})
        self.needed_releases = list(dict.fromkeys(needed))
        state = observe(facts, self.radios)
        # A manager that was restarted has taken its radio again.
        self.state = replace(state, releases=tuple(r for r in state.releases if r not in needed))
