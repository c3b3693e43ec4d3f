"""The commands that change what runs on the nodes: deploy, failover and restore."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from inventories.errors import counted
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    LabOption,
    ManagementRadioOption,
)
from testbed.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from testbed.api.deploying import Deployment

DryRunOption = Annotated[bool, typer.Option("--dry-run", help="Show the steps, and change nothing.")]
NoVerifyOption = Annotated[bool, typer.Option("--no-verify", help="Do not prove links and paths by traffic.")]


def deploy(
    inventory: InventoryArgument,
    plan: Annotated[
        Path | None, typer.Option(help="A file from `testbed plan -o`. Default: plan now.")
    ] = None,
    dry_run: DryRunOption = False,
    no_verify: NoVerifyOption = False,
    revert_after: Annotated[
        int, typer.Option(metavar="SECONDS", help="How long a node waits for a silent controller.")
    ] = 60,
    allow_management_radio: ManagementRadioOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Configure the nodes' radios and routes. If any node fails, all go back."""
    from testbed.api import deploying

    with deploying.deploy(
        inventory,
        plan,
        lab=lab,
        verify=not no_verify,
        dry_run=dry_run,
        accept_new_keys=accept_new_keys,
        allow_management_radio=allow_management_radio,
        revert_after_s=revert_after,
    ) as deployment:
        if not dry_run:
            deployment.keep()
    _report(deployment, dry_run=dry_run, verified=not (dry_run or no_verify), as_json=as_json)


def failover(
    inventory: InventoryArgument,
    failed: Annotated[
        list[str] | None, typer.Argument(help="The nodes to avoid. Default: those that do not answer.")
    ] = None,
    dry_run: DryRunOption = False,
    no_verify: NoVerifyOption = False,
    allow_management_radio: ManagementRadioOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    as_json: JsonOption = False,
) -> None:
    """Move flows off failed nodes, onto their backup paths. No radio is retuned."""
    from testbed.api import deploying

    with deploying.deploy(
        inventory,
        deploying.failover_plan(inventory, failed or (), accept_new_keys=accept_new_keys),
        verify=not no_verify,
        dry_run=dry_run,
        accept_new_keys=accept_new_keys,
        allow_management_radio=allow_management_radio,
    ) as deployment:
        if not dry_run:
            deployment.keep()
    _report(deployment, dry_run=dry_run, verified=not (dry_run or no_verify), as_json=as_json)


def restore(
    inventory: InventoryArgument,
    accept_new_keys: AcceptNewKeysOption = False,
    lab: LabOption = False,
    as_json: JsonOption = False,
) -> None:
    """Put back what was on the nodes before the first deploy."""
    from testbed.api import deploying
    from testbed.api.lab import reach

    with reach(inventory, lab) as live:
        steps = deploying.restore(live, accept_new_keys=accept_new_keys)
    changed = sum(map(len, steps.values()))
    if as_json:
        print_json({"changed": changed, "steps": steps})
    elif changed:
        say(f"Restored {counted(sum(map(bool, steps.values())), 'node')} in {counted(changed, 'step')}.")
    else:
        say("Nothing was deployed, so nothing changed.")


def _report(deployment: "Deployment", *, dry_run: bool, verified: bool, as_json: bool) -> None:
    steps, plan = deployment.steps, deployment.plan
    changed = sum(map(len, steps.values()))
    addresses = {node: deployment.address(node) for node in steps}
    if as_json:
        facts = {"dry_run": dry_run, "verified": verified, "emulated": deployment.emulated}
        print_json(
            {"changed": changed, "steps": steps, "addresses": addresses, **facts, "plan": plan.document()}
        )
        return
    if dry_run:
        for node, lines in steps.items():
            say("\n  ".join([f"{node}:", *(lines or ["no change"])]))
        say(f"Dry run: {counted(changed, 'step')} would be made. Nothing was changed.")
        return
    rows = [
        [node, addresses[node], channels_text(plan.radios.get(node, {})), str(len(steps[node]))]
        for node in steps
    ]
    print_table(["node", "address", "channels", "steps"], rows, text_columns=3)
    say(
        f"\nDeployed in {counted(changed, 'step')}."
        if changed
        else "\nThe plan was in place already; nothing changed."
    )
    say("Every link and path was proved by traffic." if verified else "No traffic was sent to prove it.")
    if plan.failed:
        say(f"Left as they are, having failed: {', '.join(plan.failed)}.")
    for flow in plan.flows:
        if not flow.paths:
            say(f"Flow {flow.source} -> {flow.target} has no path: {flow.reason or 'the plan has none'}.")
    if deployment.emulated:
        say("The radios are emulated.")


def channels_text(channels: dict[str, int | None]) -> str:
    return ", ".join(f"{radio} {channel or 'off'}" for radio, channel in channels.items())
