"""Runs what the manual shows, each page in a folder of its own.

`sh` and `python` blocks are run. A `yaml` or `csv` block that starts with `# NAME` is saved under that name.
`console` blocks need hardware or a long time, so only their commands and options are checked.
"""

import os
import re
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest
import typer

from testbed.cli.commands import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
INTERPRETERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def runnable(page):
    code = "".join(text for kind, text in blocks(page) if kind in INTERPRETERS)
    marks = [pytest.mark.airtime] if re.search(r"assert .*(?:flows|totals)\b.*goodput_mbps", code) else []
    return [pytest.param(page, id=page.stem, marks=marks)] if code else []


@pytest.mark.slow
@pytest.mark.parametrize("page", [case for page in PAGES for case in runnable(page)])
def test_the_code_on_a_page_runs(page, tmp_path, request):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    if page.stem == "architecture":  # its examples import the project's own modules
        environment["PYTHONPATH"] = str(ROOT)
    if '"$MAP"' in page.read_text():
        maps = request.getfixturevalue("shared") / "field/topologies"
        environment["MAP"] = str(maps / "meshviewer_freifunk_leipzig.json")
    options = {"cwd": tmp_path, "env": environment, "stdin": subprocess.DEVNULL, "capture_output": True}
    try:
        for kind, text in blocks(page):
            if kind in INTERPRETERS:
                done = subprocess.run([*INTERPRETERS[kind], text], text=True, timeout=600, **options)
                assert done.returncode == 0, text + done.stdout + done.stderr
            elif name := re.match(r"# (\S+\.\w+)\n", text):
                (tmp_path / name[1]).write_text(text)
    finally:
        if (tmp_path / "live.yaml").exists():
            subprocess.run(["testbed", "lab", "down", "live.yaml"], **options)


def console_commands(page):
    shown = "".join(text for kind, text in blocks(page) if kind == "console").replace("\\\n", " ")
    return re.findall(r"^(?:\$ )?testbed (.*)", shown, re.MULTILINE)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())


def pages_with(finder):
    found = [pytest.param(page, id=page.stem) for page in PAGES if finder(page)]
    assert found, f"no page has {finder.__name__}"
    return found


@cache
def top_command():
    return typer.main.get_command(build_app())


@pytest.mark.parametrize("page", pages_with(console_commands))
def test_commands_that_cannot_run_here_exist_with_their_options(page):
    for line in console_commands(page):
        command, words = top_command(), shlex.split(line.partition(" -- ")[0], comments=True)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {
            name for parameter in command.params for name in [*parameter.opts, *parameter.secondary_opts]
        }
        assert {word for word in words if word.startswith("-")} <= known, line


@pytest.mark.parametrize("page", pages_with(links))
def test_links_lead_somewhere(page):
    for file, anchor in links(page):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], file
