"""The monitor's page as headless Chromium shows it."""

from dataclasses import replace

import pytest

from testbed.monitoring.server import serving
from tests.support.nodes import eventually
from tests.testbed.monitoring.snapshots import MARKUP, grid, village
from tests.testbed.report.test_page import browser, texts  # noqa: F401

# ruff: noqa: F811


def show(browser, url, width):
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get(url)


def test_it_shows_the_mesh_keeps_itself_fresh_and_says_when_it_cannot(browser):
    inventory, snapshot = village()
    shown = [snapshot]
    with serving(inventory, "127.0.0.1:0", lambda: shown[-1]) as url:
        show(browser, url, 360)
        assert texts(browser, "h1") == [MARKUP] and not texts(browser, "img")
        assert browser.title == f"(1 down) {MARKUP}"
        assert texts(browser, "[data-state=dead] text") == ["barn"]
        assert texts(browser, "[data-state=drifted] text") == ["shed"]
        assert {"ch 1", "1.60 Mbit/s", "28% air", "-73 dBm", "cable", "detour"} <= {
            *texts(browser, ".label text")
        }
        said = " ".join(texts(browser, "main")[0].split())
        for words in (
            "4 of 5 nodes answer. Their figures are at most 4 s old.",
            "This mesh is emulated",
            "round the link from shed to barn on channel 6, the uplink of hall.",
            "hall → barn 1.502.00",
            "mast → hallcable–1.00–––",
            "10 min ago",
        ):
            assert words in said

        browser.execute_script("document.querySelector('details').open = true")
        shown.append(replace(snapshot, is_up=dict.fromkeys(inventory.nodes, True)))
        eventually(lambda: not texts(browser, "[data-state=dead]"))
        assert texts(browser, "details[open] pre") == [f"ip route del {MARKUP}"]
        loaded = browser.execute_script(
            "return performance.getEntriesByType('resource').map(one => one.name)"
        )
        assert set(loaded) == {url}
        assert not browser.get_log("browser")
    eventually(lambda: "The monitor does not answer" in "".join(texts(browser, "#lost:not([hidden])")))


@pytest.mark.parametrize("mesh", [village, lambda: grid(7)], ids=["village", "grid"])
def test_on_a_phone_only_a_large_map_scrolls_sideways(browser, mesh):
    inventory, snapshot = mesh()
    with serving(inventory, "127.0.0.1:0", lambda: snapshot) as url:
        show(browser, url, 360)
        too_wide = browser.execute_script(
            "return [document.documentElement, ...document.querySelectorAll('.scroll')]"
            ".filter(one => one.scrollWidth > Math.min(360, one.clientWidth + 1)).map(one => one.id)"
        )
    assert too_wide == (["map"] if len(inventory.nodes) > 5 else [])
