"""What crosses the link when a script runs again, under this machine's own sh and awk."""

import subprocess

import pytest

from playbooks.ssh.connection import Output, Shell
from playbooks.ssh.repeating_shell import RepeatingShell


@pytest.fixture
def shell(monkeypatch):
    with subprocess.Popen(["sh", "-s", "--", "login"], stdin=-1, stdout=-1, text=True) as sh:

        def exchange(_, script, timeout_s):
            print(f"{{ {script}\n}} </dev/null 2>&1; printf '\\nEND\\n'", file=sh.stdin, flush=True)
            return Output(0, "".join(iter(sh.stdout.readline, "END\n"))[:-1], "")

        monkeypatch.setattr(Shell, "_open", lambda *_: None)
        monkeypatch.setattr(Shell, "exchange", exchange)
        shell = RepeatingShell(type("Login", (), {"node": "a"}))
        shell.repeats = True
        yield shell


def test_every_output_arrives_whole_whatever_came_before(shell, tmp_path):
    file = tmp_path / "text"
    for text in [
        "",
        "a\nb\nc",
        "a\nx\nb\nc",
        "c\nb\na\na",
        "\n\n+a\n=1 2",
        "0\n1.0",
        "00\n1",
        "\\n %s \t",
        "",
        "é",
    ]:
        file.write_text(text)
        assert shell.run(f"cat {file}").stdout == text + "\n"
    for number in [*range(12), 0, 11, 5]:  # more scripts than the node keeps
        assert shell.run(f'echo {number} "$1"').stdout == f"{number} login\n"


def test_only_the_changed_lines_cross_again(shell, tmp_path):
    (file := tmp_path / "text").write_text("")
    shell.run(script := f"seq 500; cat {file}; seq 501 1000")
    assert shell.carried_bytes > 4000
    file.write_text("news\n")
    assert shell.run(script).stdout.split()[499:502] == ["500", "news", "501"]
    assert shell.carried_bytes < 50
