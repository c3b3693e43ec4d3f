"""The `status` command."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

import testbed
from testbed.cli.deploy import channels_text
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    LabOption,
    ViaOption,
)
from testbed.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from playbooks.features.enforce.flow_use import FlowUse


def status(
    inventory: InventoryArgument,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Show the deployed plan, and where nodes have drifted from it."""

    from playbooks.members.membership import departure_text
    from testbed.monitoring.wording import LINK_HEADINGS, detour_text, link_cells

    found = testbed.status(inventory, lab=lab, accept_new_keys=accept_new_keys, via=via)
    drifted = [node.node for node in found.nodes if node.state == "drifted"]
    if as_json:
        plan = found.plan and found.plan.document()
        nodes, flows = ([asdict(part) for part in parts] for parts in (found.nodes, found.flows))
        print_json(
            {
                "drifted": bool(drifted),
                "nodes": nodes,
                "plan": plan,
                "features": found.features,
                "flows": flows,
                "links": [asdict(link) for link in found.links],
                "detours": [asdict(detour) for detour in found.detours],
                "departed": found.departed,
                "inventory_changed": found.inventory_changed,
                "emulated": found.emulated,
            }
        )
    else:
        rows = [[n.node, n.state, n.address or "", channels_text(n.channels)] for n in found.nodes]
        print_table(["node", "state", "address", "channels"], rows, text_columns=4)
        for node in found.nodes:
            if node.remark:
                say(f"\n{node.node}: {node.remark}")
            if node.drift:
                say("\n  ".join([f"\n{node.node} differs from the plan by these steps:", *node.drift]))
        if found.plan is not None:
            kind = "estimated" if found.plan.routing == "daemon" else "predicted"
            say(f"\nDeployed plan: {found.plan.algorithm}, {found.plan.goodput_mbps:.2f} Mbit/s {kind}.")
        if found.inventory_changed:
            say("The inventory has changed since then. `testbed deploy` brings the nodes up to date.")
        for name, address in found.departed.items():
            say(departure_text(name, address))
        if found.links:
            say("The links in the last second:\n")
            print_table(LINK_HEADINGS, [link_cells(link) for link in found.links], text_columns=2)
            say()
        if found.detours:
            say(f"Detours lead round {', '.join(map(detour_text, found.detours))}.")
        if found.flows:
            unless = " unless airtime is idle" * ("borrow" in found.features)
            say(f"Each flow is held to its promise{unless}. In the last second, in Mbit/s:\n")
            print_table(["flow", "promised", "used", "dropped packets"], list(map(_use_row, found.flows)))
        for stored in ("this plan", "another plan"):
            if names := [node.node for node in found.nodes if node.boots_into == stored]:
                say(f"After a reboot, {', '.join(names)} will run {stored}, stored by `deploy --persist`.")
        if found.emulated:
            say("The radios are emulated.")
    raise typer.Exit(1 if any(node.state == "unreachable" for node in found.nodes) else 0)


def _use_row(flow: "FlowUse") -> list[str]:
    name = f"{flow.source} -> {flow.target}" + " (TCP)" * (flow.protocol == "tcp")
    use = ["unknown"] * 2 if flow.used_mbps is None else [f"{flow.used_mbps:.2f}", str(flow.dropped_packets)]
    return [name, f"{flow.promised_mbps:.2f}", *use]
