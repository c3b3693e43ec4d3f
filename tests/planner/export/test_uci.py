"""The scripts of UCI commands, run on the stand-in for uci, or on the program that $TEST_UCI names."""

import os
import subprocess
from pathlib import Path

import pytest

import testbed
from planner.export.uci import file_names
from testbed.cli.uci_folder import require_uci_folder, save_uci_scripts

STAND_IN = Path(__file__).parents[2] / "vm/router/uci"
NAME = "mast'; touch owned $(touch owned) #"
MESH = testbed.Inventory(
    bands={
        "2.4GHz": {"standard": "802.11n"},
        "5GHz": {"standard": "802.11ac", "width_mhz": 40, "channels": [100]},
    },
    nodes={NAME: {"radios": [{"band": "2.4GHz"}, {"band": "5GHz"}]}, "off": {}},
)
PLAN = testbed.Plan(goodput_mbps=0, routing="daemon", radios={NAME: {"wlan0": 6, "wlan1": 100}, "off": {}})
# As on many models, the first radio is the one on 5 GHz.
WIRELESS = """radio0=wifi-device radio0.band=5g radio0.channel=44 radio0.htmode=HE20
radio1=wifi-device radio1.hwmode=11g radio1.channel=1 radio1.htmode=HT20 mesh=wifi-iface mesh.mesh_id=ours"""
TUNED = WIRELESS.replace("=44", "=100").replace("HE20", "HE40").replace("channel=1 ", "channel=6 ")


@pytest.fixture
def router(tmp_path):
    """Run the script on a router with these configurations. Return them as saved, and how it ended."""
    saved, staged, uci = tmp_path / "config", tmp_path / "staged", tmp_path / "uci"
    saved.mkdir(), staged.mkdir()
    if real := os.environ.get("TEST_UCI"):
        uci.write_text(f'#!/bin/sh\nexec {real} -c {saved} -t {staged} "$@"\n')
    else:
        uci.write_text(
            STAND_IN.read_text().replace("/etc/config", str(saved)).replace("/run/uci", str(staged))
        )
    uci.chmod(0o755)

    def sh(script):
        path = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
        return subprocess.run(["sh"], input=script, cwd=tmp_path, env=path, capture_output=True, text=True)

    def run(**configs):
        configs = {name.replace("_", "-"): text for name, text in configs.items()}
        for name, text in configs.items():
            (saved / name).touch()
            sh("".join(f"uci set {name}.{line}\n" for line in text.split()) + f"uci commit {name}")
        done = sh(PLAN.uci(MESH)[NAME])
        assert not (tmp_path / "owned").exists() and not any(path.read_text() for path in staged.iterdir())
        shown = {name: sh(f"uci show {name}").stdout.replace("'", "").split() for name in configs}
        return {n: {line.partition(".")[2] for line in lines} for n, lines in shown.items()}, done

    return run


def test_only_channel_and_width_change_on_the_radio_of_each_band(router):
    configs, done = router(wireless=WIRELESS)
    assert (configs["wireless"], done.returncode, done.stderr) == (set(TUNED.split()), 0, "")
    assert list(PLAN.uci(MESH)) == [NAME]


@pytest.mark.parametrize(
    ("old", "new", "said"), [("band=5g", "band=6g", "on 5 GHz"), ("HE20", "NOHT", "cannot use 40 MHz")]
)
def test_a_router_that_does_not_fit_is_left_alone(router, old, new, said):
    configs, done = router(wireless=WIRELESS.replace(old, new))
    assert configs["wireless"] == set(WIRELESS.replace(old, new).split())
    assert done.returncode == 1 and said in done.stderr


def test_gluon_keeps_the_channels(router):
    configs, done = router(wireless=WIRELESS, gluon="wireless=wireless wireless.outdoor=1")
    assert "wireless.preserve_channels=1" in configs["gluon"] and "outdoor mode" in done.stderr


def test_libremesh_keeps_the_channels(router):
    configs, _ = router(
        wireless=WIRELESS, lime_defaults="2ghz=lime-wifi-band", lime_node="radio1=wifi radio1.txpower=9"
    )
    kept = "radio0=wifi radio0.channel=100 radio0.htmode=HE40 radio1=wifi radio1.channel=6 radio1.htmode=HT20"
    assert configs["lime-node"] == {*kept.split(), "radio1.txpower=9"}


def test_each_node_gets_a_harmless_file_name_of_its_own():
    names = file_names(["../a", "A", "a-2", "-rf", "küche 1", "…"])
    assert list(names.values()) == ["a.sh", "A-2.sh", "a-2-2.sh", "rf.sh", "küche_1.sh", "node.sh"]


def test_a_folder_holds_the_scripts_of_one_plan_and_nothing_else(tmp_path):
    script = PLAN.uci(MESH)[NAME]
    save_uci_scripts(tmp_path, {"a": script, "b": script})
    require_uci_folder(tmp_path)
    save_uci_scripts(tmp_path, {"b": script})
    assert [path.name for path in tmp_path.iterdir()] == ["b.sh"]
    (tmp_path / "own.sh").write_text("echo mine")
    with pytest.raises(testbed.InputError, match=r"holds other files, such as own\.sh"):
        require_uci_folder(tmp_path)
