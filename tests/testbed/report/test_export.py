import csv
import re
from xml.etree import ElementTree

import pytest

import testbed
from testbed.report.blocks import ReportTable
from testbed.report.latex import latex_table


@pytest.fixture(scope="module")
def exported(runs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    testbed.write_report(runs / "compare", output=folder / "report.html", export=folder)
    return folder


@pytest.mark.slow
def test_every_figure_is_an_svg_and_a_pdf_that_says_it_is_emulated(exported):
    for name in ("mesh-_mine", "load", "flows", "predicted"):
        assert "emulated radios" in ElementTree.parse(exported / f"{name}.svg").getroot().itertext()
        box = re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", (exported / f"{name}.pdf").read_bytes())
        assert float(box[1]) <= 240, "it is wider than a column"
        assert f"{{{name}.pdf}}" in (exported / f"{name}-figure.tex").read_text()


def test_csv_has_numbers_and_no_formula(exported, runs):
    with (exported / "goodput.csv").open() as file:
        rows = {row[0]: row[1:] for row in csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)}
    assert rows["Total"][1::2] == list(testbed.load(runs / "compare")["totals"].goodput_mbps.round(2))
    assert any(name.startswith("'=1+2 -> ") for name in rows)


def test_no_name_breaks_a_markdown_table(exported):
    text = (exported / "goodput.md").read_text()
    rows = [line for line in text.splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {6}
    assert "<img" not in text and "emulated" in text


@pytest.mark.slow
def test_no_name_breaks_a_latex_table(exported):
    text = (exported / "goodput.tex").read_text()
    rows = [line for line in text.splitlines() if line.endswith(r" \\")]
    assert {len(re.findall(r"(?<!\\)&", row)) for row in rows} == {4}
    assert r"\$\textbackslash{}alpha\_\%\&\textbar{}\#\{" in text and "emulated" in text


def test_a_long_and_wide_latex_table_wraps_and_goes_on_in_further_floats_with_every_row():
    rows = [[f"row{number}", "a long reason " * 12, "1.00"] for number in range(50)]
    text = latex_table(ReportTable("t", "Long", ["Name", "Reason", "Mbit/s"], rows, 2), "Long. A note.")
    first, *others = text.split(r"\begin{table*}")[1:]
    assert others and all("Long, continued." in part and "Reason" in part for part in others)
    assert all(part.count(r"\\") <= 40 for part in (first, *others))
    assert re.findall(r"row\d+", text) == [row[0] for row in rows]
    assert max(map(len, re.findall(r"[a-z ]{20,}", text))) < 80


def test_the_same_run_gives_the_same_report(exported, runs, tmp_path):
    again = testbed.write_report(runs / "compare", output=tmp_path / "again.html")
    assert again.read_bytes() == (exported / "report.html").read_bytes()
