"""The commands, grouped by task. A new command is one line in `TASKS`."""

from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperGroup

from testbed.cli import generate, imports, lab
from testbed.cli.capture import capture
from testbed.cli.check import check
from testbed.cli.compare import compare
from testbed.cli.deploy import deploy
from testbed.cli.experiment import experiment
from testbed.cli.failover import failover
from testbed.cli.init import init
from testbed.cli.interference import interference
from testbed.cli.measurement import measurement_command
from testbed.cli.operate import operate
from testbed.cli.plan import plan
from testbed.cli.profile import profile
from testbed.cli.report import report
from testbed.cli.reproduce import reproduce
from testbed.cli.restore import restore
from testbed.cli.run import run
from testbed.cli.schema import schema
from testbed.cli.simulate import simulate
from testbed.cli.ssh import ssh
from testbed.cli.status import status
from testbed.cli.survey import survey

TASKS: dict[str, dict[str, Callable[..., None] | typer.Typer]] = {
    "Describe a mesh": {
        "init": init,
        "import": imports.commands,
        "generate": generate.commands,
        "schema": schema,
    },
    "Plan": {
        "plan": plan,
        "simulate": simulate,
        "experiment": experiment,
        "reproduce": reproduce,
    },
    "Deploy": {
        "check": check,
        "deploy": deploy,
        "status": status,
        "failover": failover,
        "operate": operate,
        "restore": restore,
    },
    "Measure": {
        "compare": compare,
        "survey": survey,
        "interference": interference,
        "profile": profile,
        "capture": capture,
        "report": report,
    },
    "Work on nodes": {
        "run": run,
        "ssh": ssh,
        "lab": lab.commands,
    },
}


class _GroupedByTask(TyperGroup):
    def get_command(self, ctx: Any, name: str) -> Any:
        return super().get_command(ctx, name) or measurement_command(name)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), _summary(self.commands[name])) for name in names])


def _summary(command: Any) -> str:
    return " ".join(command.help.partition("\n\n")[0].split())


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_GroupedByTask, rich_markup_mode=None, pretty_exceptions_enable=False, no_args_is_help=True
    )
    for commands in TASKS.values():
        for name, command in commands.items():
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name)
                # Without a short help of its own, a subcommand's summary is cut to fit one line.
                for below in command.registered_commands:
                    below.short_help = (below.callback.__doc__ or "").partition("\n\n")[0]
            else:
                app.command(name)(command)
    return app
