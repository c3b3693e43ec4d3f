"""The long ways onto a radar channel, on hwsim: through the mesh, by a rollback and at boot.

python -m tests.benchmarks.bench_radar [via] [rollback] [abandoned] [sought] [boot]

The mesh has an OpenWrt stand-in and a plain node. The country is the US, where a channel must be listened to
anew whenever all radios have left it, so no case can profit from an earlier one's minute.
"""

import logging
import logging.handlers
import shlex
import sys
import tempfile
import time
import traceback
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import testbed
from playbooks.open_mesh import open_mesh
from tests.support.nodes import deployed, only, sh
from tests.support.plans import plan_of
from tests.vm.machine import cut_power, running_machine, square_on
from tests.vm.radar import FOLDER, ON_ROOFS, await_all_on
from tests.vm.routers import everywhere, routers_on, wait_until

LISTENING_S = 60
SYSTEMD = """mkdir -p /run/systemd/system
$(sed -n 's|^ExecStart=/bin/|/usr/sbin/|p' /etc/systemd/system/multi-user.target.wants/*.service) &"""
LOG = logging.handlers.BufferingHandler(10**6)


def on(mesh, channel):
    return plan_of(dict.fromkeys(mesh.nodes, (None, channel)))


def without_wire(mesh, node):
    config = mesh.ssh_config.with_name("unwired")
    config.write_text(f"Host {node}\n  ProxyCommand false\nHost *\nInclude {mesh.ssh_config}")
    return mesh.replace(ssh_config=config)


def require_deployed(mesh, channel, **options):
    nodes = testbed.status(mesh, **options).nodes
    assert {(n.state, n.channels["wlan1"], n.remark) for n in nodes} == {("deployed", channel, None)}, nodes


@contextmanager
def listening(what, *words):
    """The block must take the minute, and say why."""
    LOG.flush()
    started_s = time.monotonic()
    yield
    took_s, said = time.monotonic() - started_s, "\n".join(record.getMessage() for record in LOG.buffer)
    print(f"{what}: {took_s:.0f} s", flush=True)
    assert took_s > LISTENING_S and all(word in said for word in words), said


def via(mesh):
    unwired = without_wire(mesh, "n2")
    deployed(mesh, on(mesh, 149))
    with listening("a deploy through the mesh", "may take a minute", "listens for radar"):
        deployed(unwired, on(mesh, 100), via="n3")
    require_deployed(unwired, 100, via="n3")
    with ExitStack() as afterwards, testbed.deploy(unwired, on(mesh, 149), via="n3"):
        afterwards.enter_context(listening("a rollback through the mesh", "may take a minute"))
    require_deployed(unwired, 100, via="n3")
    await_all_on(mesh, 5500)


def rollback(mesh):
    deployed(mesh, on(mesh, 100))
    with ExitStack() as afterwards, testbed.deploy(mesh, on(mesh, 149)):
        afterwards.enter_context(listening("a rollback", "n2: mesh-3 listens", "n3: wlan1 listens"))
    require_deployed(mesh, 100)
    await_all_on(mesh, 5500)


def abandoned(mesh):
    deployed(mesh, on(mesh, 100))
    with suppress(testbed.TestbedError), open_mesh(mesh) as session:
        session.apply(on(mesh, 149))
        for node in session.nodes.values():
            node.connection.close()
    with listening("a rollback with no controller"):
        await_all_on(mesh, 5500)
    assert all("listens for radar" in log for log in everywhere(mesh, f"cat {FOLDER}/undo.log"))
    require_deployed(mesh, 100)


def sought(mesh):
    """The wired node has lost its plan, and must find the other. Both are plain nodes."""
    testbed.restore(mesh)
    pair = mesh.replace(nodes=only(square_on(mesh.ssh_config), "n3", "n4").nodes, links=[["n3", "n4"]])
    try:
        deployed(pair, on(pair, 100))
        testbed.restore(only(pair.replace(links=[]), "n3"))
        unwired = without_wire(pair, "n4")
        deployed(unwired, on(pair, 100), via="n3")
        require_deployed(unwired, 100, via="n3")
        print("a node without its plan has found the mesh", flush=True)
    finally:
        testbed.restore(pair)


def boot(mesh):
    sh(mesh, "n3", f"mkdir -p /run/systemd/system; echo {shlex.quote(SYSTEMD)} >/etc/rc.local; sync")
    deployed(mesh, on(mesh, 100), persist=True)
    cut_power(mesh)
    with listening("a boot"):
        wait_until(mesh, f"[ -e {FOLDER}/plan.json ] && [ ! -e {FOLDER}/lock ]")
        remarks = [node.remark for node in testbed.status(mesh).nodes]
        await_all_on(mesh, 5500)
    assert any("listening for radar" in (remark or "") for remark in remarks), remarks
    assert "listens for radar on 5500 MHz" in sh(mesh, "n3", "cat /run/rc.log")
    require_deployed(mesh, 100)
    assert {node.boots_into for node in testbed.status(mesh).nodes} == {"this plan"}


CASES = {case.__name__: case for case in (via, rollback, abandoned, sought, boot)}


def main(names):
    logger, missed = logging.getLogger("testbed"), []
    logger.addHandler(LOG)
    logger.setLevel(logging.INFO)
    with tempfile.TemporaryDirectory() as folder, running_machine(Path(folder)) as ssh_config:
        square, key_file = square_on(ssh_config), Path(folder) / "passphrase"
        key_file.write_text("a key for the roofs")
        # All nodes share the kernel's country, so restoring one of them must not change it.
        sh(square, "n1", "iw reg set US")
        with routers_on(only(square, "n2")) as router:
            fields = ON_ROOFS | {"country": "US", "encryption": "sae", "key_file": key_file}
            nodes = router.nodes | only(square, "n3").nodes
            mesh = router.replace(nodes=nodes, range_m=None, links=[["n2", "n3"]], **fields)
            for name in names:
                try:
                    CASES[name](mesh)
                except (AssertionError, testbed.TestbedError):
                    traceback.print_exc()
                    missed.append(name)
            testbed.restore(mesh)
    print(f"missed: {', '.join(missed) or 'none'}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or CASES))
