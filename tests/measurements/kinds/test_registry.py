"""A new kind of measurement is one file and one line."""

import pytest
from pydantic import Field

import testbed
from measurements.kinds.kind import MeasurementKind
from measurements.kinds.registry import KINDS
from measurements.store.samples import Sample, SampleKey
from measurements.store.settings import Settings
from measurements.store.summary import RunSummary
from testbed.api.measurement import run_measurement
from testbed.cli.measurement import measurement_command


class RouteSettings(Settings):
    """Count the routes on each node."""

    table: int = Field(255, alias="table")
    """The routing table."""


def count_routes(recorder):
    table = RouteSettings(**recorder.run.header.settings).table

    def take():
        script = f"ip route show table {table} | wc -l"
        counts = {node: int(recorder.mesh.run(node, script).stdout) for node in recorder.run.inventory.nodes}
        return Sample(figures={"routes": counts})

    recorder.record(SampleKey(phase="count"), "Counting routes", take)


def summarize_routes(run):
    counts = [pair for sample in run.accepted("count") for pair in sample.figures["routes"].items()]
    rows = [{"node": node, "routes": routes} for node, routes in counts]
    return RunSummary(f"{len(rows)} nodes were asked.", {"routes": rows}, {"routes": rows})


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    kind = MeasurementKind(RouteSettings, count_routes, summarize_routes, changes_nodes=False)
    monkeypatch.setitem(KINDS, "routes", kind)


@pytest.mark.slow
def test_a_registered_kind_has_a_command_a_run_folder_tables_and_a_report(tmp_path, capsys):
    arguments = ["pair-external", "--lab", "--table", "254", "--run-dir", str(tmp_path)]
    measurement_command("routes").main(arguments, standalone_mode=False)

    said = capsys.readouterr().out
    assert "3 nodes were asked." in said and "middle" in said and "emulated" in said
    assert list(testbed.load(tmp_path)["routes"].node) == ["middle", "left", "right"]
    page = (tmp_path / "report.html").read_text()
    assert "<h3>Routes</h3>" in page and "table 254" in page


def test_unknown_names_are_errors():
    assert measurement_command("rotes") is None
    with pytest.raises(testbed.InputError, match=r"no measurement 'rotes'\. Did you mean 'routes'"):
        run_measurement("rotes", "lab4")
    with pytest.raises(testbed.InputError, match="no option 'tabel'"):
        run_measurement("routes", "lab4", tabel=1)
