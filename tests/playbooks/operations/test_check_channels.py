"""`check --channels-only`, and what a deploy of that kind says of radar, on a recorded node."""

import re
from contextlib import contextmanager

import pytest

import testbed
from playbooks.node.saved_state import CHANNELS_ONLY, RECORD_FILE, SavedState
from tests.playbooks.deploy.test_radar import ON_100, PAIR, german, roofs
from tests.playbooks.tables.replay import replaying

NO_FALLBACK = "wlan0 listens for radar for a minute before it joins on channel 100, and has no fallback there"


def owners_mesh(*, by_supplicant=True):
    """Return the answers of two nodes whose first radios are in a mesh on channel 149."""
    answers = german()
    for name in PAIR:
        sections = answers[name]
        joined = "type mesh point\n\t\tchannel 149 (5745 MHz), width: 20 MHz (no HT)"
        sections["iw dev"] = sections["iw dev"].replace("type managed", joined)
        if by_supplicant:
            sections["supplicant of wlan0"] = "folder=/run/wpa\nid=0\nssid=roofs\nfrequency=5745\n"
    return answers


@contextmanager
def answering(answers):
    def join(_, script):
        return "".join(f"@@ {mac}\nmesh_ttl = 7\n" for mac in re.findall(r'"@@ ([0-9a-f:]{17})"', script))

    with replaying(answers) as nodes:
        nodes.replies['"@@ 02:'] = join
        yield
    assert not nodes.steps


def checked(answers, **keys):
    with answering(answers):
        return testbed.check(roofs(**keys), channels_only=True)[0]


def test_an_owners_mesh_is_ready_for_channels_only_and_not_for_a_whole_plan():
    found = checked(owners_mesh())
    assert found.ready
    assert found.radios == {"wlan0": "wlan0, 02:00:00:00:04:00, on channel 149"}
    assert [remark.startswith(NO_FALLBACK) for remark in found.remarks] == [True]
    with replaying(owners_mesh()):
        assert "in use by another program" in str(testbed.check(roofs())[0].problems)


@pytest.mark.parametrize(
    ("answers", "keys", "problem"),
    [
        (german, {}, "wlan0 is in no mesh"),
        (lambda: owners_mesh(by_supplicant=False), {}, "it has no peer"),
        (owners_mesh, {"radar": None}, "may not use channel 100 (radar detection)"),
        (owners_mesh, {"standard": "802.11g", "channels": [6]}, "would move it to another band"),
    ],
)
def test_what_the_deploy_would_refuse_is_named(answers, keys, problem):
    assert [problem in text for text in checked(answers(), **keys).problems] == [True]


def test_a_node_that_runs_such_a_deploy_is_checked_and_the_plain_check_points_there():
    answers, record = owners_mesh(), SavedState("10.77.0.0/16", driver_data={CHANNELS_ONLY: {}})
    answers["n3"]["files"] += f"{RECORD_FILE}:{record.text()}\n"
    assert checked(answers).ready
    with replaying(answers), pytest.raises(testbed.TestbedError, match="check --channels-only"):
        testbed.check(roofs())


def test_the_plan_and_a_dry_run_say_that_there_is_no_fallback(caplog):
    assert "has no fallback" in " ".join(
        testbed.plan(roofs(channels=[100]), channels_only=True, work=1).notes
    )
    with answering(owners_mesh()), testbed.deploy(roofs(), ON_100, channels_only=True, dry_run=True):
        assert f"n3: {NO_FALLBACK}" in caplog.text


def test_answers_cannot_be_saved(tmp_path):
    with pytest.raises(testbed.InputError, match="do not go with --channels-only"):
        testbed.check(roofs(), channels_only=True, save=tmp_path / "answers.txt")
