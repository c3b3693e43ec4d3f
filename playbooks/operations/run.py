"""Running a user's command on nodes."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from inventories.model.inventory import Inventory
from playbooks.deploy.connector import Connector
from playbooks.options import DeployOptions
from playbooks.shell.parallel import try_each
from playbooks.shell.steps import Script, shell_text


@dataclass(frozen=True)
class CommandResult:
    """What a command did on one node."""

    node: str
    status: int | None
    """None if the node could not run the command to its end; `stderr` then says why."""
    stdout: str
    stderr: str


def script_of(command: str | Sequence[str]) -> str:
    """A string is shell text. A list is a program and its arguments, which reach it unchanged."""
    return shell_text(Script(command) if isinstance(command, str) else command)


def run_everywhere(
    inventory: Inventory,
    options: DeployOptions,
    names: Sequence[str],
    script: str,
    *,
    root: bool,
    timeout_s: float,
) -> list[CommandResult]:
    with closing(Connector(inventory, options, names)) as connector:
        log_in = connector.connect
        if options.via is not None:
            from playbooks.via.reach import Reached

            log_in = Reached(inventory, connector, options.via, names).connection
        outputs, failures = try_each(
            names, lambda name: log_in(name).run(script, root=root, timeout_s=timeout_s)
        )
    return [
        CommandResult(name, None, "", failures[name].cause)
        if name in failures
        else CommandResult(name, outputs[name].status, outputs[name].stdout, outputs[name].stderr)
        for name in names
    ]
