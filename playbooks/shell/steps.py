"""A change to a node with its undoing, and the shell text for a series of them."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

_plain = re.compile(r"[\w.:/@+ -]+", re.ASCII).fullmatch


class Script(str):
    """Shell text, already quoted. Any other command is a list of words, which are quoted when it is sent."""


class SilentScript(Script):
    """One that prints nothing unless it fails."""


Command = Sequence[str] | Script


@dataclass(frozen=True, slots=True)
class Step:
    command: Command
    undo: Command | None = None
    may_fail: bool = False
    """For what only some cards or kernels accept. Reading back decides whether it mattered."""
    bookkeeping: bool = False
    """It keeps the harness's own records, and is no change to the node's network."""

    label: str = ""
    """What to show for a script that does not read well."""
    wait_s: int = 0
    """How long the command, or its undo, may wait for a daemon. The lock lasts that much longer."""
    resets: str | None = None
    """An interface that the command, and its undo, delete or make anew, with all that was set on it."""

    def reversed(self) -> "Step":
        """Return the step that undoes this one."""
        return replace(self, command=self.undo or ["true"], undo=self.command, label="")

    def __str__(self) -> str:
        return self.label or shell_text(self.command)


Changes = dict[str, list[str]]
"""Each node's steps, in order."""


def describe(steps: dict[str, list[Step]]) -> Changes:
    return {node: [str(step) for step in made if not step.bookkeeping] for node, made in steps.items()}


def shell_text(command: Command) -> str:
    if isinstance(command, Script):
        return command
    joined = " ".join(command)
    return joined if _is_plain(command, joined) else shlex.join(command)


def write_line(path: str, text: str) -> Script:
    return SilentScript(f"printf '%s\\n' {shlex.quote(text)} >{shlex.quote(path)}")


def batches(steps: Sequence[Step], ip_batches: bool) -> list[list[Step]]:
    """Group the steps that one process can make."""
    grouped: list[list[Step]] = []
    for together, run in groupby(steps, lambda step: ip_batches and _fits_batch(step)):
        alike = list(run)
        grouped += [alike] if together else [[step] for step in alike]
    return grouped


def doing(batch: list[Step]) -> str:
    if len(batch) == 1:
        return _each([batch[0].command])
    lines = "".join(" ".join(step.command[1:]) + "\n" for step in batch)
    return f"{{ ip -batch - <<'END'\n{lines}END\n}}"


def undoing(batch: list[Step]) -> str:
    """Return text that undoes a batch however much of it was done, as errors are passed over.

    `ip -force -batch` cannot do this: it exits when a neighbour that it should delete is not there.
    """
    return _each([step.undo for step in reversed(batch) if step.undo is not None])


def culprit(batch: list[Step], output: str) -> Step:
    """Return the step of a failed batch that `ip` blames, or else its first."""
    blamed = re.search(r"^Command failed -:(\d+)", output, re.MULTILINE)
    # A step on its own may be another program's batch, whose lines are no steps.
    return batch[int(blamed[1]) - 1 if blamed and len(batch) > 1 else 0]


def _each(commands: list[Command]) -> str:
    return "{ " + "\n".join(map(shell_text, commands or [[":"]])) + "\n}"


def _fits_batch(step: Step) -> bool:
    # `ip -batch` has quoting rules of its own, so only words that need none go there.
    return not step.may_fail and all(
        command is not None and command[0] == "ip" and _is_plain(command, " ".join(command))
        for command in (step.command, step.undo)
    )


def _is_plain(words: Sequence[str], joined: str) -> bool:
    return bool(_plain(joined)) and joined.count(" ") == len(words) - 1 and "" not in words
