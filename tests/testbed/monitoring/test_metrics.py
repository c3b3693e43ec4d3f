"""The metrics and the alert rules, as Debian's Prometheus takes them."""

import json
import re
import subprocess
import urllib.error
import urllib.request
from contextlib import suppress
from dataclasses import replace

import pytest
import yaml

import testbed
from testbed.monitoring.metrics import metrics_text
from testbed.monitoring.server import ALERT_RULES, serving
from tests.support.nodes import eventually
from tests.support.prometheus import get, prometheus_programs, samples_in
from tests.testbed.monitoring.snapshots import MARKUP, village

LINK, FLOW = '{source="a",target="b",channel="1"}', '{source="a",target="b",protocol="udp"}'
# For each alert: its series, each with a value at which it fires and one at which it does not; its summary.
ALERTS = {
    "MeshMonitorDown": (
        {'up{job="mesh",instance="m"}': (0, 1)},
        "The monitor at m does not answer, so nobody watches the mesh.",
    ),
    "MeshMonitorFault": (
        {"mesh_monitor_fault{}": (1, 0)},
        "The monitor cannot compare the nodes with their plan. Its page says why.",
    ),
    "MeshNodeDown": ({'mesh_node_up{node="a"}': (0, 1)}, "a does not answer."),
    "MeshNodeOffPlan": (
        {'mesh_node_state{node="a",state="left out"}': (1, 1), 'mesh_node_up{node="a"}': (1, 0)},
        "a answers, but is left out. See `testbed status`.",
    ),
    "MeshDetour": ({f"mesh_detour{LINK}": (1, 0)}, "a routes round its link to b."),
    "MeshLinkWeak": (
        {f"mesh_link_signal_dbm{LINK}": (-85, -85), f"mesh_link_planned_bytes_per_second{LINK}": (9, 0)},
        "b hears a below -80 dBm, and the plan relies on that link.",
    ),
    "MeshChannelFull": (
        {'mesh_link_busy_ratio{source="a",channel="1"}': (0.9, 0.5)},
        "Channel 1 is full at a.",
    ),
    "MeshFlowHeldBack": (
        {
            f"mesh_flow_used_bytes_per_second{FLOW}": (50, 99),
            f"mesh_flow_promised_bytes_per_second{FLOW}": (100, 100),
            f"mesh_flow_dropped_packets{FLOW}": (5, 5),
        },
        "a to b loses packets though it is below its promise.",
    ),
}


def promtool(*words, **options):
    done = subprocess.run([prometheus_programs() / "promtool", *words], capture_output=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()


def test_figures_are_in_base_units_and_one_that_is_not_known_is_absent():
    samples = samples_in(metrics_text(village()[1]).decode())
    expected = {
        ("mesh_node_up", "hall"): 1,
        ("mesh_node_up", "barn"): 0,
        ("mesh_node_drift_steps", "shed"): 1,
        ("mesh_node_drift_steps", "barn"): None,
        ("mesh_link_used_bytes_per_second", "1", "hall", "shed"): 200_000,
        ("mesh_link_used_bytes_per_second", "1", "shed", "hall"): 0,
        ("mesh_link_used_bytes_per_second", "cable", "mast", "hall"): None,
        ("mesh_link_airtime_ratio", "1", "hall", "shed"): 0.275,
        ("mesh_link_signal_dbm", "6", "shed", "barn"): None,
        ("mesh_flow_promised_bytes_per_second", "udp", "mast", "church"): 125_000,
        ("mesh_flow_used_bytes_per_second", "udp", "mast", "church"): None,
        ("mesh_flow_silent_nodes", "udp", "hall", "barn"): 1,
        ("mesh_detour", "uplink", "hall", ""): 1,
        ("mesh_emulated",): 1,
    }
    assert {key: samples.get(key) for key in expected} == expected
    assert set(re.findall(r"mesh_\w+", ALERT_RULES.read_text())) <= {key[0] for key in samples}


@pytest.mark.slow
def test_each_alert_fires_in_its_case_and_not_beside_it(tmp_path):
    cases = []
    for rule in yaml.safe_load(ALERT_RULES.read_text())["groups"][0]["rules"]:
        series, summary = ALERTS[rule["alert"]]
        labels = dict(re.findall(r'(\w+)="(.*?)"', next(iter(series)))) | rule["labels"]
        for case, fired in enumerate(([{"exp_labels": labels, "exp_annotations": {"summary": summary}}], [])):
            inputs = [{"series": name, "values": f"{values[case]}+0x20"} for name, values in series.items()]
            moments = [
                {"eval_time": at, "alertname": rule["alert"], "exp_alerts": alerts}
                for at, alerts in (("1m", []), ("20m", fired))
            ]
            cases.append({"interval": "1m", "input_series": inputs, "alert_rule_test": moments})
    (tmp_path / "cases.yml").write_text(yaml.safe_dump({"rule_files": [str(ALERT_RULES)], "tests": cases}))
    promtool("check", "rules", ALERT_RULES)
    promtool("test", "rules", tmp_path / "cases.yml")


@pytest.mark.slow
def test_prometheus_scrapes_it_and_raises_the_dead_node(tmp_path):
    inventory, snapshot = village()
    snapshot = replace(snapshot, is_up=snapshot.is_up | {MARKUP: False})
    with serving(inventory, "127.0.0.1:0", lambda: snapshot) as url:
        promtool("check", "metrics", input=get(url + "metrics").encode())
        (tmp_path / "alerts.yml").write_text(get(url + "alerts.yml"))
        settings = {
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": ["alerts.yml"],
            "scrape_configs": [{"job_name": "mesh", "static_configs": [{"targets": [url.split("/")[2]]}]}],
        }
        (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(settings))
        flags = [
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
            "--web.listen-address=127.0.0.1:0",
        ]
        log = tmp_path / "log"

        def pending():
            with suppress(urllib.error.HTTPError):  # it is still starting
                if found := re.search(r'msg="Listening on" address=(127\.0\.0\.1:\d+)', log.read_text()):
                    alerts = json.loads(get(f"http://{found[1]}/api/v1/alerts"))["data"]["alerts"]
                    return {(alert["labels"]["alertname"], alert["labels"].get("node")) for alert in alerts}
            return set()

        program = prometheus_programs() / "prometheus"
        with (
            log.open("w") as output,
            subprocess.Popen([program, *flags], cwd=tmp_path, stderr=output) as server,
        ):
            try:
                expected = {("MeshNodeDown", "barn"), ("MeshNodeDown", MARKUP), ("MeshNodeOffPlan", "shed")}
                eventually(lambda: pending() >= {*expected, ("MeshDetour", None)})
            finally:
                server.kill()


def test_it_serves_only_its_three_resources_and_a_port_in_use_is_named():
    inventory, snapshot = village()
    with serving(inventory, ":0", lambda: snapshot) as url:
        assert url.startswith("http://127.0.0.1:")
        for request, code in ((url + "page.html", 404), (urllib.request.Request(url, b"x"), 501)):
            with pytest.raises(urllib.error.HTTPError, match=str(code)):
                get(request)
        with pytest.raises(testbed.TestbedError, match=r"cannot listen on .*in use"):
            serving(inventory, url.split("/")[2], lambda: snapshot).__enter__()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"listen": text}, "takes HOST:PORT") for text in ("", "127.0.0.1", ":65536", "::1:80", ":-1")),
        *(({"interval_s": seconds}, "interval must be") for seconds in (0, float("nan"))),
        ({"via": "nb"}, "there is no node 'nb'"),
    ],
)
def test_bad_options_are_refused_before_any_login(options, cause):
    inventory = testbed.Inventory(channels=[1], nodes={"a": {"ssh": "a.invalid"}, "b": {"ssh": "b.invalid"}})
    with pytest.raises(testbed.InputError, match=cause):
        testbed.monitor(inventory, **options).__enter__()
