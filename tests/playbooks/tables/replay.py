"""Nodes that answer from a recording, so that the public functions run with no lab and no login.

A recording is the output of each node's probe, under a line "@@@ NODE". No step is carried out: it is
noted, and the node then counts as being in the state that was asked for.
"""

import re
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import testbed
from planner.plan import load_plan
from playbooks.errors import SshError
from playbooks.node.connected import ConnectedNode
from playbooks.node.rollback import RollbackSession
from playbooks.shell.sections import ProbeOutput
from playbooks.ssh.connection import Connection, Output, Shell
from playbooks.ssh.transport import TransportFactory
from tests.support.probes import phy_file

RECORDED = Path(__file__).with_name("recorded")
_OF_TC = ("qdiscs", "classes ", "filters ")


@cache
def mesh_of(name):
    """Return the inventory and the plan of a recording."""
    inventory = testbed.load_inventory(RECORDED / name / "inventory.yaml")
    return inventory.replace(ssh_config=RECORDED.with_name("ssh_config")), load_plan(
        RECORDED / name / "plan.json"
    )


def answers_of(name, moment):
    """Return each node's sections, for a test to edit as it likes."""
    parts = re.split(r"(?m)^@@@ (.*)\n", (RECORDED / name / f"{moment}.txt").read_text())
    answers = {node: ProbeOutput(text) for node, text in zip(parts[1::2], parts[2::2], strict=True)}
    for sections in answers.values():
        if "iw phy" in sections:
            sections["iw phy"] = _wiphys(
                phy_file(sections), int(re.search(r"index:(\d+)", sections["iw phys"])[1])
            )
            # The test machine has no babeld, and some of its nodes no nft.
            sections["tools"] += "babeld\nnft\n"
    return answers


@cache
def _wiphys(listing, first):
    """All nodes have the same cards, so one listing of phy2 and phy3 serves, with their numbers."""
    text = re.sub(r"(?s)\t\tHE Iftypes.*?(?=\t\t(Bitrates|Frequencies))", "", listing.read_text())
    return re.sub(
        r"(Wiphy phy|wiphy index: )(\d)", lambda found: f"{found[1]}{int(found[2]) - 2 + first}", text
    )


class ReplayedNodes:
    def __init__(self, answers, wired=None):
        self.answers, self.wired = answers, wired
        self.steps = defaultdict(list)
        """By node, those that it was told to make."""
        self.scripts = []
        """Every other script, with its node, in order."""
        self.logins = []
        """Each login's host, and the host and address through which it went."""
        self.has_ipv6 = True
        self.replies = {
            "@@ done": "@@ done\n",
            "detached_state": "done",
            "@@ left": '@@ left\ncounter packets 1 bytes 84 drop comment "after NAT"\n',
            "@@ removed": "@@ removed\n",
            "@@ first": "@@ first\n100.0\n@@ last\n101.0\n",
        }
        """For a piece of a script, its output, or a function of the node and the script that gives it."""

    def answer(self, node, script):
        self.scripts.append((node, script))
        sections = self.answers[node]
        if 'echo "@@ tools"' in script:
            lacks_queues = "*queues_before*" in script and "queues_before" not in sections["files"]
            shown = {h: text for h, text in sections.items() if not (lacks_queues and h.startswith(_OF_TC))}
            shown |= {"lock": "taken\n"} if "take_lock && echo taken" in script else {}
            return "".join(f"@@ {heading}\n{text}" for heading, text in shown.items())
        if 'echo "@@ mounts"' in script:
            return f"@@ mounts\n{sections['mounts']}"
        reply = next((reply for piece, reply in self.replies.items() if piece in script), "")
        return reply(node, script) if callable(reply) else reply

    def log_in(self, host, hop=None):
        name = host.hostname.removesuffix(".invalid")
        if hop and "%" in hop.address and not self.has_ipv6:
            raise SshError(f"cannot connect to {hop.address}")
        if not hop and self.wired is not None and name not in self.wired:
            raise SshError(f"no answer from {host.hostname}")
        self.logins.append((name, hop.through.name, hop.address) if hop else (name,))
        return SimpleNamespace(name=name, close=lambda: None)

    def make(self, node, steps):
        self.steps[node.name] += steps
        node.changed, node.confirmed = True, False

    def change(self, node, wanted):
        if steps := node.steps_to(wanted):
            self.make(node, steps)
            node.state = wanted
        return steps


@contextmanager
def replaying(answers, wired=None):
    """Only the nodes in `wired`, by default all, give a login that does not run through another."""
    nodes = ReplayedNodes(answers, wired)

    def run(on, script, *_, **__):
        return Output(0, nodes.answer(on.node, script), "")

    def open_shell(shell, connection):
        shell._connection, shell._failure = connection, None

    def send_change(session, steps, *rest, change=RollbackSession.change, **options):
        nodes.steps[session._shell.node] += steps
        return change(session, steps, *rest, **options)

    replaced = [
        (RollbackSession, "change", send_change),
        (TransportFactory, "connect", lambda _, *where: nodes.log_in(*where)),
        (Connection, "run", run),
        (Shell, "_open", open_shell),
        (Shell, "exchange", run),
        (ConnectedNode, "_make", lambda node, steps: nodes.make(node, steps)),
        (ConnectedNode, "_change", lambda node, wanted, _left=None: nodes.change(node, wanted)),
        (ConnectedNode, "unmanage", lambda node, wanted: nodes.change(node, wanted)),
        (ConnectedNode, "revert", lambda node: None),
    ]
    with ExitStack() as stack:
        for replacement in replaced:
            stack.enter_context(patch.object(*replacement))
        stack.enter_context(patch("secrets.token_hex", lambda _: "TOKEN"))
        yield nodes
