"""What the measuring commands refuse before they touch a node."""

import json
import shutil

import pytest
from typer.testing import CliRunner

import testbed
from testbed.cli.commands import build_app
from tests.support.plans import SQUARE
from tests.support.runs import complete, new_comparison


@pytest.fixture(scope="module")
def old_run(tmp_path_factory):
    return complete(new_comparison(tmp_path_factory.mktemp("old"), scale=0.5, repeats=1)).folder


@pytest.fixture
def folder(tmp_path, monkeypatch, old_run):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(old_run, "old")
    SQUARE.save("square.json")
    (tmp_path / "idle.yaml").write_text("nodes: {a: {}, b: {}}\n")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compare", "name an inventory, or a run to resume"),
        ("compare idle.yaml", "has no flows to measure"),
        ("compare lab4 --protocol sctp", "protocol 'sctp'.*'udp' or 'tcp'"),
        ("compare lab4 --duration 0", "duration 0"),
        ("compare lab4 --duration 2 --warmup 2", "leaves too little"),
        ("compare lab4 --repeats 0", "repeats 0"),
        ("compare lab4 --scale nan", "scale nan"),
        ("compare lab4 --scale 1 --protocol tcp", "only to UDP"),
        ("compare lab4 --congestion a;b", "congestion 'a;b'"),
        ("compare lab4 --datagram-bytes 1473", "datagram bytes 1473.*1472"),
        ("compare lab4 --datagram-bytes 200 --protocol tcp", "only to UDP"),
        ("compare lab4 --datagram-bytes 200 --enforce --plan square.json", "plan again"),
        ("compare lab4 --pings -1", "pings -1"),
        ("compare lab4 --program n7:date", "no node 'n7'"),
        ("compare lab4 --program date", "NODE:COMMAND"),
        ("compare lab4 --program n1:date --program-file missing", "no file missing"),
        ("compare lab4 --program-file square.json", "name one with --program"),
        ("copy lab4 square.json here", "must be NODE:PATH"),
        ("copy lab4 n1:a n2:b", "must be NODE:PATH"),
        ("copy lab4 square.json n7:", "no node 'n7'"),
        ("copy lab4 old n1:", "is a folder"),
        ("compare lab4 --precision 3", "percentage such as 3%"),
        ("compare lab4 --algorithm exakt", "Did you mean 'exact'"),
        ("compare lab4 --baseline square.json", "must be a plan on one channel"),
        ("compare pair-internal --plan square.json", "does not fit"),
        ("compare lab4 --run-dir old", "already holds a run"),
        ("compare lab4 --run-dir .", "in use"),
        ("compare --resume .", "not a run folder"),
        ("compare --resume old --repeats 5", "keeps its settings"),
        ("compare pair-internal --resume old", "another inventory"),
        ("survey --resume old", "is a run of `testbed compare`"),
        ("survey idle.yaml -o idle.yaml", "would be lost"),
        ("profile lab4 -o old", "is a folder"),
        ("interference lab4 --node n5", "no node 'n5'"),
        ("interference lab4 --node n1 --all-nodes", "either"),
        ("interference lab4 --radios wlan0", "two names"),
        ("interference lab4 --radios wlan0,wlan7", "no radio 'wlan7'"),
        ("interference lab4 --channels 1-6", "pairs such as 1/6"),
        ("interference lab4 --channels 1/2", "channel 2 is not among"),
        ("report nowhere", "not a run folder"),
        ("report old -o old/run.json", "would be lost"),
        ("report old --export old", "would replace the run's own tables"),
        ("import iperf3 missing.json", "No such file"),
    ],
)
def test_bad_input_is_named_and_leaves_no_run(folder, command, message):
    with pytest.raises(testbed.InputError, match=message):
        CliRunner().invoke(build_app(), command.split(), catch_exceptions=False)
    assert not (folder / "runs").exists()


def test_a_file_that_is_no_log_fails_alone(folder):
    (folder / "packed.gz").write_bytes(b"\x1f\x8b\0\0")
    result = CliRunner().invoke(build_app(), ["import", "iperf3", "packed.gz", "idle.yaml", "--json"])
    packed, other = json.loads(result.stdout)
    assert (packed["status"], other["status"], other["goodput_mbps"]) == ("failed", "failed", None)
    assert "gzip" in packed["cause"] and "not an iperf3 log" in other["cause"]
    assert list(testbed.import_iperf3("packed.gz", "idle.yaml").cause) == [packed["cause"], other["cause"]]
