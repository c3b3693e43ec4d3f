"""The script that runs babeld, with the `ip` of iproute2 and that of BusyBox, in a network namespace."""

import re
import shutil
import subprocess

import pytest

from playbooks.node.services.babeld import FOLDER
from tests.playbooks.tables.cases import cases
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying

pytestmark = pytest.mark.slow

IP = shutil.which("ip")


@pytest.fixture(scope="module")
def start_step():
    moment, deploy = cases()["first deploy --heal"]
    with replaying(answers_of("lab", moment)) as nodes:
        deploy(*mesh_of("lab"))
    return next(step for step in nodes.steps["a"] if step.label == "start babeld")


@pytest.mark.parametrize("program", ["ip", "busybox"])
def test_it_clears_what_a_killed_babeld_left_and_then_all_of_its_own(start_step, program, tmp_path):
    (tmp_path / "ip").symlink_to(shutil.which(program))
    write = start_step.command.replace(FOLDER, f"{tmp_path}/run").rpartition(" && sh ")[0]
    script = f"""{write}
    PATH={tmp_path}:$PATH
    show() {{ {IP} rule show; {IP} route show table all | grep 'table 17[78]'; echo ==; }}
    ip link set lo up; show
    set -- true; . {tmp_path}/run/service.sh
    each_entry add || exit; show
    {IP} route add 10.1.0.0/16 via 10.9.9.9 dev lo onlink table 177 proto 42
    {IP} route add default dev lo table 177 proto 42
    {IP} route add unreachable 10.2.0.1 table 177 proto 42 metric 4294967295
    babeld() {{ :; }}
    start_babeld; has_entries || exit; show
    raise 5 del; raise 5 add; show
    stop; show"""
    done = subprocess.run(["unshare", "-rn", "sh", "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    before, started, restarted, alarmed, stopped, _ = done.stdout.split("==\n")
    assert re.search(r"fwmark \S+ (lookup main )?unreachable", started)
    assert restarted == started
    assert alarmed.count("fd6d:1:5:") == 2
    assert stopped == before
