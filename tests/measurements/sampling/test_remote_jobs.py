"""remote_jobs.sh in a shell on this machine."""

import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from measurements.sampling import remote_jobs
from measurements.sampling.remote_jobs import Jobs
from playbooks.errors import NodeError
from tests.measurements.sampling.wired_pair import Shell
from tests.support.nodes import eventually


def started(delays_s=(("a", 0), ("b", 0))):
    def start(node, script, root):
        assert not root
        return Shell(node, ["sh", "-c", script], dict(delays_s)[node])

    definitions = {node: f"name() {{ echo {node}; }}" for node, _ in delays_s}
    return Jobs.started(SimpleNamespace(start=start), definitions, 5)


def have_ended(jobs, *names):
    return jobs.wait_until(lambda: jobs.ended.keys() >= set(names), time.monotonic() + 20)


def test_each_job_has_its_own_status_output_and_errors():
    with started() as jobs:
        jobs.tell("a", "launch one sh -c 'printf 1; echo wrong >&2; exit 3'")
        jobs.tell("b", "launch two name")
        jobs.tell("b", "launch silent true")
        assert have_ended(jobs, "one", "two", "silent")
        assert {name: ending.status for name, ending in jobs.ended.items()} == {
            "one": 3,
            "two": 0,
            "silent": 0,
        }
        assert jobs.collect() == {"one": "1", "one-errors": "wrong\n", "two": "b\n"}


def test_an_answer_holds_only_what_its_own_question_printed():
    with started() as jobs:
        assert jobs.ask({"a": "name; name", "b": "name"}) == {"a": "a\na", "b": "b"}
        assert jobs.ask({"a": "true"}) == {"a": ""}
        jobs.have_obeyed("name() { echo other; }", ["b"])
        assert jobs.ask({"a": "name", "b": "name"}) == {"a": "a", "b": "other"}
        assert jobs.collect() == {}


def test_a_nodes_round_trip_is_the_shortest_that_an_order_took():
    with started([("a", 0.02)]) as jobs:
        jobs.have_obeyed("true")
        shortest_s, asked_s = jobs.round_trips_s["a"], time.monotonic()
        jobs.have_obeyed("sleep 0.1")
        assert 0.04 <= jobs.round_trips_s["a"] <= shortest_s < 20
        assert asked_s + 0.14 <= jobs.obeyed_at_s["a"] <= time.monotonic()


def test_no_job_outlives_the_block():
    with started() as jobs:
        jobs.tell("a", "launch sleeper sh -c 'echo $$; exec sleep 600'")
        eventually(lambda: jobs.ask({"a": "show_output sleeper"})["a"])
        process = Path("/proc", jobs.ask({"a": "show_output sleeper"})["a"], "exe")
        assert process.exists() and not jobs.wait_until(lambda: jobs.ended, time.monotonic() + 0.01)
    eventually(lambda: not process.exists(), within_s=10)


def test_a_node_whose_shell_ends_or_falls_silent_is_named(monkeypatch):
    with pytest.raises(NodeError, match="b: its shell ended"), started() as jobs:
        jobs.have_obeyed("exit", ["b"])
    with started() as jobs:
        jobs.have_obeyed("true")
        monkeypatch.setattr(remote_jobs, "_ANSWER_S", 0.05)
        with pytest.raises(NodeError, match="b: no answer"):
            jobs.have_obeyed("read -r line", ["b"])
