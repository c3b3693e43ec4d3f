"""A deploy's wall time beside the floor and pyinfra, each as a whole command on the same emulated lab.

usage: python -m tests.benchmarks.bench_deploy [NODES…]

pyinfra needs an older paramiko, so it is installed into a temporary venv.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

import testbed
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.deploy.wanted_mesh import WantedMesh
from playbooks.open_mesh import open_mesh
from playbooks.shell.steps import shell_text

ROUNDS = 9
PYINFRA = "pyinfra==3.10.0"

# One paramiko connection and one empty command a node, all at once.
FLOOR = """
import os, socket, subprocess, sys, paramiko
from concurrent.futures import ThreadPoolExecutor

config = paramiko.SSHConfig.from_path(sys.argv[1])

def visit(name):
    host = config.lookup(name)
    ours, theirs = socket.socketpair()
    subprocess.Popen("exec " + host["proxycommand"], shell=True, stdin=theirs, stdout=theirs)
    theirs.close()
    with paramiko.Transport(ours) as transport:
        transport.connect(username=host["user"], pkey=paramiko.PKey.from_path(host["identityfile"][0]))
        channel = transport.open_session()
        channel.exec_command("true")
        assert channel.recv_exit_status() == 0

with ThreadPoolExecutor(len(sys.argv)) as pool:
    list(pool.map(visit, sys.argv[2:]))
"""
OPERATIONS = """
from pyinfra import host
from pyinfra.operations import server

server.shell(commands=host.data.commands)
"""


def steps_of(live, plan):
    with open_mesh(live, lock=False) as mesh:
        wanted = WantedMesh(NodeConfigs(live, plan, mesh.nodes), mesh.parts.clock, mesh.parts.routing, ())
        return {name: node.steps_to(wanted.state_of(name)) for name, node in mesh.nodes.items()}


def pyinfra_command(program, folder, live, commands):
    folder.mkdir()
    known = live.ssh_config.with_name("known_hosts").read_text().split(" ", 1)[1]
    (folder / "known_hosts").write_text("".join(f"node{n}.lab.invalid {known}" for n in range(len(commands))))
    ssh = {"ssh_config_file": str(live.ssh_config), "ssh_known_hosts_file": str(folder / "known_hosts")}
    hosts = [(name, {"commands": texts, **ssh}) for name, texts in commands.items()]
    (folder / "inventory.py").write_text(f"nodes = {hosts!r}")
    (folder / "deploy.py").write_text(OPERATIONS)
    return [program, "-y", "--parallel", str(len(hosts)), folder / "inventory.py", folder / "deploy.py"]


def seconds(command):
    start_s = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return time.perf_counter() - start_s


@contextmanager
def contest(count, folder, pyinfra):
    """Yield a lab, its number of steps, and each contender's command."""
    folder.mkdir()
    rows = 4 if count <= 32 else 8
    inventory = testbed.generate_mesh(rows=rows, columns=count // rows, flows=20)
    plan = testbed.plan(inventory, algorithm="load-aware")
    plan.save(plan_file := folder / "plan.json")
    with testbed.emulate(inventory) as live:
        testbed.save_inventory(live, live_file := folder / "live.yaml")
        steps = steps_of(live, plan)
        texts = {name: [shell_text(step.command) for step in made] for name, made in steps.items()}
        scripts = {name: ["set -e\n" + "\n".join(lines)] for name, lines in texts.items()}
        program = Path(sys.executable).with_name("testbed")
        commands = {
            "floor": [sys.executable, "-c", FLOOR, live.ssh_config, *live.nodes],
            "testbed deploy": [program, "deploy", live_file, "--plan", plan_file, "--no-verify"],
            "pyinfra, one script": pyinfra_command(pyinfra, folder / "script", live, scripts),
            "pyinfra, step by step": pyinfra_command(pyinfra, folder / "steps", live, texts),
        }
        yield live, sum(map(len, steps.values())), commands


def main():
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    counts = [int(count) for count in sys.argv[1:]] or [32, 128]
    times_s = {count: defaultdict(list) for count in counts}
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        venv = Path(scratch, "venv")
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        subprocess.run([venv / "bin/pip", "install", "--quiet", PYINFRA], check=True)
        labs = {
            n: stack.enter_context(contest(n, Path(scratch, str(n)), venv / "bin/pyinfra")) for n in counts
        }
        # Sizes and contenders take turns, so that a machine whose speed drifts favours none.
        for number, (count, (live, _, commands)) in product(range(ROUNDS), labs.items()):
            for name, command in commands.items():
                if name.endswith("step") and number < ROUNDS - 1:
                    continue  # too slow to be in doubt
                times_s[count][name].append(seconds(command))
                # The steps write the node's record too, so this undoes pyinfra's work as well.
                assert any(testbed.restore(live).values()) == (name != "floor")
    print(f"| nodes | steps | {' | '.join(commands)} |\n{'|--:' * (2 + len(commands))}|")
    for count, (_, steps, _) in labs.items():
        medians_s = [statistics.median(times_s[count][name]) for name in commands]
        cells = [f"{s:.2f} s ({s / medians_s[0]:.2f}×)" for s in medians_s]
        print(f"| {count} | {steps:,} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
