"""Running `check` on saved answers, with no node and no login."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import cast

from playbooks.errors import NodeError
from playbooks.node.connected import ConnectedNode
from playbooks.operations.answers.file_format import SavedAnswers
from playbooks.operations.check import NodeAnswers, NodeCheck, judge
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import Connection, Output, Shell


class _SavedShell(Shell):
    """It runs nothing, and answers every script with all that the node has said."""

    def __init__(self, node: str, sections: Mapping[str, str]) -> None:
        self.node = node
        self.text = "".join(f"@@ {heading}\n{text}" for heading, text in sections.items())

    def run(self, script: str, *, timeout_s: float = 20) -> Output:
        return Output(0, self.text, "")


def replay_check(saved: SavedAnswers) -> list[NodeCheck]:
    nodes, replies, failures = {}, {}, dict(saved.unreachable)
    for name in saved.inventory.nodes.keys() & saved.nodes.keys():
        shell, no_connection = (
            _SavedShell(name, saved.nodes[name]),
            cast(Connection, SimpleNamespace(node=name)),
        )
        try:
            nodes[name] = ConnectedNode(saved.inventory, no_connection, 0, lock=False, shell=shell)
        except NodeError as error:
            failures[name] = error.cause
        replies[name] = ProbeOutput(shell.text)
    return judge(saved.inventory, saved.options, NodeAnswers(nodes, replies, failures))
