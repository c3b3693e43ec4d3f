"""The annealer's loop as machine code, which numba builds once and keeps on disk."""

import hashlib
import inspect
import logging
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import intrinsic, overload, register_jitable

from planner.search.annealing import moves, path_search, state
from planner.search.annealing.moves import CoolingSchedule, Loop
from planner.search.annealing.state import Chain, SearchProblem

log = logging.getLogger("testbed.plan")

_MODULES = (state, path_search, moves)
# Nothing in the loop allocates, and counting references to its tables would take most of its time.
# `_nrt` turns that off. It is not a documented option, which is why the project bounds numba's version.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_INLINED = (
    state.weights_of,
    state.list_interferers,
    state.record,
    state.open_channels,
    state.paths_per_flow,
    state.grant,
    state.copy_hops,
    state.apply,
    path_search.extend,
    path_search.hop_penalty,
    moves.in_use,
    moves.unmet_demand,
)


def _population(context: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


def _trailing_zeros(context: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return bits(bits), emit


_count, _lowest = intrinsic(_population), intrinsic(_trailing_zeros)
overload(state.count)(lambda bits: lambda bits: _count(bits))
overload(state.lowest)(lambda bits: lambda bits: _lowest(bits))
for _module in _MODULES:
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__ and _function not in (state.count, state.lowest):
            register_jitable(forceinline=_function in _INLINED, **_OPTIONS)(_function)


@cache
def _dispatcher() -> Any:
    sources = hashlib.sha256(b"".join(Path(inspect.getfile(m)).read_bytes() for m in _MODULES)).hexdigest()

    def run(problem: SearchProblem, chain: Chain, schedule: CoolingSchedule, steps: int) -> None:
        moves.run(problem, chain, schedule, steps)

    # numba names its cache files after the function, and notices changes only to this file. The files hold
    # pickled types, which load only from the same sources under the same import name.
    run.__qualname__ = f"run_{__name__.replace('.', '_')}_{sources[:16]}"
    try:
        return numba.njit(run, cache=True, nogil=True)
    except RuntimeError:
        log.warning("There is nowhere to keep the compiled search. Set NUMBA_CACHE_DIR to a writable folder.")
        return numba.njit(run, nogil=True)


def compiled_loop(*example: object) -> Loop:
    """Return the loop for arguments like these, compiling it unless that was done before."""
    loop: Loop = _dispatcher().compile(tuple(map(numba.typeof, example)))
    return loop


def cached_loop(*example: object) -> Loop | None:
    """Return the loop only if that takes no compile."""
    try:
        with event.install_listener("numba:compile", _Refusal()):
            return compiled_loop(*example)
    except _NotCachedError:
        return None


class _NotCachedError(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is _dispatcher():
            raise _NotCachedError

    def on_end(self, compiling: Any) -> None:
        pass
