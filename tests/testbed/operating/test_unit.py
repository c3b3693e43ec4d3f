import json
import shutil
import subprocess
from importlib.resources import files

import pytest

import testbed

needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")


def verified(unit, text):
    """Return the unit as systemd has understood it."""
    unit.write_text(text)
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0 and unit.name not in done.stderr, done.stderr
    debug = ["env", "SYSTEMD_LOG_LEVEL=debug", "systemd-analyze", "verify", unit]
    return subprocess.run(debug, capture_output=True, text=True).stdout


@needs_systemd
@pytest.mark.slow
def test_systemd_accepts_the_shipped_unit(tmp_path):
    text = (files("testbed.operating") / "mesh-testbed-operate.service").read_text()
    assert "testbed operate mesh.yaml" in verified(tmp_path / "shipped.service", text)


@needs_systemd
@pytest.mark.slow
def test_the_printed_unit_repeats_the_command_and_its_text_stays_text(cli, tmp_path):
    options = ["--via", "n1", "--dry-run", "--rounds", "1", "--run-dir", "100%h; a\nUser=nobody"]
    unit = json.loads(cli("operate", "lab4", *options, "--print-unit", "--json").stdout)["unit"]
    assert f"WorkingDirectory={tmp_path}\n" in unit
    understood = verified(tmp_path / "printed.service", unit)
    assert 'operate lab4 --rounds=1 --dry-run "--run-dir=100%h; a\\nUser=nobody" --via=n1\n' in understood


def test_a_unit_needs_an_inventory_that_loads():
    with pytest.raises(testbed.InputError, match="absent"):
        testbed.operate_unit("absent.yaml")
