"""The report as headless Chromium shows it."""

import base64
import os
import shutil

import pytest
from selenium import webdriver

import testbed

QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (*QUIET.split(), "disable-sync", f"user-data-dir={tmp_path_factory.mktemp('chromium')}"):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    # With both paths given, Selenium looks for no download.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture(scope="module")
def comparison(runs):
    return testbed.write_report(runs / "compare")


@pytest.fixture(scope="module")
def everything(runs):
    return testbed.write_report(runs, output=runs / "all.html")


def show(browser, path, width=1100):
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get(path.as_uri())


def texts(browser, selector):
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(one => one.textContent)", selector
    )


def test_a_comparison_opens_with_its_answer_and_has_every_part(browser, runs, comparison):
    show(browser, comparison)
    gain = testbed.load(runs / "compare")["totals"].gain[1]

    assert f"a gain of {gain:.2f}× (95% interval" in texts(browser, "main > :first-child")[0]
    assert "emulated" in texts(browser, ".caveat")[0]
    assert texts(browser, "h3") == [
        "UDP goodput in Mbit/s",
        "The mesh in plan _mine",
        "Goodput against offered load",
        "Each flow",
        "Predicted against measured",
        "Goodput over time",
        "Delay over time",
        "The distribution of delay",
        "Delay against offered load",
        "Round trips in ms",
        "Each flow's round trips in ms",
        "Each flow under load",
        "Each hop under load",
        "Rejected samples",
        "Set-up",
    ]
    assert "the medium <b>lagged</b>" in texts(browser, "td")
    # Without colour, channels are told apart by their numbers and plans by a pattern.
    assert {"1", "6", "11", "channel 11"} <= set(texts(browser, ".charts figure:first-child text"))
    assert texts(browser, "svg pattern")


def test_names_stay_text(browser, comparison, odd_names):
    show(browser, comparison)
    assert not texts(browser, "script, img, b")
    assert browser.title == f"{odd_names['lab4']} compare"
    assert f"{odd_names['n1']} -> {odd_names['n3']}" in texts(browser, "td")
    assert {odd_names["n2"], odd_names["n3"], "_mine"} <= set(texts(browser, "svg text"))


def test_the_page_needs_nothing_but_itself(browser, everything):
    browser.get_log("browser")
    show(browser, everything)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []


def test_a_phone_shows_it_without_scrolling_sideways(browser, everything):
    show(browser, everything, width=360)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    widths = browser.execute_script(
        "return [...document.querySelectorAll('svg')].map(svg => svg.clientWidth)"
    )
    assert len(widths) > 10 and min(widths) > 300


def test_print_cuts_off_no_table(browser, everything):
    show(browser, everything, width=700)  # A4 within its margins
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 700
        assert base64.b64decode(browser.print_page()).startswith(b"%PDF")
    finally:
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})


def test_antennas_stand_side_by_side_with_the_paper_and_a_verdict(browser, runs, tmp_path):
    show(browser, testbed.write_report(runs / "internal", runs / "external", output=tmp_path / "both.html"))
    (answer,) = texts(browser, "h1")
    assert "against 55% with internal" in answer and "hardly hinder" in answer
    first_row = texts(browser, "section:first-of-type tbody tr:first-child td")
    assert first_row == ["send / send", "55.0", "95.0", "47.6", "96.6"]
    assert texts(browser, "h3").count("Interference matrix") == 2
