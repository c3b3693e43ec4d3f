"""The shell text for steps. Words skip quoting only if they are sure to need none."""

import shlex
import subprocess

import pytest

from playbooks.shell.steps import Script, Step, batches, culprit, describe, doing, shell_text, undoing

PLAIN = set("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.:/@+-")
CHARACTERS = [*map(chr, range(1, 256)), "\u2028", "\u3000", "\u0661", "ü"]


def ip(*words, **options):
    return Step(["ip", "add", *words], ["ip", "del", *words], **options)


def run(script):
    return subprocess.run(["sh"], input=script, capture_output=True, text=True)


@pytest.mark.parametrize("pattern", ["{}", "a{}", "{}a", "a{}b"])
def test_the_fast_path_quotes_exactly_as_shlex_does(pattern):
    for character in CHARACTERS:
        words = ["ip", pattern.format(character), "x"]
        assert shell_text(words) == shlex.join(words)
        assert shell_text(words[:2]) == shlex.join(words[:2])


@pytest.mark.parametrize("words", [["ip", ""], ["", "ip"], ["ip", "a b"], ["ip", " "], ["ip", "", "a b"]])
def test_empty_words_and_words_with_spaces_are_quoted(words):
    assert shlex.split(shell_text(words)) == words


def test_a_script_is_sent_as_it_is():
    assert shell_text(Script("a | b")) == "a | b"


def test_a_batch_of_ip_takes_the_plain_characters_and_no_other():
    assert {c for c in CHARACTERS if len(batches([ip(f"a{c}b")] * 2, ip_batches=True)) == 1} == PLAIN


@pytest.mark.parametrize(
    "other",
    [
        ip("x", may_fail=True),
        Step(["ip", "add"]),
        Step(["iw", "add"], ["ip", "del"]),
        Step(["ip", "add"], ["ip", "del", "a b"]),
        Step(Script("ip add"), Script("ip del")),
    ],
)
def test_a_batch_ends_at_a_step_that_does_not_fit(other):
    steps = [ip("a"), ip("b"), other, other, ip("c")]
    assert batches(steps, ip_batches=True) == [steps[:2], [other], [other], steps[4:]]
    assert batches(steps, ip_batches=False) == [[step] for step in steps]


def test_a_batch_goes_to_one_ip_and_its_undo_runs_backwards_past_errors():
    batch = [ip("a"), ip("b", "c")]
    assert run(f'ip() {{ echo "$@"; cat; }}\n{doing(batch)}').stdout == "-batch -\nadd a\nadd b c\n"
    assert run(f'ip() {{ echo "$@"; false; }}\n{doing(batch[:1])}').stdout == "add a\n"
    assert run(f'ip() {{ echo "$@"; false; }}\n{undoing(batch)}').stdout == "del b c\ndel a\n"
    assert run(undoing([Step(["false"])])).returncode == 0


def test_the_step_that_ip_blames_is_named():
    batch = [ip("a"), ip("b"), ip("c")]
    assert culprit(batch, "Error: no.\nCommand failed -:2\n") is batch[1]
    assert culprit(batch, "Killed") is batch[0]


def test_steps_are_shown_by_their_labels_and_bookkeeping_not_at_all():
    steps = [ip("a b"), ip("x", bookkeeping=True), Step(Script("secret"), label="store the key")]
    assert describe({"n1": steps}) == {"n1": ["ip add 'a b'", "store the key"]}


def test_a_reversed_step_swaps_its_command_and_its_undo():
    step = ip("a", may_fail=True, wait_s=3, label="add a").reversed()
    assert (str(step), step.undo, step.may_fail, step.wait_s) == ("ip del a", ["ip", "add", "a"], True, 3)
    assert str(Step(["x"]).reversed()) == "true"
