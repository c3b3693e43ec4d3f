from pathlib import Path
from types import SimpleNamespace

import pytest

from measurements.programs import node_program
from measurements.programs.around_sample import SamplePrograms, node_and_command
from measurements.programs.node_program import NodeProgram
from measurements.store.samples import Sample
from playbooks.errors import NodeError
from tests.support.nodes import eventually

pytestmark = pytest.mark.slow

SLEEPER = "sh -c 'echo $$; exec sleep 600'"


def started(node, script, sleepers):
    """Return a program, and the processes whose numbers it has printed."""
    program = NodeProgram("roof", node.start, script)
    eventually(lambda: len(program.stdout.split()) == sleepers)
    return program, program.stdout.split()


def living(pids):
    return [pid for pid in pids if Path("/proc", pid, "exe").exists()]


def test_a_program_that_ends_gives_its_status_and_output(node):
    result = NodeProgram("roof", node.start, 'printf "$PWD"; echo wrong >&2; exit 3').wait()
    assert (result.status, result.stdout, result.stderr) == (3, str(node.home), "wrong\n")
    assert not list(node.temporary.iterdir())


def test_a_program_that_is_stopped_may_finish_its_output(node):
    program, _ = started(node, "trap 'echo done; exit 0' TERM; echo $$; sleep 600 & wait", 1)
    with pytest.raises(NodeError, match="still runs"):
        program.wait(0.01)
    result = program.stop()
    assert (result.status, result.stdout.split()[1], result.stderr) == (0, "done", "")


def test_nothing_that_it_started_is_left(node, monkeypatch):
    """An orphan without its environment, a daemon, a child that is both, and one that ignores SIGTERM."""
    monkeypatch.setattr(node_program, "_GRACE_S", 0)
    script = f"""(env -i PATH=$PATH {SLEEPER} &); (setsid {SLEEPER} &)
        env -i PATH=$PATH setsid {SLEEPER} & trap '' TERM; {SLEEPER}"""
    program, pids = started(node, script, 4)
    bystander, (other,) = started(node, SLEEPER, 1)
    assert program.stop().status == 137
    eventually(lambda: not living(pids))
    assert living([other]) and bystander.stop().status == 143


def test_it_ends_when_the_controller_falls_silent(node, monkeypatch):
    monkeypatch.setattr(node_program, "_SILENCE_S", 1)
    monkeypatch.setattr(node_program, "_HEARTBEAT_S", 600)
    program, pids = started(node, SLEEPER, 1)
    eventually(lambda: not living(pids) and not list(node.temporary.iterdir()))
    program.stop()


def around_a_sample(node, *programs, files=()):
    mesh = SimpleNamespace(
        nodes=["roof", "a:b"], start=lambda name, script: node.start(script), address=lambda name: f"<{name}>"
    )
    with SamplePrograms(programs, files).running(mesh, 2) as running:
        eventually(lambda: all(program.stdout or not program.running for _, program in running.started))
        return running.stopped_into(Sample(raw={"log": "kept"}))


def test_a_samples_program_has_its_files_and_the_addresses_and_leaves_its_output(node, tmp_path):
    (script := tmp_path / "mine.sh").write_text('#!/bin/sh\necho "$@" $TESTBED_SLOWDOWN; exec sleep 600\n')
    script.chmod(0o755)
    sample = around_a_sample(node, "a:b: roof=1; ./mine.sh '{roof}' ${roof} {n9}", files=[script])
    assert (sample.status, sample.raw) == ("ok", {"log": "kept", "program1-a-b.txt": "<roof> 1 {n9} 2\n"})
    assert not list(node.temporary.iterdir())


def test_a_program_that_fails_by_itself_fails_the_sample(node):
    sample = around_a_sample(node, "roof:true", "roof:missing-program")
    assert sample.status == "failed" and "missing-program on roof ended with status 127" in sample.reason
    assert "not found" in sample.raw["program2-roof-errors.txt"]


def test_the_longest_name_of_a_node_counts():
    assert node_and_command("a:b: date +%H:%M", ["a", "a:b"]) == ("a:b", "date +%H:%M")
