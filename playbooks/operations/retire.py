"""Taking a node that has left the inventory out of the mesh for good."""

from dataclasses import replace

from inventories.base.errors import InputError, did_you_mean
from inventories.model.cable import CABLE_END
from inventories.model.inventory import Inventory
from inventories.model.node import Node
from planner.validate import with_flows_of
from playbooks.deploy.deployed import DeployedMesh
from playbooks.errors import LockedError, NodeError, NodesError
from playbooks.features.registry import features_named
from playbooks.members.held_numbers import held_number
from playbooks.members.membership import Membership
from playbooks.members.roster import Member
from playbooks.members.stored_plan import StoredPlan
from playbooks.node.connected import ConnectedNode
from playbooks.open_mesh import connect, open_mesh, search
from playbooks.operations.restore import restore_node
from playbooks.options import DeployOptions
from playbooks.shell.steps import describe


def retire_node(
    inventory: Inventory, options: DeployOptions, name: str, ssh: str | None, *, gone: bool
) -> list[str]:
    """Restore the node, unless it is `gone`, and strike it off the others' roster. Return its steps."""
    member, stored = _departed(inventory, options, name)
    steps = (
        []
        if gone
        else _restore(inventory, options, replace(member, name=name, ssh=ssh or member.ssh), stored)
    )
    options = replace(options, features=tuple(stored.features), retired=(name,))
    with open_mesh(with_flows_of(inventory, stored.plan), options, without=stored.plan.failed) as mesh:
        if mesh.membership.stored != stored:
            raise InputError("someone else has deployed meanwhile. Run the command again.")
        mesh.apply(stored.plan, verify=False, fingerprint=stored.fingerprint)
        mesh.keep()
    return steps


def _departed(inventory: Inventory, options: DeployOptions, name: str) -> tuple[Member, StoredPlan]:
    """Refuse, while nothing has changed, unless the mesh already does without the node."""
    if name in inventory.nodes:
        raise InputError(f"{name} is still in the inventory. Delete it there and deploy, and then retire it.")
    with connect(inventory, options, lock=False) as access:
        membership = Membership(inventory, {n: node.facts for n, node in access.nodes.items()})
    stored = membership.stored
    if failures := [
        error for n, error in access.failures.items() if not stored or n not in stored.plan.failed
    ]:
        raise NodesError(failures)
    if stored is None or name not in membership.departed:
        raise InputError(f"no node {name!r} has left this mesh. {did_you_mean(name, membership.departed)}")
    if DeployedMesh(inventory, membership, stored).is_edited:
        raise InputError(f"the nodes do not run this inventory yet. Deploy it, and then retire {name}.")
    features_named(stored.features)
    return membership.departed[name], stored


def _restore(inventory: Inventory, options: DeployOptions, member: Member, stored: StoredPlan) -> list[str]:
    name, advice = member.name, "If it is dead or has been taken away, pass --gone."
    if member.ssh is None:
        raise InputError(f"the mesh does not know how to log in to {name}: give --ssh. {advice}")
    radios = [{"name": radio, "mac": member.macs.get(radio)} for radio in member.radios if radio != CABLE_END]
    node = Node.model_validate({"ssh": member.ssh, "radios": radios})
    inventory = inventory.model_copy(update={"nodes": inventory.nodes | {name: node}})
    options = replace(options, allow_management_radio=True)
    # Only a search on other channels needs the other nodes, and their locks.
    for only in ([name], None) if options.via else ([name],):
        with connect(inventory, options, lock=True, only=only, without=stored.plan.failed) as access:
            if only is None:
                search(inventory, options, access)
            if found := access.nodes.get(name):
                if not _is_member(found, member):
                    raise NodeError(
                        name, f"another machine answers at {member.ssh}. Give its --ssh. {advice}"
                    )
                told, untold = access.restore_behind_mesh([name])
                if untold:
                    raise untold[name]
                return describe(told)[name] if told else restore_node(found)
            if isinstance(failure := access.failures[name], LockedError):
                raise failure
    raise NodeError(name, f"{failure.cause.rstrip('.')}. Nothing was changed. {advice}")


def _is_member(node: ConnectedNode, member: Member) -> bool:
    """Where the roster has no MAC address, the node must hold the member's address or none."""
    return bool(node.listed) if member.macs else held_number(node.facts) in (member.number, None)
