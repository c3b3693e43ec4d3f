"""The loop on a real file system that fills up and is cleared again."""

import subprocess
import sys

import pytest

SCRIPT = """
import contextlib, pathlib, sys
from tests.testbed.operating.test_loop import *

disk = pathlib.Path(sys.argv[1])
mesh = Mesh(disk / "loop", SIDES, "single")
loop = Loop(mesh, mesh.folder, mesh.folder.resume("lab4"), LoopSettings(), PlanOptions(work=500))
loop.run_round()
with contextlib.suppress(OSError):
    (disk / "filler").write_bytes(bytes(1 << 20))
print(*(loop.run_round().action for _ in range(2)), mesh.folder.failure.strerror)
(disk / "filler").unlink()
loop.run_round()
print(*(each.round for each in LoopFolder(disk / "loop").decisions(9)), mesh.folder.failure)
print(testbed.load_plan(disk / "loop/plan.json") == mesh.findings.plan)
"""


@pytest.mark.slow
def test_the_loop_deploys_on_a_full_disk_and_then_writes_all_that_it_could_not(tmp_path, pytestconfig):
    mounted = 'mount -t tmpfs -o size=128k disk "$1" && exec "$2" -c "$3" "$1"'
    command = ["unshare", "-rm", "sh", "-c", mounted, "sh", tmp_path, sys.executable, SCRIPT]
    said = subprocess.check_output(command, text=True, cwd=pytestconfig.rootpath)
    assert said.splitlines() == ["deploy keep No space left on device", "1 2 3 4 None", "True"]
