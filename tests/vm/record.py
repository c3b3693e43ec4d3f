"""Records what `iw` prints on hwsim, for the tests that read it without a machine.

usage: python -m tests.vm.record
"""

import tempfile
from pathlib import Path

import testbed
from playbooks.node.reading.facts import probe
from playbooks.shell.sections import ProbeOutput
from tests.support.nodes import sh
from tests.support.probes import RECORDED, phy_file
from tests.vm.machine import running_machine, square_on
from tests.vm.test_standards import access_point, both_on, dual_band

PEERS = 'for name in wlan0 wlan1; do echo "@@ stations $name"; iw dev $name station dump; done'
KEPT = ("tools", "ip", "small ip", "iw ", "wireless ", "hostapd", "mesh keys", "stations ")


def record(inventory, name):
    sections = ProbeOutput(sh(inventory, "n2", f"{probe()}\n{PEERS}"))
    phy_file(sections).write_text(sections.pop("iw phy"))
    kept = [f"@@ {heading}\n{text}" for heading, text in sections.items() if heading.startswith(KEPT)]
    (RECORDED / f"{name}.txt").write_text("".join(kept))


def main(folder):
    (folder / "mesh.key").write_text("a passphrase")
    low = {"standard": "802.11n", "width_mhz": 40, "mcs": 11}
    high = {"standard": "802.11ac", "width_mhz": 80, "mcs": 4}
    with running_machine(folder) as ssh_config:
        bench = square_on(ssh_config)
        record(bench, "idle")
        with testbed.deploy(dual_band(bench, "ibss", low, high), both_on(11, 40)):
            record(bench, "ibss")
        secured = dual_band(bench, "mesh", low, high, encryption="sae", key_file=folder / "mesh.key")
        with testbed.deploy(secured, both_on(None, 40)):
            record(bench, "sae")
        with access_point(bench):
            record(bench, "access_point")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
