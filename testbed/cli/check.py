"""The `check` command."""

import re
from dataclasses import asdict
from typing import Annotated

import typer

import testbed
from testbed.cli.options import (
    AcceptNewKeysOption,
    InventoryArgument,
    JsonOption,
    LabOption,
    ManagementRadioOption,
    PasswordlessRootOption,
    SaveAnswersOption,
    ViaOption,
)
from testbed.cli.output import print_json, say


def check(
    inventory: InventoryArgument,
    channels_only: Annotated[
        bool, typer.Option("--channels-only", help="Check for a deploy of channels only.")
    ] = False,
    allow_management_radio: ManagementRadioOption = False,
    allow_passwordless_root: PasswordlessRootOption = False,
    accept_new_keys: AcceptNewKeysOption = False,
    via: ViaOption = None,
    lab: LabOption = False,
    save: SaveAnswersOption = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="INVENTORY is a file from --save: judge that, with no node.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Say whether each node is ready, and what to fix."""

    checks = testbed.check(
        inventory,
        lab=lab,
        accept_new_keys=accept_new_keys,
        via=via,
        allow_management_radio=allow_management_radio,
        allow_passwordless_root=allow_passwordless_root,
        save=save,
        replay=replay,
        channels_only=channels_only,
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
