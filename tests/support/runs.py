"""Run folders from the real procedures, on a made-up mesh that answers at once."""

from contextlib import contextmanager
from itertools import count
from unittest.mock import patch

import testbed
from measurements.kinds.compare.run import measure_comparison
from measurements.kinds.compare.settings import CompareSettings
from measurements.kinds.interference.run import InterferenceSettings, measure_interference
from measurements.kinds.interference.setups import setups_of
from measurements.kinds.profile.run import ProfileSettings
from measurements.kinds.registry import write_tables
from measurements.kinds.survey.run import SurveySettings, measure_survey
from measurements.sampling.recorder import Recorder
from measurements.store.readings import GoodputInterval, LinkReading, Ping, RadioReading
from measurements.store.run_folder import Header, create_run
from measurements.store.samples import Sample, SampleKey, StreamResult
from planner.plan import Plan
from tests.support.plans import ONE_CHANNEL, SQUARE


class MadeUpMesh:
    """`answer(plan, streams)` returns each stream's goodput, or a whole sample."""

    emulated = True
    nodes = {}
    follows_plan, babel_starts = True, 0

    def __init__(self, inventory, answer):
        self.inventory, self.answer, self.plan = inventory, answer, None

    def apply(self, plan, routing=None, **options):
        self.babel_starts += bool(routing) and self.follows_plan
        self.plan, self.follows_plan = plan, not routing

    def take_sample(self, streams, settings, programs):
        answer = self.answer(self.plan, streams)
        if isinstance(answer, Sample):
            return answer
        results = tuple(
            made_up_result(stream, mbps, settings.duration_s)
            for stream, mbps in zip(streams, answer, strict=True)
        )
        hops = sorted({hop for s in streams for hop in zip(s.nodes, s.nodes[1:], s.channels, strict=False)})
        return Sample(
            traffic_s=settings.duration_s,
            results=results,
            links=[
                LinkReading(source=a, target=b, channel=c, frames=400, retries=40, failed=0)
                for a, b, c in hops
            ],
            radios=[
                RadioReading(node=node, radio=f"on{channel}", channel=channel, busy_percent=90)
                for node, channel in sorted({(a, c) for a, _, c in hops})
            ],
            raw={"log.json": "{}"},
        )


def made_up_result(stream, mbps, duration_s):
    """A ping takes 3 ms without load, and from 21 to 40 ms under it."""
    count = round((stream.pings_per_s or 1 / duration_s) * duration_s)
    pings = [
        Ping(time_s=n * duration_s / count, rtt_ms=21 + (n + 9) * 7 % 20, load="loaded") for n in range(count)
    ]
    return StreamResult(
        stream=stream,
        goodput_mbps=mbps,
        loss_percent=1,
        jitter_ms=2,
        latency_ms=30,
        pings=[Ping(time_s=-0.1, rtt_ms=3, load="idle"), *pings],
        intervals=[GoodputInterval(time_s=duration_s * part, goodput_mbps=mbps) for part in (0.5, 1)],
    )


@contextmanager
def recording(run, answer):
    with patch("measurements.sampling.recorder.take_sample", MadeUpMesh.take_sample):
        yield Recorder(MadeUpMesh(run.inventory, answer), run, lambda: None)
    run.update(finished=True)
    write_tables(run)


def new_run(folder, kind, inventory, settings, plans=None):
    header = Header(kind=kind, emulated=True, lab=True, settings=settings.model_dump(mode="json"))
    return create_run(folder, header, inventory, plans or {})


def collapsing(noise=None):
    """Answer as a mesh that carries 3 Mbit/s on one channel and 8 on more, and less under overload."""
    wobble = (1 + 0.01 * (number % 3 - 1) for number in count())

    def answer(plan, streams):
        most_mbps = 3 if len({c for stream in streams for c in stream.channels}) == 1 else 8
        offered_mbps = sum(stream.offered_mbps or 2 for stream in streams)
        total_mbps = min(offered_mbps, most_mbps * (most_mbps / offered_mbps) ** 0.5)
        return [total_mbps * (noise() if noise else next(wobble)) / len(streams)] * len(streams)

    return answer


def new_comparison(folder, *, names=None, **settings):
    """Start a comparison on lab4. `names` renames the mesh, the second plan and nodes."""
    names = names or {}

    def renamed(value):
        if isinstance(value, dict):
            return {renamed(key): renamed(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return [renamed(part) for part in value]
        return names.get(value, value) if isinstance(value, str) else value

    inventory = testbed.Inventory(**renamed(testbed.load_inventory("lab4").model_dump()))
    plans = {"single": ONE_CHANNEL, names.get("best", "best"): SQUARE}
    plans = {name: Plan(**renamed(plan.document())) for name, plan in plans.items()}
    return new_run(folder, "compare", inventory, CompareSettings(**settings), plans)


def complete(run, answer=None):
    with recording(run, answer or collapsing()) as recorder:
        measure_comparison(recorder)
    return run


def interference_run(folder, example, percent, *, channels=None, **labels):
    """Each radio carries 6 Mbit/s alone, and `percent` of that beside the other."""
    inventory = testbed.load_inventory(example)
    neighbours = {"2.4GHz": ["left", "right"]}
    found = setups_of(inventory, "middle", neighbours, radios=None, channels=channels, labels=labels)
    benches = {f"bench{number}": bench for number, (bench, _) in enumerate(found)}
    plans = {f"bench{number}": plan for number, (_, plan) in enumerate(found)}
    run = new_run(folder, "interference", inventory, InterferenceSettings(repeats=1, setups=benches), plans)

    def answer(plan, streams):
        return [6.0] if len(streams) == 1 else [6 * percent / 100] * 2

    with recording(run, answer) as recorder:
        measure_interference(recorder)
    return run


def survey_run(folder, inventory, delivery, sensed):
    """`delivery` maps senders and listeners to shares; `sensed` likewise, or is None if no card counts."""
    run = new_run(folder, "survey", inventory, SurveySettings())

    def broadcast(mesh, tuned, sender, frames, busy):
        others = [node for node in tuned if node != sender]
        heard = {} if sensed is None else {node: sensed.get((sender, node), 0) for node in others}
        return Sample(
            figures={"delivery": {n: delivery.get((sender, n), 0) for n in others}, "sensed": heard}
        )

    def listen(mesh, tuned, seconds):
        return Sample(figures={} if sensed is None else {"6": dict.fromkeys(tuned, 0.25)})

    with (
        patch.multiple("measurements.kinds.survey.broadcast_probes", broadcast=broadcast, listen=listen),
        recording(run, lambda plan, streams: [6 * delivery[streams[0].nodes]]) as recorder,
    ):
        measure_survey(recorder)
    return run


def profile_run(folder, figures):
    run = new_run(folder, "profile", testbed.load_inventory("lab4"), ProfileSettings())
    run.add(Sample(key=SampleKey(phase="watch"), figures=figures))
    run.update(finished=True)
    return run
