"""A user's algorithm on nodes. What they keep of its plan never runs it again."""

import json

import pytest

import testbed

SOURCE = """\
open("ran", "w").close()
def assign(topology):
    return dict.fromkeys(topology.nodes, CHANNELS)
"""


@pytest.mark.slow
def test_deploy_runs_the_file_as_it_is_now_and_failover_does_not(square, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for channels in ([1, 6], [6, 11]):
        (tmp_path / "mine.py").write_text(SOURCE.replace("CHANNELS", json.dumps(channels)))
        with testbed.deploy(square, algorithm="mine.py:assign", verify=False) as mesh:
            mesh.keep()
        assert sorted(testbed.status(square).plan.radios["n1"].values()) == channels
    (tmp_path / "ran").unlink()
    assert testbed.failover_plan(square, ["n2"]).algorithm == "mine.py:assign"
    assert not (tmp_path / "ran").exists()
