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
    show() {{ {IP} rule show; {IP} route show table all | grep 'table [15]7.'; echo ==; }}
    ip link set lo up; ip addr add 10.77.0.1/32 dev lo
    for name in wlan0 wlan1; do {IP} link add $name up type veth peer x$name; done; show
    set -- true; . {tmp_path}/run/service.sh
    each_entry add || exit; show
    {IP} route add 10.1.0.0/16 via 10.9.9.9 dev lo onlink table 177 proto 42
    {IP} route add default dev lo table 177 proto 42
    {IP} route add unreachable 10.2.0.1 table 177 proto 42 metric 4294967295
    babeld() {{ :; }}
    start_babeld; has_entries || exit; show
    raise 5; raise 5; show
    stop; show"""
    done = subprocess.run(["unshare", "-rn", "sh", "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    before, started, restarted, alarmed, stopped, _ = done.stdout.split("==\n")
    assert re.search(r"fwmark \S+ (lookup main )?unreachable", started)
    assert restarted == started
    assert len(re.findall(r"fd6d:\w+:\w+:1:5:", alarmed)) == 2
    assert stopped == before
