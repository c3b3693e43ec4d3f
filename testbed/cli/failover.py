"""The `failover` command."""

from typing import Annotated

import typer

import testbed
from testbed.cli.deploy import DryRunOption, NoVerifyOption, print_deployment
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    ManagementRadioOption,
    ViaOption,
)


def failover(
    inventory: InventoryArgument,
    failed: Annotated[
        list[str] | None, typer.Argument(help="The nodes to avoid. Default: those that do not answer.")
    ] = None,
    dry_run: DryRunOption = False,
    no_verify: NoVerifyOption = False,
    allow_management_radio: ManagementRadioOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    as_json: JsonOption = False,
) -> None:
    """Move flows off failed nodes, onto their backup paths. No radio is retuned."""
    from planner.validate import with_flows_of
    from playbooks.options import DeployOptions
    from testbed.api.failover import plan_failover

    plan, in_force = plan_failover(
        inventory, failed or (), DeployOptions(accept_new_keys=accept_new_keys, via=via)
    )
    with testbed.deploy(
        with_flows_of(testbed.load_inventory(inventory), plan),
        plan,
        verify=not no_verify,
        dry_run=dry_run,
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        **in_force,
    ) as deployment:
        if not dry_run:
            deployment.keep()
    print_deployment(deployment, dry_run=dry_run, verified=not (dry_run or no_verify), as_json=as_json)
