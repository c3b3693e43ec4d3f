"""Whether each node is ready for a deploy of channels only. Changes nothing."""

from collections.abc import Iterator
from dataclasses import replace

from inventories.model.inventory import Inventory
from playbooks.channels_only import checks
from playbooks.channels_only.access import OwnersMeshAccess
from playbooks.channels_only.node import RetunedNode, air_address, channel_of
from playbooks.channels_only.peering import Peers, read_peers
from playbooks.node.problem import Problem
from playbooks.node.reading.versions import VERSIONS_PROBE, parse_versions
from playbooks.open_mesh import connect
from playbooks.operations.check import NodeCheck, node_check
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each


def check_channels(inventory: Inventory, options: DeployOptions) -> list[NodeCheck]:
    with connect(inventory, replace(options, channels_only=True), lock=False) as access:
        assert isinstance(access, OwnersMeshAccess)

        def ask(name: str) -> tuple[dict[str, str], Peers]:
            node = access.retuned[name]
            node.read_joins()
            peers = {} if node.is_emulated else read_peers({name: node})
            return parse_versions(node.rollback.read(VERSIONS_PROBE)), peers

        answers, lost = try_each(access.retuned, ask)
        known_macs = [mac for own in access.logins.macs().values() for mac in own.values()]
    failures = lost | access.failures

    def check(name: str) -> NodeCheck:
        if name in failures:
            return NodeCheck(name, [failures[name].cause], [], {}, {})
        node, (versions, peers) = access.retuned[name], answers[name]
        # Whether those peers are left behind depends on the plan.
        strangers = checks.stranger_problems(node, node.listed, peers, known_macs, may_strand=True)
        radios = {
            radio: f"{', '.join(air_address(found))}, on channel {channel_of(found.state) or 'none'}"
            for radio, found in node.listed.items()
        }
        return node_check(name, [*_problems(inventory, node), *strangers], radios, versions)

    return [check(name) for name in inventory.nodes]


def _problems(inventory: Inventory, node: RetunedNode) -> Iterator[Problem]:
    general = list(checks.node_problems(inventory, node))
    yield from general or checks.problems_under_any_plan(inventory, node)
    if node.lock_holder:
        yield Problem(node.lock_holder)
