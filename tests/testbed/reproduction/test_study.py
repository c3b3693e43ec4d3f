import pandas as pd
import pytest

import testbed
from testbed.reproduction import experiments
from testbed.reproduction.claims import judge

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("study")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The whole study, on grids of 25 nodes."""
    folder = tmp_path_factory.mktemp("reproduction")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiments, "_SIDE", 5)
        claims = testbed.reproduce(
            folder, roofnet=testbed.generate_mesh("scattered", rows=3, columns=3), profiles=1
        )
    return folder, claims, {file.stem: pd.read_csv(file) for file in folder.glob("*.csv")}


def test_every_figure_has_its_plot_and_table_and_the_claims_follow_from_them(study):
    folder, claims, tables = study
    for figure in range(8, 15):
        assert (folder / f"figure{figure:02}.png").read_bytes().startswith(b"\x89PNG")
        assert len(tables[f"figure{figure:02}"]) > 1
    assert set(claims["figure"]) == {0, *range(8, 15)}
    assert set(claims["source"][claims["figure"] == 0]) == {"Hyacinth", "Tabu", "CLICA"}
    goodput = tables["figure08"].set_index("algorithm")["goodput_mbps"]
    ours = claims.set_index("claim")["ours"]["Gain of load-aware"]
    assert ours == f"{goodput['load-aware'] / goodput['single']:.1f}×"


@pytest.mark.parametrize(("gain", "holds"), [(7.9, False), (8.1, True)])
def test_a_claim_is_reported_as_it_is(study, gain, holds):
    tables = dict(study[2])
    tables["figure13"] = pd.DataFrame({"algorithm": ["single", "load-aware"], "goodput_mbps": [1, gain]})
    assert judge(tables).set_index("claim")["holds"]["Gain on Roofnet"] == holds


def test_without_its_inventory_roofnet_gets_no_verdict(study):
    tables = {name: table for name, table in study[2].items() if name != "figure13"}
    assert judge(tables).set_index("claim")["holds"]["Gain on Roofnet"] is None


def test_figure_10_is_also_drawn_at_the_papers_busiest_link(study):
    links = study[2]["figure10_light"]
    assert links["load_mbps"][links["algorithm"] == "load-aware"].max() == pytest.approx(3.9)


@pytest.mark.parametrize(
    ("conflicting", "verdicts"), [(103, [True, True]), (130, [True, False]), (150, [False, False])]
)
def test_tabu_is_judged_under_both_readings_of_its_gap(study, conflicting, verdicts):
    table = pd.DataFrame([{"channels": 3, "pairs": 1000, "conflicting": conflicting, "bound": 100}])
    assert list(judge(study[2] | {"tabu": table}).query("source == 'Tabu'")["holds"]) == verdicts
