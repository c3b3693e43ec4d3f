"""Connecting to an inventory's nodes. Only this file chooses a session's access, clock and routing."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace

from inventories.model.inventory import Inventory
from planner.plan import Plan
from playbooks.deploy.access import Access, OneNodeAccess, WiredAccess
from playbooks.deploy.clock import Clock, WallClock
from playbooks.deploy.connector import Connector
from playbooks.deploy.session import MeshSession, SessionParts
from playbooks.drivers.registry import require_known_drivers
from playbooks.errors import LeftoverError, NodeError, NodesError, RunsChannelsOnlyError
from playbooks.features.registry import FEATURES, features_named
from playbooks.node.connected import ConnectedNode
from playbooks.node.saved_state import CHANNELS_ONLY
from playbooks.options import DeployOptions
from playbooks.routing.static import StaticRouting
from playbooks.routing.waiting import WaitingRouting
from playbooks.shell.parallel import try_each
from playbooks.ssh.connection import Connection, Shell

log = logging.getLogger("testbed.deploy")


@contextmanager
def open_mesh(
    inventory: Inventory,
    options: DeployOptions | None = None,
    *,
    lock: bool = True,
    without: Collection[str] = (),
    only: Collection[str] | None = None,
) -> Iterator[MeshSession]:
    """Connect to every node. Unless `MeshSession.keep` is called, they always end as they were found."""
    options = options or DeployOptions()
    with connect(inventory, options, lock=lock, without=without, only=only) as access:
        if access.failures and lock:
            search(inventory, options, access)
        if access.failures:
            raise NodesError(access.failures.values())
        with closing(session_on(inventory, options, access)) as session:
            yield session


def search(inventory: Inventory, options: DeployOptions, access: Access) -> None:
    """Look for the nodes that gave no login. The others must be locked, as they may be retuned for it."""

    def tune(node: ConnectedNode, channels: dict[str, int | None]) -> None:
        session = session_on(inventory, replace(options, features=()), OneNodeAccess(node))
        plan = Plan(goodput_mbps=0, radios={node.name: channels})
        session.apply(plan, verify=False, links=[], routing=WaitingRouting)

    access.search(tune)


def session_on(inventory: Inventory, options: DeployOptions, access: Access) -> MeshSession:
    """Return a session with the nodes that have answered."""
    switched_on = features_named(options.features)
    switched_off = [feature for feature in FEATURES if feature not in switched_on]
    parts = SessionParts(access, _clock_of(access.nodes), StaticRouting, switched_on, switched_off)
    if options.channels_only:
        from playbooks.channels_only.session import ChannelsOnlySession

        return ChannelsOnlySession(inventory, options, parts)
    return MeshSession(inventory, options, parts)


@contextmanager
def connect(
    inventory: Inventory,
    options: DeployOptions,
    *,
    lock: bool,
    without: Collection[str] = (),
    only: Collection[str] | None = None,
) -> Iterator[Access]:
    """Yield the nodes that answered, and why others did not. What is not confirmed is undone at the end.

    The nodes in `without` are not contacted. Those outside `only` may serve as relays.
    """
    require_known_drivers(inventory)
    names = [name for name in only or inventory.nodes if name not in without]
    reads_queues = any(feature.reads_queues for feature in features_named(options.features))
    with closing(Connector(inventory, options, names)) as connector:
        reached: list[ConnectedNode] = []

        def enter(connection: Connection, shell: Shell | None = None) -> ConnectedNode:
            lease_s = options.revert_after_s
            node = ConnectedNode(
                inventory, connection, lease_s, lock=lock, reads_queues=reads_queues, shell=shell
            )
            reached.append(node)
            if node.facts.record and CHANNELS_ONLY in node.facts.record.driver_data:
                raise RunsChannelsOnlyError(node.name)
            return node

        try:
            if options.channels_only:
                from playbooks.channels_only.access import OwnersMeshAccess

                access: Access = OwnersMeshAccess(
                    inventory, options, connector, names, reached.append, lock=lock
                )
            elif options.via is None:
                access = WiredAccess(connector, names, enter)
            else:
                from playbooks.via.in_band import InBandAccess

                access = InBandAccess(inventory, options, connector, names, enter, without)
            try:
                yield access
            except BaseException:
                for failure in _leave(access, options):
                    log.warning("%s", failure)
                raise
            if failures := _leave(access, options):
                raise NodesError(failures)
        except RunsChannelsOnlyError:
            # `restore` takes these locks again at once.
            locked = {node.name: node.rollback for node in reached if node.rollback.locked}
            try_each(locked, lambda name: locked[name].leave())
            raise
        finally:
            for node in reached:
                node.rollback.abandon()


def _clock_of(nodes: Mapping[str, ConnectedNode]) -> Clock:
    if not any(node.is_emulated for node in nodes.values()):
        return WallClock()
    from playbooks.emulation.lab_clock import LabClock

    return LabClock(nodes)


def _leave(access: Access, options: DeployOptions) -> list[NodeError]:
    """Undo what is not confirmed, drop the locks, and return the failures to undo."""
    reverting = [name for name, node in access.nodes.items() if node.has_unconfirmed_changes]
    if reverting:
        log.info("Putting the nodes back as they were")

    def leave(name: str) -> None:
        if name in reverting:
            access.nodes[name].revert()
        elif access.nodes[name].rollback.locked:
            access.nodes[name].rollback.leave()

    by_itself = f". If it is still running, it reverts by itself within {options.revert_after_s} s."
    return [
        error if isinstance(error, LeftoverError) else NodeError(name, error.cause.rstrip(".") + by_itself)
        for name, error in access.leave(leave).items()
        if name in reverting
    ]
