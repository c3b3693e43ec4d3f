"""Turning the algorithm that a person names into one that the planner can run.

This is the only place that runs code from outside the package. Give it only what the person typed or passed:
never a name that was read from an inventory, a plan, a run folder or a node.
"""

import ctypes
import hashlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from inventories.base.errors import InputError, TestbedError, did_you_mean
from planner.algorithms.registry import ALGORITHMS, AlgorithmEntry

if TYPE_CHECKING:
    from planner.algorithms.custom.topology import Topology

ENTRY_POINT_GROUP = "mesh_testbed.algorithms"

AssignFunction = Callable[["Topology"], object]


def runs_a_file(name: str) -> bool:
    """Say whether a name has the form FILE.py:FUNCTION. Any other is ours, or an installed package's."""
    return name.rpartition(":")[0].endswith(".py")


def load_algorithm(algorithm: "str | AssignFunction | AlgorithmEntry") -> str | AlgorithmEntry:
    """Return a value for `PlanOptions.algorithm`. A file is run once, here."""
    if isinstance(algorithm, AlgorithmEntry) or (isinstance(algorithm, str) and algorithm in ALGORITHMS):
        return algorithm
    if callable(algorithm):
        inner = _innermost(algorithm)
        return _entry(inner.__name__.strip("<>"), algorithm, algorithm, _source_sha256(inner))
    if isinstance(algorithm, str) and runs_a_file(algorithm):
        return _from_file(algorithm)
    if str(algorithm).endswith(".py"):
        raise InputError(f"name the function too, as in {algorithm}:assign.")
    return _from_entry_point(algorithm)


def _from_file(name: str) -> AlgorithmEntry:
    file, _, function_name = name.rpartition(":")
    path = Path(file).expanduser().absolute()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    sha256 = hashlib.sha256(source).hexdigest()
    # Compiled from the very bytes that were hashed, under a name that hides no real module.
    module = ModuleType(f"_testbed_algorithm_{sha256[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    with _running(name, path.parent):
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    if not callable(function := getattr(module, function_name, None)):
        own = [
            key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__
        ]
        raise InputError(f"{file} has no function {function_name!r}. {did_you_mean(function_name, own)}")
    return _entry(name, function, _running(name, path.parent)(function), sha256)


def _from_entry_point(name: str) -> AlgorithmEntry:
    from importlib.metadata import entry_points

    installed = entry_points(group=ENTRY_POINT_GROUP)
    if not isinstance(name, str) or name not in installed.names:
        hint = did_you_mean(str(name), [*ALGORITHMS, *sorted(installed.names)])
        raise InputError(f"there is no algorithm {name!r}. {hint}")
    if len(targets := {point.value for point in installed.select(name=name)}) > 1:
        raise InputError(f"several packages install an algorithm {name!r}: {', '.join(sorted(targets))}.")
    with _running(name):
        function = installed[name].load()
    if not callable(function):
        raise InputError(f"the entry point {name} names {installed[name].value}, which is not a function.")
    return _entry(name, function, _running(name)(function), _source_sha256(_innermost(function)))


def _entry(name: str, function: AssignFunction, call: AssignFunction, sha256: str | None) -> AlgorithmEntry:
    try:
        with suppress(ValueError):  # some compiled functions do not tell their arguments
            inspect.signature(function).bind_partial("topology")
    except TypeError as error:
        raise InputError(f"{name} must take one argument, the topology: {error}.") from None
    return AlgorithmEntry(call, takes_routing=True, takes_topology=True, name=name, sha256=sha256)


@contextmanager
def _running(name: str, folder: Path | None = None) -> Iterator[None]:
    """Let the code import its neighbours, keep its prints out of `--json`, and show its traceback."""
    added = folder is not None and str(folder) not in sys.path
    if added:
        sys.path.append(str(folder))
    # Python's cache misses an edit within the same second that keeps a file's size.
    wrote_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with _printing_to_stderr():
            yield
    except (Exception, SystemExit) as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals.get("__name__") in (__name__, "contextlib"):
            frames = frames.tb_next
        lines = traceback.format_exception(type(error), error, frames)
        raise TestbedError(f"the algorithm {name} failed.\n{''.join(lines).rstrip()}") from error
    finally:
        sys.dont_write_bytecode = wrote_no_bytecode
        if added and str(folder) in sys.path:
            sys.path.remove(str(folder))


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    """Subprocesses and compiled solvers write to the descriptor, and not through `sys.stdout`."""
    _flush_stdout()
    with ExitStack() as stack:
        with suppress(OSError):  # a daemon may have neither descriptor
            stack.callback(os.close, stdout := os.dup(1))
            os.dup2(2, 1)
            stack.callback(os.dup2, stdout, 1)
            stack.callback(_flush_stdout)
        with redirect_stdout(sys.stderr):
            yield


def _flush_stdout() -> None:
    if sys.__stdout__ and not sys.__stdout__.closed:
        sys.__stdout__.flush()
    ctypes.CDLL(None).fflush(None)


def _innermost(function: Any) -> Any:
    """Return the function or class that holds a callable's code."""
    while isinstance(function := inspect.unwrap(function), partial):
        function = function.func
    return function if hasattr(function, "__name__") else type(function)


def _source_sha256(function: Any) -> str | None:
    """Hash the file that defines a function. In a notebook there is none, so hash the function's text."""
    with suppress(TypeError, OSError):
        return hashlib.sha256(Path(inspect.getsourcefile(function) or "").read_bytes()).hexdigest()
    with suppress(TypeError, OSError):
        return hashlib.sha256(inspect.getsource(function).encode()).hexdigest()
    return None
