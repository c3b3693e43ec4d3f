"""The command's entry point: its subcommands, progress, errors and exit status."""

import atexit
import gc
import logging
import os
import signal
import sys
from typing import NoReturn

from inventories.base.errors import InputError, TestbedError
from testbed.cli.commands import build_app
from testbed.cli.output import accept_any_text, note, print_json


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def main() -> NoReturn:
    # Collecting garbage while libraries load, and again at the exit, would take a fifth of a short command.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
    # pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")

    accept_any_text()

    # `--debug` counts wherever it stands, except in a command meant for the nodes.
    arguments = sys.argv[1:]
    end = arguments.index("--") if "--" in arguments else len(arguments)
    own = [argument for argument in arguments[:end] if argument != "--debug"]
    debug = len(own) < end

    logger = logging.getLogger("testbed")
    logger.addHandler(_Progress())
    logger.setLevel(logging.DEBUG if debug else logging.INFO)
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) == signal.SIG_DFL:
            signal.signal(ending, signal.default_int_handler)

    try:
        app = build_app(own[0] if own else None)
        app(own + arguments[end:], prog_name="testbed")
    except SystemExit as leaving:
        if leaving.code == 130:
            note("interrupted")
        _flush()
        raise
    except Exception as error:
        if debug:
            logging.getLogger("traceback").exception("")
        message = _explain(error)
        note(f"error: {message}")
        if "--json" in own:
            print_json({"error": message})
        sys.exit(2 if isinstance(error, InputError) else 1)
    sys.exit(0)


def _explain(error: Exception) -> str:
    if isinstance(error, TestbedError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"unexpected {type(error).__name__}: {error}. Run again with --debug for the traceback."


def _flush() -> None:
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
