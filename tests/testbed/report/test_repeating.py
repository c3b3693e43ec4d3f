"""The command at the end of a report, run up to the point where it would reach the nodes."""

import html
import re
import shlex
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import testbed
from measurements.kinds.compare.settings import NEW_RUN, CompareSettings
from measurements.kinds.registry import KINDS
from measurements.store.run_folder import read_run
from testbed.api.run_context import RunContext
from testbed.cli.commands import build_app
from testbed.report.repeating import repeating_command
from tests.released.a69bd68.stored_files import STORED
from tests.released.stored_runs import FOLDER
from tests.support.plans import ONE_CHANNEL, SQUARE
from tests.support.runs import complete, interference_run, new_comparison, new_run

LAB4 = testbed.load_inventory("lab4")
EARLIER_RUNS = sorted(file.parent for top in (FOLDER, STORED / "runs") for file in top.glob("*/run.json"))


class NodesReachedError(Exception):
    pass


@pytest.fixture
def assert_repeats(monkeypatch):
    def conduct(context, measure, options, prepare=None):
        if context.kind == "interference":
            prepare(SimpleNamespace(inventory=context.inventory, nodes={}))
        raise NodesReachedError(context, options)

    monkeypatch.setattr(RunContext, "conduct", conduct)

    def check(run):
        monkeypatch.chdir(run.folder)
        program, *words = shlex.split(repeating_command(run))
        result = CliRunner().invoke(build_app(words[0]), words)
        assert isinstance(result.exception, NodesReachedError), (words, result.exception, result.output)
        context, options = result.exception.args
        stored = KINDS[run.header.kind].settings(**run.header.settings)
        # A new run has what its release could not yet store.
        names = stored.model_fields_set
        assert context.settings.model_dump(include=names) == stored.model_dump(include=names)
        assert (program, context.lab, options.via) == ("testbed", run.header.lab, run.header.via)
        return words

    return check


@pytest.mark.parametrize("folder", EARLIER_RUNS, ids=lambda folder: "-".join(folder.parts[-2:]))
def test_a_run_of_an_earlier_release_is_repeated(folder, assert_repeats):
    assert_repeats(read_run(folder))


@pytest.mark.parametrize("kind", ["survey", "profile"])
def test_every_setting_of_a_kind_has_its_option(kind, tmp_path, assert_repeats):
    assert_repeats(new_run(tmp_path, kind, LAB4, KINDS[kind].settings()))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"enforce": True, "scale": 1, "pings": 0},
        {"against": "babel", "precision": 0.00001, "time_limit_s": 90, "seed": 4},
        {"protocol": "tcp", "congestion": "cubic", "settle_s": 10},
        {"datagram_bytes": 200, "own_traffic_mbps": 0.5, "warmup_s": 0},
        {"programs": ["n1: ./a 'b c' $X", "n2:date"], "program_files": ["a"]},
    ],
    ids=lambda settings: next(iter(settings), "defaults"),
)
def test_a_comparison_is_repeated_with_its_plans_and_settings(settings, tmp_path, assert_repeats):
    plans = {"single": ONE_CHANNEL, "best": SQUARE} | ({"babel": SQUARE} if "against" in settings else {})
    run = new_run(tmp_path, "compare", LAB4, CompareSettings(**NEW_RUN | settings), plans)
    run.update(via="n1")
    (tmp_path / "programs").mkdir()
    (tmp_path / "programs/a").touch()
    assert [word for word in assert_repeats(run) if "plans/" in word] == [
        "plans/single.json",
        "plans/best.json",
    ]


def test_interference_is_repeated_on_its_radios_and_channels(tmp_path, assert_repeats):
    run = interference_run(tmp_path, "pair-internal", 50, channels=[(1, 6), (1, 11)], antenna="my own")
    setups = run.header.settings["benches"].values()
    names = [f"{n}-middle-ch{one['channels'][0]}-{one['channels'][1]}" for n, one in enumerate(setups, 1)]
    run.update(settings=run.header.settings | {"benches": dict(zip(names, setups, strict=True))})
    assert "1/6,1/11" in assert_repeats(run)


@pytest.mark.slow
def test_a_joined_reports_headline_spans_the_gains_of_all_plans(tmp_path):
    one = complete(new_comparison(tmp_path / "one", scale=0.5, repeats=1))
    plans = {"single": ONE_CHANNEL, "poor": ONE_CHANNEL, "best": SQUARE}
    two = complete(new_run(tmp_path / "two", "compare", LAB4, CompareSettings(scale=0.7, repeats=1), plans))
    gains = testbed.load(one.folder, two.folder)["totals"].gain
    page = html.unescape(testbed.write_report(tmp_path, output=tmp_path / "page.html").read_text())
    assert f"{gains.min():.2f}× to {gains.max():.2f}×" in re.search("<h1>(.*)</h1>", page)[1]
