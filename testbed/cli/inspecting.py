"""The commands that look at nodes and change nothing: init, check and status."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from inventories.errors import InputError
from testbed.cli.deploying import channels_text
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    LabOption,
    ManagementRadioOption,
)
from testbed.cli.output import note, print_json, print_table, say


def init(
    hosts: Annotated[list[str], typer.Argument(help="[user@]host[:port], or ssh_config aliases.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A new file. Default: print.")] = None,
    standard: Annotated[str, typer.Option(help="802.11a, 802.11b or 802.11g.")] = "802.11b",
    ssh_config: Annotated[
        Path | None, typer.Option("--ssh-config", "-F", help="Instead of your own.")
    ] = None,
    accept_new_keys: AcceptNewKeysOption = False,
    as_json: JsonOption = False,
) -> None:
    """Write a first inventory from what the nodes report."""
    from inventories.saving import save_text
    from playbooks.access import Access
    from playbooks.discovering import discover

    if output is not None and output.exists():
        raise InputError(f"{output} exists already: choose another name")
    text = discover(hosts, standard, ssh_config, Access(accept_new_keys=accept_new_keys))
    if output is not None:
        save_text(output, text)
        note(f"Wrote {output}. Add links and flows, then run `testbed check {output}`.")
    if as_json:
        print_json({"output": output, "inventory": text})
    elif output is None:
        say(text.rstrip())


def check(
    inventory: InventoryArgument,
    allow_management_radio: ManagementRadioOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Say whether each node is ready, and what to fix."""
    from testbed.api import nodes

    checks = nodes.check(
        inventory, lab=lab, accept_new_keys=accept_new_keys, allow_management_radio=allow_management_radio
    )
    ready = sum(node.ready for node in checks)
    if as_json:
        print_json({"ready": ready == len(checks), "nodes": [asdict(n) | {"ready": n.ready} for n in checks]})
    else:
        for node in checks:
            lines = [f"{radio}: {text}" for radio, text in node.radios.items()]
            if node.versions:
                lines.append(", ".join(f"{tool} {_number(text)}" for tool, text in node.versions.items()))
            lines += [f"problem: {text}" for text in node.problems]
            lines += [f"note: {text}" for text in node.remarks]
            say("\n  ".join([f"{node.node}: {'ready' if node.ready else 'NOT READY'}", *lines]))
        say(f"\n{ready} of {len(checks)} nodes are ready.")
    raise typer.Exit(0 if ready == len(checks) else 1)


def _number(version_text: str) -> str:
    return found[0] if (found := re.search(r"\d+(\.\d+)+", version_text)) else version_text


def status(
    inventory: InventoryArgument,
    accept_new_keys: AcceptNewKeysOption = False,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Show the deployed plan, and where nodes have drifted from it."""
    from testbed.api import nodes

    found = nodes.status(inventory, lab=lab, accept_new_keys=accept_new_keys)
    drifted = [node.node for node in found.nodes if node.state == "drifted"]
    if as_json:
        plan = found.plan and found.plan.document()
        print_json({"drifted": bool(drifted), "nodes": [asdict(node) for node in found.nodes], "plan": plan})
    else:
        rows = [[n.node, n.state, n.address or "", channels_text(n.channels)] for n in found.nodes]
        print_table(["node", "state", "address", "channels"], rows, text_columns=4)
        for node in found.nodes:
            if node.remark:
                say(f"\n{node.node}: {node.remark}")
            if node.drift:
                say("\n  ".join([f"\n{node.node} differs from the plan by these steps:", *node.drift]))
        if found.plan is not None:
            say(f"\nDeployed plan: {found.plan.algorithm}, {found.plan.goodput_mbps:.2f} Mbit/s predicted.")
    raise typer.Exit(1 if any(node.state == "unreachable" for node in found.nodes) else 0)
