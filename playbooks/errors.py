"""Failures that belong to a node."""

from collections.abc import Iterable

from inventories.base.errors import TestbedError


class NodeError(TestbedError):
    """A node could not be reached, or refused a change."""

    def __init__(self, node: str, cause: str) -> None:
        super().__init__(f"{node}: {cause}")
        self.node = node
        self.cause = cause


class StepError(NodeError):
    """A node ran a step, and the step failed."""

    def __init__(self, node: str, cause: str, position: int = 0) -> None:
        super().__init__(node, cause)
        self.position = position
        """The step's index among those that were sent together."""


class LockedError(NodeError):
    """Someone else is working on a node."""


class LeftoverError(NodeError):
    """A node ran its undo script, and reading back shows that something remains."""


class NodesError(NodeError):
    """Several nodes failed side by side. `node` and `cause` are the first one's."""

    def __init__(self, failures: Iterable[NodeError]) -> None:
        self.failures = list(failures)
        super().__init__(self.failures[0].node, self.failures[0].cause)
        self.args = ("\n".join(map(str, self.failures)),)


class RunsChannelsOnlyError(TestbedError):
    """A node's radios are in its owner's mesh, on the channels of a `deploy --channels-only`."""

    def __init__(self, node: str) -> None:
        super().__init__(
            f"{node}: it runs the channels of a `deploy --channels-only`, and its radios are its owner's. "
            "Deploy with --channels-only again, or run `testbed restore` first."
        )


class SshError(TestbedError):
    """A connection could not be made. Whoever catches this knows which node it was for."""
