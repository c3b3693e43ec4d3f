"""The boot script finds a radio by its permanent address, in what each system's `ip` prints."""

import subprocess
from pathlib import Path

import pytest

from playbooks.features import persist

LINK = (
    "4: wlan0: <NO-CARRIER,BROADCAST,MULTICAST,UP> mtu 1500 qdisc noqueue state DOWN mode DORMANT "
    "group default qlen 1000\\    link/ether 0a:3b:8e:a4:b7:e3 brd ff:ff:ff:ff:ff:ff "
    "permaddr 02:00:00:00:00:00"
)


@pytest.mark.parametrize("shell", ["dash", "busybox sh"])
@pytest.mark.parametrize("ending", ["", "\\    altname wlx020000000000"], ids=["Debian 12", "Debian 13"])
def test_a_radio_is_found_under_network_managers_random_address(shell, ending, tmp_path):
    (tmp_path / "wlan0" / "wireless").mkdir(parents=True)
    boot = Path(persist.__file__).with_name("boot.sh").read_text().replace("/sys/class/net", str(tmp_path))
    script = f'{boot}\nlink=$1; ip() {{ printf "%s\\n" "$link"; }}\n'
    script += 'interface_with 02:00:00:00:00:00 && echo "$name"'
    command = [*shell.split(), "-c", script, "sh", LINK + ending]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "wlan0\n"
