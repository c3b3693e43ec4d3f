"""Letting traffic exceed its planned rate while airtime is idle."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from inventories.model.topology import has_topology
from playbooks.deploy.clock import Clock
from playbooks.deploy.feature import Feature
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.errors import NodeError
from playbooks.features.borrow.shaping import BorrowingShaping
from playbooks.node.checks.tools import nft_and_ping_problems
from playbooks.node.connected import ConnectedNode
from playbooks.node.problem import Problem
from playbooks.node.rollback import script_text
from playbooks.node.services.babeld import DEAD_FILE
from playbooks.node.services.service import Service, folder_of, with_settings
from playbooks.node.state.desired_state import Wanted
from playbooks.shell.parallel import on_each

if TYPE_CHECKING:
    from playbooks.features.borrow.ledger import Ledger

_SETTLED_LOOKS = 8
"""By then an idle node lends all that it will, so what is measured next is not the start."""


class Borrow(Feature):
    name = "borrow"
    activity = "borrowing"
    builds_on = "enforce"
    reads_queues = needs_planned_routes = follows_slowdown = True

    def __init__(self, configs: NodeConfigs, clock: Clock) -> None:
        super().__init__(configs, clock)
        self._shaping = BorrowingShaping(configs.inventory, configs.plan, configs.addressing)

    def problems(self, node: ConnectedNode) -> Iterator[Problem]:
        return nft_and_ping_problems(node.facts, "--borrow")

    def wanted(self, node: ConnectedNode) -> Wanted:
        queues = self._shaping.queues(node.name, self.configs.interfaces[node.name], self.clock.slowdown)
        service = self._service(node)
        return Wanted(queues=queues, services={self.name: service} if service else {})

    def verify(self) -> None:
        nodes, tick_s, file = self.configs.nodes, self.clock.slowdown, f"{folder_of(self.name)}/last"
        settled = f"""waited=0
        until read -r _ _ looks _ <{file} && [ "$looks" -ge {_SETTLED_LOOKS} ]; do
            [ $((waited += 1)) -le {3 * _SETTLED_LOOKS} ] || break
            renew; sleep {tick_s}
        done
        [ "$looks" -lt {_SETTLED_LOOKS} ] || {{ echo "@@ read"; grep ^kept {file}; }}"""

        def require_reading(name: str) -> None:
            if not nodes[name].rollback.read(settled, 40 * tick_s)["read"].strip():
                raise NodeError(name, "the script of --borrow cannot read the node's queues")

        on_each([name for name in nodes if self.name in nodes[name].state.services], require_reading)

    def _service(self, node: ConnectedNode) -> Service | None:
        if not has_topology(self.configs.inventory):
            # The nodes keep no topology, so after an edit only their own table tells what was deployed.
            found = node.state.services.get(self.name)
            return found and replace(found, is_running=True)
        if not self.configs.links or not (ledger := self._ledger.table(node.name, self.clock.slowdown)):
            return None
        settings = {
            "run": folder_of(self.name),
            "tick_s": self.clock.slowdown,
            "address": self.configs.address(node.name),
            "network": self.configs.inventory.network,
            "radios": " ".join(self.configs.interfaces[node.name].values()),
            "ledger": ledger,
            "loans": script_text(Path(__file__).with_name("loans.awk")),
            "detours": DEAD_FILE,
        }
        return with_settings(settings, script_text(Path(__file__).with_name("borrow.sh")))

    @cached_property
    def _ledger(self) -> "Ledger":
        from playbooks.features.borrow.ledger import Ledger  # it loads NumPy, which other deploys do without

        return Ledger(self.configs, self._shaping)
