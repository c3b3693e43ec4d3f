"""A user's own files, programs and traffic on the emulated lab."""

import html
import json
import re
import shlex

import pytest

import testbed
from tests.support.nodes import eventually, sh
from tests.support.plans import ONE_CHANNEL, SQUARE

SLEEPERS = "grep -als '^sleep.86[0-9]' /proc/[0-9]*/cmdline || true"


def test_a_file_goes_to_every_node_and_comes_back(square, cli, tmp_path):
    testbed.save_inventory(square, tmp_path / "live.yaml")
    (tmp_path / "data").write_bytes(content := bytes(range(256)) * 4000)
    assert "n3:/run/data" in cli("copy", "live.yaml", "data", "*:/run").stdout
    sh(square, "n2", "echo mine >/run/data")
    testbed.copy(square, "*:/run/data", tmp_path / "back")
    assert [(tmp_path / "back" / node / "data").read_bytes() for node in ("n1", "n2")] == [content, b"mine\n"]


def test_what_a_block_started_ends_with_it_even_after_an_error(square, tmp_path):
    (tmp_path / "mine.sh").write_text("setsid sleep 861 & echo ready; sleep 862\n")
    with pytest.raises(ZeroDivisionError), testbed.deploy(square, SQUARE, verify=False) as mesh:
        program = mesh.start("n1", ["sh", mesh.put("n1", tmp_path / "mine.sh", "/run")])
        eventually(lambda: program.stdout == "ready\n" and len(mesh.run("n1", SLEEPERS).stdout.split()) == 2)
        assert mesh.get("n1", "/run/mine.sh", tmp_path / "back").read_text().startswith("setsid")
        raise ZeroDivisionError
    assert not program.running and not sh(square, "n1", SLEEPERS).strip()


def test_a_program_runs_in_each_sample_and_the_reports_command_repeats_it(square, cli, tmp_path):
    """It sends 0.28 Mbit/s in the mesh's time, on radios that carry flows anyway."""
    (tmp_path / "load.sh").write_text('exec ping -s 1372 -i "$((40 * TESTBED_SLOWDOWN))e-3" "$1"\n')
    options = {"scale": 0.15, "duration_s": 1, "repeats": 1, "pings": 0, "datagram_bytes": 700}
    result = testbed.compare(
        square,
        plans=[ONE_CHANNEL],
        baseline=ONE_CHANNEL,
        programs=["n1: sh load.sh {n2}"],
        program_files=[tmp_path / "load.sh"],
        run_dir=tmp_path / "run",
        **options,
    )
    samples = result.tables["samples"].query("status == 'ok'")
    assert samples.other_mbps.between(0.1, 0.35).all() and "Other traffic" in str(result.summary["warnings"])
    folder = result.folder / "samples" / f"{samples['sample'].iloc[-1]:04d}"
    assert "1380 bytes from" in (folder / "program1-n1.txt").read_text()
    assert (
        json.loads((folder / "flow1-path1-sender.json").read_text())["start"]["test_start"]["blksize"] == 700
    )

    command = re.search(r">testbed (compare .*)</td>", (result.folder / "report.html").read_text())[1]
    words = [*shlex.split(html.unescape(command)), "--own-traffic", 0.3, "--json"]
    for name in ("inventory.yaml", "plans", "programs"):
        (tmp_path / name).symlink_to(result.folder / name)
    again = json.loads(cli(*words).stdout)
    assert again["datagram_bytes"] == 700 and "Other traffic" not in str(again["warnings"])
