"""A test without the mark `slow` cannot start a lab, the test machine or a browser."""

import subprocess

import pytest

import testbed


@pytest.mark.parametrize("program", ["qemu-system-x86_64", "/usr/bin/chromedriver"])
def test_the_machine_and_the_browser_are_refused(program):
    with pytest.raises(SystemExit, match="needs the mark `slow`"):
        subprocess.run([program, "--version"])


@pytest.mark.slow  # the medium may have to be compiled first
def test_a_lab_is_refused_also_in_another_process(cli, monkeypatch, pytestconfig):
    monkeypatch.setenv("QUICK_TEST", "this test")
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath / "tests/support/quick_guard"))
    with pytest.raises(SystemExit, match="needs the mark `slow`"), testbed.emulate("lab4"):
        pass
    assert "needs the mark `slow`" in cli("check", "lab4", "--lab", status=1).stderr
