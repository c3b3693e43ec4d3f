"""One connected node: what it is now, what it was when the connection began, and moving between states."""

from contextlib import suppress
from dataclasses import replace

from inventories.model.inventory import Inventory
from playbooks.drivers.base import DetectedRadio
from playbooks.errors import LeftoverError, NodeError
from playbooks.node import facts as probing
from playbooks.node.facts import Facts
from playbooks.node.network_managers import ManagerRelease, UnclaimableError, claim_firewall, claim_radio
from playbooks.node.rollback import RollbackSession, describe_lock
from playbooks.node.state import NodeState, observe, transition
from playbooks.options import DeployOptions
from playbooks.shell.sections import ProbeOutput
from playbooks.shell.steps import Step
from playbooks.ssh.connection import Connection, Shell

_SETTLE_S = 5
"""How long a card may take to show what it was told."""


class ConnectedNode:
    facts: Facts
    listed: dict[str, DetectedRadio]
    """The inventory's radios that were found, by name."""
    radios: dict[str, DetectedRadio]
    """Those, and the ones that earlier deploys took, by MAC address."""
    needed_claims: list[ManagerRelease]
    state: NodeState

    def __init__(
        self, inventory: Inventory, connection: Connection, access: DeployOptions, *, lock: bool
    ) -> None:
        self.name = connection.node
        self.connection = connection
        self._inventory = inventory
        try:
            self.guard = RollbackSession(Shell(connection), access.revert_after_s)
            sections = self.guard.enter(probing.probe(), lock=lock)
        except NodeError as error:
            if "sudo" in error.cause and "Log in" not in error.cause:
                fix = "Log in as root, or allow sudo with no password."
                raise NodeError(self.name, f"it gives no privileges ({error.cause}). {fix}") from None
            raise
        self._learn(sections)
        self._found = self.state
        self._own_sysctls: set[str] = set()
        self.changed = self.confirmed = False
        self.lock_holder = None if lock else describe_lock(sections)

    def steps_to(self, wanted: NodeState) -> list[Step]:
        return list(transition(self.state, wanted, self.radios))

    def move_to(self, wanted: NodeState) -> list[Step]:
        """Change the node, and read back that every change took effect."""
        steps = self._change(wanted)
        if steps and self._shortfall(wanted):
            # A card joins its cell in the background, and can lose a setting that it is given meanwhile.
            steps += self._change(wanted)
            if missed := self._shortfall(wanted):
                raise NodeError(self.name, f"a change was accepted but did not take effect: {missed}")
        return steps

    def take_over(self, wanted: NodeState) -> list[Step]:
        """Take the radios from their managers. What state a manager leaves them in shows only afterwards."""
        found, steps = self._found, self._change(wanted)
        if not steps:
            return []
        if self.needed_claims:
            claim = self.needed_claims[0]
            raise NodeError(self.name, f"{claim.holder} did not let go of {claim.subject}")
        if self.state.country != wanted.country:
            raise NodeError(self.name, f"its regulatory domain is {self.state.country}, not {wanted.country}")
        self._found = replace(self.state, claims=found.claims, country=found.country, record=found.record)
        return steps

    def hand_back(self) -> list[Step]:
        """Return the radios to their managers, and forget that the node was ever deployed."""
        return self._change(replace(self.state, claims=(), record=None))

    def confirm(self) -> None:
        self.guard.confirm()
        self.confirmed = True

    def withdraw_confirmation(self) -> None:
        self.confirmed = False
        self.guard.withdraw_confirmation()

    def revert(self) -> None:
        """Return to the state that was found, drop the lock, and read back."""
        managed_again = self.state.claims != self._found.claims
        self._learn(self.guard.leave(probing.probe()))
        if not managed_again and (missed := self._shortfall(self._as_found())):
            raise LeftoverError(self.name, f"it did not wholly return to its earlier state: {missed}")

    def _as_found(self) -> NodeState:
        """Return the state that was found, but with whatever others have changed since."""
        found = self._found
        return replace(
            found,
            sysctls={key: value for key, value in found.sysctls.items() if key in self._own_sysctls},
            other_routes=found.other_routes | self.state.other_routes,
        ).with_radios({mac: radio for mac, radio in found.radios.items() if mac in self.radios}, self.radios)

    def _change(self, wanted: NodeState) -> list[Step]:
        if steps := self.steps_to(wanted):
            way_back = self.steps_to(self._as_found()) if self.changed else []
            self._own_sysctls |= {
                key for key, value in wanted.sysctls.items() if self.state.sysctls.get(key) != value
            }
            self.changed, self.confirmed = True, False
            self._learn(self.guard.change(steps, way_back, probing.probe(), ip_batches=self.facts.full_ip))
        return steps

    def _shortfall(self, wanted: NodeState) -> str | None:
        for waited_s in range(_SETTLE_S + 1):
            astray = [
                mac for mac, radio in wanted.radios.items() if self.state.radios.get(mac, radio) != radio
            ]
            if not astray or waited_s == _SETTLE_S:
                break
            self._learn(self.guard.read(f"sleep 1\n{probing.probe()}"))
        for mac in astray:
            return f"{self.radios[mac].interface} is [{self.state.radios[mac]}], not [{wanted.radios[mac]}]"
        # Others' routes are put back where the kernel allows, and are not this harness's to insist on.
        remaining = self.steps_to(replace(wanted, other_routes=self.state.other_routes))
        return f"`{remaining[0]}` remains to be done" if remaining else None

    def _learn(self, sections: ProbeOutput) -> None:
        self.facts = facts = Facts(self.name, sections)
        radios = self._inventory.nodes[self.name].radios
        self.listed = {radio.name: card for radio in radios if (card := facts.find_radio(radio))}
        self.radios = facts.deployed_radios | {card.mac: card for card in self.listed.values()}

        claims = list(claim_firewall(sections, self._inventory.network))
        for card in self.listed.values():
            with suppress(UnclaimableError):  # a finding of the readiness check
                if claim := claim_radio(sections, card, {c.interface for c in self.listed.values()}):
                    claims.append(claim)
        self.needed_claims = list(dict.fromkeys(claims))
        state = observe(facts, self.radios)
        # A manager that was restarted has taken its radio again.
        self.state = replace(state, claims=tuple(claim for claim in state.claims if claim not in claims))
