"""The `testbed` command's own description of its arguments and options, wherever its source lives."""

import json
import runpy
import subprocess
import sys
from functools import cache


@cache
def commands():
    """Return each command's parameters. Another process reads them, as the command sets signal handlers."""
    script = "from tests.released.command_line import print_commands; print_commands()"
    root = __file__.removesuffix("tests/released/command_line.py")
    script = f"import sys; sys.path.append({root!r}); {script}"
    return json.loads(subprocess.check_output([sys.executable, "-P", "-c", script]))


def print_commands():
    """Start `python -m testbed`, and stop it when typer has built the command."""
    import typer.main

    build = typer.main.get_command

    def stop(app):
        print(json.dumps(dict(_described("testbed", build(app))), default=str))
        sys.exit(0)

    typer.main.get_command = stop
    runpy.run_module("testbed", run_name="__main__")


def _described(name, command):
    yield name, [_parameter(parameter) for parameter in command.params]
    for word, below in getattr(command, "commands", {}).items():
        yield from _described(f"{name} {word}", below)


def _parameter(parameter):
    is_option = parameter.param_type_name == "option"
    return {
        "flags": list(parameter.opts) if is_option else [],
        "opposites": list(parameter.secondary_opts),
        "switch": is_option and parameter.is_flag,
        "required": parameter.required,
        "many": parameter.multiple or parameter.nargs == -1,
        "default": parameter.default,
    }
