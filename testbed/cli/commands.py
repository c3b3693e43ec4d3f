"""The commands, grouped by task. A new command is one name in `TASKS`."""

from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

TASKS = {
    "Describe a mesh": ["init", "import", "generate", "schema"],
    "Plan": ["plan", "simulate", "experiment", "reproduce"],
    "Deploy": ["check", "deploy", "status", "monitor", "failover", "operate", "prepare", "retire", "restore"],
    "Measure": ["compare", "survey", "interference", "profile", "capture", "report"],
    "Work on nodes": ["run", "copy", "ssh", "lab"],
}
"""Each has a module of its name here, with a function of that name or with subcommands in `commands`."""

_MODULES = {"import": "imports"}


class _GroupedByTask(TyperGroup):
    def get_command(self, ctx: Any, name: str) -> Any:
        if command := super().get_command(ctx, name):
            return command
        from testbed.cli.measurement import measurement_command

        return measurement_command(name)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), _summary(self.commands[name])) for name in names])


def _summary(command: Any) -> str:
    return " ".join(command.help.partition("\n\n")[0].split())


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"mesh-testbed {version('mesh-testbed')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show details and tracebacks.")] = False,
) -> None:
    """Plan, deploy and measure multi-radio wireless meshes.

    Try it without hardware: testbed compare lab4 --lab
    """


def build_app(first_word: str | None = None) -> typer.Typer:
    """If the command line's first word names a command, only that one is loaded, which is quicker."""
    app = typer.Typer(
        cls=_GroupedByTask, rich_markup_mode=None, pretty_exceptions_enable=False, no_args_is_help=True
    )
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_options)
    names = [name for task in TASKS.values() for name in task]
    for name in [first_word] if first_word in names else names:
        module = import_module(f"testbed.cli.{_MODULES.get(name, name)}")
        if group := getattr(module, "commands", None):
            app.add_typer(group, name=name)
            # Without a short help of its own, a subcommand's summary is cut to fit one line.
            for below in group.registered_commands:
                below.short_help = (below.callback.__doc__ or "").partition("\n\n")[0]
        else:
            app.command(name)(getattr(module, name))
    return app
