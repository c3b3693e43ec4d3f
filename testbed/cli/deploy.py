"""The `deploy` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import testbed
from inventories.base.errors import counted
from testbed.cli.options import (
    AcceptNewKeysOption,
    EnforceOption,
    InventoryArgument,
    JsonOption,
    KeepBandOption,
    LabOption,
    ManagementRadioOption,
    PasswordlessRootOption,
    SaveAnswersOption,
    ViaOption,
)
from testbed.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from testbed.api.deploy import Deployment

DryRunOption = Annotated[bool, typer.Option("--dry-run", help="Show the steps, and change nothing.")]


NoVerifyOption = Annotated[bool, typer.Option("--no-verify", help="Do not prove links and paths by traffic.")]


def deploy(
    inventory: InventoryArgument,
    plan: Annotated[
        Path | None, typer.Option(help="A file from `testbed plan -o`. Default: plan now.")
    ] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Without --plan: the algorithm that makes one, or FILE.py:FUNCTION."
        ),
    ] = None,
    enforce: EnforceOption = False,
    borrow: Annotated[
        bool, typer.Option("--borrow", help="With --enforce: let traffic use airtime that is idle.")
    ] = False,
    heal: Annotated[
        bool, typer.Option("--heal", help="Have the nodes route round a failure by themselves, with babeld.")
    ] = False,
    channels_only: Annotated[
        bool,
        typer.Option(
            "--channels-only", help="Change only the channels of a mesh that the nodes already run."
        ),
    ] = False,
    keep_band: KeepBandOption = None,
    dry_run: DryRunOption = False,
    no_verify: NoVerifyOption = False,
    persist: Annotated[bool, typer.Option("--persist", help="Keep the plan over a reboot.")] = False,
    revert_after: Annotated[
        int, typer.Option(metavar="SECONDS", help="How long a node waits for a silent controller.")
    ] = 60,
    allow_management_radio: ManagementRadioOption = False,
    allow_passwordless_root: PasswordlessRootOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    lab: LabOption = False,
    save: SaveAnswersOption = None,
    as_json: JsonOption = False,
) -> None:
    """Configure the nodes' radios and routes. If any node fails, all go back."""

    with testbed.deploy(
        inventory,
        plan,
        algorithm=algorithm,
        lab=lab,
        verify=not no_verify,
        dry_run=dry_run,
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        allow_passwordless_root=allow_passwordless_root,
        revert_after_s=revert_after,
        enforce=enforce,
        borrow=borrow,
        persist=persist,
        heal=heal,
        channels_only=channels_only,
        keep_band=keep_band,
        save=save,
    ) as deployment:
        if not dry_run:
            deployment.keep()
    print_deployment(deployment, dry_run=dry_run, verified=not (dry_run or no_verify), as_json=as_json)
    if persist and not (dry_run or as_json):
        say("The nodes will boot into this plan.")


def print_deployment(deployment: "Deployment", *, dry_run: bool, verified: bool, as_json: bool) -> None:
    from planner.notes import survival_notes

    steps, plan = deployment.steps, deployment.plan
    changed = sum(map(len, steps.values()))
    addresses = {} if deployment.channels_only else {node: deployment.address(node) for node in steps}
    if as_json:
        facts = {"dry_run": dry_run, "verified": verified, "emulated": deployment.emulated}
        members = {"addresses": addresses, "departed": deployment.departed, "ended": deployment.ended}
        print_json({"changed": changed, "steps": steps, **members, **facts, "plan": plan.document()})
        return
    if dry_run:
        for node, lines in steps.items():
            say("\n  ".join([f"{node}:", *(lines or ["no change"])]))
        say(f"Dry run: {counted(changed, 'step')} would be made. Nothing was changed.")
        if deployment.heals:
            for note in survival_notes(plan.notes):
                say(note)
        return
    columns = {
        "node": list(steps),
        "address": list(addresses.values()),
        "channels": [channels_text(plan.radios.get(node, {})) for node in steps],
        "steps": [str(len(made)) for made in steps.values()],
    }
    columns = {heading: cells for heading, cells in columns.items() if cells}
    print_table(list(columns), list(zip(*columns.values(), strict=True)), text_columns=len(columns) - 1)
    say(
        f"\nDeployed in {counted(changed, 'step')}."
        if changed
        else "\nThe plan was in place already; nothing changed."
    )
    say(_proof_text(deployment) if verified else "No traffic was sent to prove it.")
    if plan.failed:
        say(f"Left as they are, having failed: {', '.join(plan.failed)}.")
    for flow in plan.flows:
        if not flow.paths:
            say(f"Flow {flow.source} -> {flow.target} has no path: {flow.reason or 'the plan has none'}.")
    if deployment.heals:
        say("\n".join(["The nodes route round a failure by themselves.", *survival_notes(plan.notes)]))
    if deployment.emulated:
        say("The radios are emulated.")


def _proof_text(deployment: "Deployment") -> str:
    if deployment.channels_only:
        return "Every planned link has peered."
    inventory = deployment.inventory
    also = ["the nodes' addresses"]
    if any(node.clients for node in inventory.nodes.values()):
        also.append("the clients' subnets")
    if inventory.gateways:
        also.append("the routes to the uplinks")
    listed = " and ".join(filter(None, [", ".join(also[:-1]), also[-1]]))
    return f"Every link and path was proved by traffic. So were {listed}."


def channels_text(channels: dict[str, int | None]) -> str:
    return ", ".join(f"{radio} {channel or 'off'}" for radio, channel in channels.items())
