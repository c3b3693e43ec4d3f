"""Working on many nodes at once."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import TypeVar

from playbooks.errors import NodeError, NodesError

Result = TypeVar("Result")


def try_each(
    nodes: Iterable[str], work: Callable[[str], Result]
) -> tuple[dict[str, Result], dict[str, NodeError]]:
    """Work on all nodes side by side, and return the results and the failures, each in the nodes' order."""
    futures: dict[str, Future[Result]] = {node: Future() for node in nodes}

    def settle(node: str) -> None:
        try:
            futures[node].set_result(work(node))
        except BaseException as error:
            futures[node].set_exception(error)

    # A pool's threads would hold up the exit after Ctrl-C until a silent node's deadline.
    for node in futures:
        threading.Thread(target=settle, args=(node,), daemon=True).start()
    errors = {node: future.exception() for node, future in futures.items()}
    failures = {node: error for node, error in errors.items() if isinstance(error, NodeError)}
    return {node: future.result() for node, future in futures.items() if node not in failures}, failures


def on_each(nodes: Iterable[str], work: Callable[[str], Result]) -> dict[str, Result]:
    """Work on all nodes side by side, and raise one error that names every node that failed."""
    results, failures = try_each(nodes, work)
    if failures:
        raise NodesError(failures.values())
    return results
