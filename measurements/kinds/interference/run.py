"""Measuring how two radios of one node interfere: the eight rows of the paper's Tables 1 and 2."""

from functools import partial
from typing import Literal

from pydantic import Field

from measurements import statistics
from measurements.kinds.interference.setups import LABELS as LABELS
from measurements.kinds.interference.setups import RadioPairSetup
from measurements.sampling.recorder import Recorder
from measurements.sampling.saturation import LinkSaturator
from measurements.store.samples import SampleKey
from measurements.store.settings import Repeats, TrafficSettings

Action = Literal["send", "recv", "silent"]
ROWS: tuple[tuple[Action, Action], ...] = (
    ("send", "silent"),
    ("recv", "silent"),
    ("silent", "send"),
    ("silent", "recv"),
    ("send", "send"),
    ("recv", "send"),
    ("send", "recv"),
    ("recv", "recv"),
)
JOINT_ROWS = ROWS[4:]


class InterferenceSettings(TrafficSettings):
    """Measure how two radios of one node interfere."""

    repeats: Repeats = Field(3, alias="repeats")
    seed: int = Field(0, alias="seed")
    setups: dict[str, RadioPairSetup] = Field(default_factory=dict, alias="benches")
    """By the name of each one's plan."""


def measure_interference(recorder: Recorder) -> None:
    run, mesh = recorder.run, recorder.mesh
    settings = InterferenceSettings(**run.header.settings)

    def deploy(name: str) -> None:
        if mesh.plan != run.plans[name]:
            setup = settings.setups[name]
            mesh.apply(run.plans[name], links=[(setup.node, peer) for peer in setup.peers])

    saturators = {
        name: LinkSaturator(recorder, run.plans[name], settings, partial(deploy, name))
        for name in settings.setups
    }
    for repeat in range(1, settings.repeats + 1):
        for name in statistics.round_order(list(settings.setups), settings.seed, repeat):
            setup = settings.setups[name]
            place = f"{setup.node} on channels {setup.channels[0]}/{setup.channels[1]}"
            for row in statistics.round_order(ROWS, settings.seed, repeat):
                case = "/".join(row)
                saturators[name].record(
                    SampleKey(phase="repeat", plan=name, case=case, repeat=repeat),
                    f"Repeat {repeat}, {place}, {case}",
                    [flow_of(radio, action) for radio, action in enumerate(row) if action != "silent"],
                )


def flow_of(radio: int, action: Action) -> int:
    """Return the flow of a set-up's plan in which its radio 0 or 1 sends or receives."""
    return 2 * radio + (action == "recv")
