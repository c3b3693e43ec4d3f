"""Reaching nodes over the links of the plan that the first node runs."""

from collections.abc import Callable, Collection

from inventories.base.errors import InputError, did_you_mean
from inventories.model.inventory import Inventory
from playbooks.deploy.connector import Connector
from playbooks.deploy.stored_plan import read_plan
from playbooks.errors import NodeError
from playbooks.net.links import planned_links
from playbooks.node.reading import facts as probing
from playbooks.node.reading.facts import Facts
from playbooks.node.saved_state import PLAN_FILE
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import Connection
from playbooks.via.hops import Hops
from playbooks.via.login_tree import FinalError, LoginTree

Describe = Callable[[Connection], Facts]


def read_facts(connection: Connection) -> Facts:
    """Read enough of a node to pass logins on. Only the deployed plan takes privileges to read."""
    said = connection.run(probing.probe(), root=True).stdout or connection.run(probing.probe()).stdout
    return Facts(connection.node, ProbeOutput(said))


class Reached:
    """The logins to some nodes, and to those on the way."""

    def __init__(
        self,
        inventory: Inventory,
        connector: Connector,
        first: str,
        names: Collection[str],
        describe: Describe = read_facts,
        *,
        without: Collection[str] = (),
    ) -> None:
        """`describe` is called with each login to one of `names`. `without` are not used as relays."""
        if first not in inventory.nodes:
            raise InputError(f"--via: there is no node {first!r}. {did_you_mean(first, inventory.nodes)}")
        if first in without:
            raise InputError(f"--via: {first} counts as failed, so nothing can be reached through it")
        self.tree = LoginTree(connector, first)
        self.hops: Hops | None = None
        """Those of the deployed plan."""
        facts: dict[str, Facts] = {}

        def enter(connection: Connection) -> None:
            facts[connection.node] = (describe if connection.node in names else read_facts)(connection)

        try:
            self.tree.log_in_first(enter)
        except NodeError as error:
            cause = f"it lies behind {first}" + ("" if first in names else f": {error.cause}")
            self.failures = {name: error if name == first else NodeError(name, cause) for name in names}
            return
        if (text := facts[first].files.get(PLAN_FILE)) is None:
            self.failures = {name: _no_plan(name, facts[first]) for name in names if name != first}
            return
        # A node that the plan does without keeps its channels, and may be back.
        plan = read_plan(text).model_copy(update={"failed": ()})
        self.hops = hops = Hops(inventory, plan, planned_links(inventory, plan), facts)
        relays = [name for name in inventory.nodes if name not in without]
        routes = hops.routes_from(first, relays)
        needed = {node for name in names for node in routes.get(name, [name])}
        failures = self.tree.grow(hops, needed, enter)
        if failures.keys() & set(names) and len(needed) < len(relays):
            others = [name for name in relays if not isinstance(failures.get(name), FinalError)]
            failures |= self.tree.grow(hops, others, enter)
        self.failures = {name: failures[name] for name in names if name not in self.tree.logins}

    def connection(self, name: str) -> Connection:
        if name in self.failures:
            raise self.failures[name]
        return self.tree.logins[name].connection


def _no_plan(name: str, first: Facts) -> NodeError:
    if not first.privileged:
        return NodeError(name, f"the plan on {first.node} leads here, and only root can read it. Allow sudo.")
    return NodeError(
        name,
        f"{first.node} runs no plan, so no link leads here. "
        "Deploy once over a wire, before the nodes go up; --via works from then on.",
    )
