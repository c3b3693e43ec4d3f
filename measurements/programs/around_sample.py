"""The user's programs that run during each sample, and their output."""

import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from inventories.base.errors import InputError, did_you_mean
from measurements.programs.node_program import NodeProgram
from measurements.store.run_folder import file_name
from measurements.store.samples import Sample
from playbooks.deploy.session import MeshSession

FILES_FOLDER = "programs"
"""Where a run folder keeps the files that its programs get."""


def split_at_node(text: str, nodes: Collection[str]) -> tuple[str, str] | None:
    """Split NODE:REST. A node's name may hold a colon too."""
    node = max((name for name in nodes if text.startswith(f"{name}:")), key=len, default=None)
    return None if node is None else (node, text[len(node) + 1 :])


def node_and_command(program: str, nodes: Collection[str]) -> tuple[str, str]:
    if (parts := split_at_node(program, nodes)) and parts[1].strip():
        return parts[0], parts[1].strip()
    name, colon, _ = program.partition(":")
    if colon and not parts:
        raise InputError(
            f"there is no node {name!r} to run a program on. {did_you_mean(name, nodes)}".strip()
        )
    raise InputError(f"a program is given as NODE:COMMAND, not as {program!r}.")


@dataclass(frozen=True)
class SamplePrograms:
    """What to run during each sample, each as NODE:COMMAND, and the files that each finds in its folder."""

    programs: Sequence[str] = ()
    files: Sequence[Path] = ()

    @contextmanager
    def running(self, mesh: MeshSession, slowdown: float) -> Iterator["RunningPrograms"]:
        with ExitStack() as stack:
            started = []
            for program in self.programs:
                node, command = node_and_command(program, mesh.nodes)
                script = f"export TESTBED_SLOWDOWN={slowdown:g}; {_with_addresses(mesh, command)}"
                one = NodeProgram(node, partial(mesh.start, node), script, self.files)
                started.append((command, stack.enter_context(one)))
            yield RunningPrograms(started)


@dataclass(frozen=True)
class RunningPrograms:
    started: Sequence[tuple[str, NodeProgram]]

    def stopped_into(self, sample: Sample) -> Sample:
        """Stop the programs, and add their output to a sample. One that failed by itself fails the sample."""
        raw, reason = dict(sample.raw), None
        ended_early = [not program.running for _, program in self.started]
        for number, (command, program) in enumerate(self.started, 1):
            result, stem = program.stop(), f"program{number}-{file_name(program.node)}"
            raw[f"{stem}.txt"] = result.stdout
            if result.stderr:
                raw[f"{stem}-errors.txt"] = result.stderr
            if result.status is None or (result.status and ended_early[number - 1]):
                cause = result.stderr.strip()[-300:] or "it printed no error"
                status = "was cut off" if result.status is None else f"ended with status {result.status}"
                reason = reason or f"the program {shlex.quote(command)} on {program.node} {status}: {cause}"
        if reason and sample.status != "failed":
            return Sample(status="failed", reason=reason, raw=raw)
        return sample.model_copy(update={"raw": raw})


def _with_addresses(mesh: MeshSession, command: str) -> str:
    """Replace {NODE} by that node's address in the mesh. The shell's ${NAME} stays."""
    names = "|".join(map(re.escape, mesh.nodes))
    return re.sub(rf"(?<!\$)\{{({names})\}}", lambda found: mesh.address(found[1]), command)
