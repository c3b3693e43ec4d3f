"""Text from an inventory or a node stays text on its way through a real shell."""

import subprocess
from contextlib import closing

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import testbed
from playbooks.deploy.connector import Connector
from playbooks.node.rollback import RollbackSession
from playbooks.operations.run import script_of
from playbooks.options import DeployOptions
from playbooks.shell.steps import Step, batches, doing, write_line
from playbooks.ssh.connection import Shell
from tests.support.nodes import deployed
from tests.support.plans import plan_of

SYNTAX = ["'", '"', "\\", "$(id)", "`id`", "${x}", "\n", "\nEND\n", ";", "#", "*", "~", " ", "-", "%s", "\n}"]
characters = st.characters(codec="utf-8", exclude_characters="\0")
texts = st.lists(st.sampled_from(SYNTAX) | st.text(characters, max_size=3), max_size=6).map("".join)
word_lists = st.lists(texts, min_size=1, max_size=4)


@pytest.fixture(scope="module")
def connection(square_lab):
    with closing(Connector(square_lab, DeployOptions(), ["n1"])) as connector:
        yield connector.connect("n1")


@pytest.mark.parametrize("shell", [["dash"], ["bash"], ["busybox", "sh"]], ids="-".join)
@given(words=word_lists)
def test_a_step_reaches_its_program_word_for_word(shell, words):
    printed = subprocess.check_output(shell, input=doing([Step(["printf", r"%s\0", *words])]).encode())
    assert printed.decode().split("\0")[:-1] == words


@given(word=texts)
@example(word="wlan0")
def test_only_plain_words_go_into_a_batch_of_ip(word):
    step = Step(["ip", "link", "show", word], undo=["ip", "link", "show", word])
    if len(batches([step, step], ip_batches=True)) == 1:
        assert word
        assert set(word).isdisjoint(" \t\n\"'#\\$`")


@given(words=word_lists)
def test_a_command_reaches_a_node_word_for_word(connection, words):
    output = connection.run(script_of(["printf", r"%s\0", *words]))
    assert output.stdout.split("\0")[:-1] == words


@given(new=texts, old=texts)
def test_a_change_and_its_undo_script_keep_text_as_text(connection, new, old):
    shell = Shell(connection)
    session = RollbackSession(shell, lease_s=60)
    session.enter("", lock=True)
    session.change(
        [Step(write_line("/run/text", new), write_line("/run/text", old))], [], "", ip_batches=True
    )
    assert shell.run("cat /run/text").stdout == f"{new}\n"
    session.leave()
    assert shell.run("cat /run/text").stdout == f"{old}\n"
    shell._process.close()


@pytest.mark.slow
def test_names_full_of_shell_syntax_deploy_and_come_back_from_the_nodes(tmp_path):
    first, second = f"$(touch {tmp_path}/ran)", "it's; küche"
    with testbed.emulate(testbed.Inventory(nodes={first: {}, second: {}}, links=[(first, second)])) as live:
        plan = plan_of({first: (1, None), second: (1, None)})
        deployed(live, plan)
        assert testbed.status(live).plan.radios == plan.radios
    assert not (tmp_path / "ran").exists()
