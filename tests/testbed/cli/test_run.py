"""The commands `run` and `ssh`."""

import json

import pytest

import testbed


@pytest.fixture(autouse=True)
def live(square_lab, tmp_path):
    testbed.save_inventory(square_lab, tmp_path / "live.yaml")


@pytest.mark.parametrize(
    "nodes", [["--nodes", "n2,n4"], ["--nodes", "n2", "n4"], ["--nodes=n2", "--nodes=n4"]]
)
def test_run_keeps_to_the_named_nodes(cli, nodes):
    assert cli("run", "live.yaml", *nodes, "--", "hostname").stdout == "n2: n2\nn4: n4\n"


def test_run_passes_words_unchanged_and_one_word_as_shell_text(cli):
    on_n1 = ("run", "live.yaml", "--nodes", "n1", "--")
    assert cli(*on_n1, "echo", "$HOME; --debug", "--json").stdout == "n1: $HOME; --debug --json\n"
    assert cli(*on_n1, "echo a | tr a b").stdout == "n1: b\n"


def test_run_fails_if_any_node_does_and_reports_each(cli):
    results = json.loads(cli("run", "live.yaml", "--json", "--", "[ $(hostname) != n3 ]", status=1).stdout)
    assert {result["node"]: result["status"] for result in results} == {"n1": 0, "n2": 0, "n3": 1, "n4": 0}


def test_run_gives_up_at_its_deadline(cli):
    late = cli("run", "live.yaml", "--nodes", "n1", "--timeout", "1", "--", "sleep 100", status=1)
    assert "n1: no answer within 1 s" in late.stderr


def test_a_node_cannot_drive_the_terminal(cli):
    assert cli("run", "live.yaml", "--nodes", "n1", "--", r"printf '\033[2J'").stdout == "n1: \\x1b[2J\n"


def test_ssh_opens_a_shell_and_exits_with_its_status(cli):
    assert cli("ssh", "live.yaml", "n3", input="hostname; exit 7", status=7).stdout.endswith("n3\n")
    assert cli("ssh", "lab4", "n2", "--lab", "--", "hostname", input="").stdout == "n2\n"
