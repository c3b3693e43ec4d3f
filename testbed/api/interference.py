"""Measuring how two radios of one node interfere."""

import logging
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Literal

from inventories.base.errors import InputError
from inventories.model.topology import has_topology, topology
from measurements.experiments.interference.analysis import with_coupling
from measurements.experiments.interference.run import (
    InterferenceSettings,
    RadioPairSetup,
    measure_interference,
    require_known,
    set_up,
)
from measurements.experiments.survey.run import find_neighbours
from measurements.store.run_folder import file_name
from planner.plan import Plan
from playbooks.deploy.session import MeshSession
from playbooks.options import DeployOptions
from testbed.api.run_context import Source, prepare_run
from testbed.api.runs import Measurement

log = logging.getLogger("testbed.interference")


def interference(
    inventory: Source | None = None,
    *,
    lab: bool = False,
    nodes: Sequence[str] | Literal["all"] = (),
    radios: tuple[str, str] | None = None,
    channels: Sequence[tuple[int, int]] | Literal["all"] = (),
    card: str | None = None,
    antenna: str | None = None,
    placement: str | None = None,
    duration_s: int | None = None,
    repeats: int | None = None,
    seed: int | None = None,
    output: str | Path | None = None,
    run_dir: str | Path | None = None,
    resume: str | Path | None = None,
    accept_new_keys: bool = False,
) -> Measurement:
    """Measure how two radios of one node hinder each other, each against a peer of its own.

    The defaults are the first node with two radios and two neighbours, every pair of its radios, and the
    first two channels that do not overlap. `card`, `antenna` and `placement` replace the inventory's
    labels. The result's inventory has the measured coupling, and is written to `output`.
    """
    options = {"duration_s": duration_s, "repeats": repeats, "seed": seed}
    recording = prepare_run(
        "interference",
        inventory,
        InterferenceSettings,
        options,
        lab=lab,
        run_dir=run_dir,
        resume=resume,
        output=output,
    )
    given = recording.inventory
    named = [] if nodes == "all" else [nodes] if isinstance(nodes, str) else list(dict.fromkeys(nodes))
    pairs = list(combinations(given.channels, 2) if channels == "all" else dict.fromkeys(channels))
    require_known(given, named, radios, pairs)
    labels = {"card": card, "antenna": antenna, "placement": placement}

    def prepare(mesh: MeshSession) -> dict[str, Plan]:
        found: list[tuple[RadioPairSetup, Plan]] = []
        refusals = []
        for node in named or given.nodes:
            try:
                found += set_up(
                    mesh.inventory,
                    node,
                    _neighbours(mesh, node),
                    radios=radios,
                    channels=pairs,
                    labels=labels,
                )
            except InputError as error:
                if named:
                    raise
                refusals.append(error)
            if found and not nodes:
                break
        if not found:
            raise InputError(f"no node of {given.name} can be measured. For one, {refusals[0]}")
        for refusal in refusals if nodes else ():
            log.warning("left out: %s", refusal)
        names = [
            f"{number}-{file_name(bench.node)[:30]}-ch{bench.channels[0]}-{bench.channels[1]}"
            for number, (bench, _) in enumerate(found, 1)
        ]
        benches = {name: bench for name, (bench, _) in zip(names, found, strict=True)}
        recording.settings = recording.settings.model_copy(update={"benches": benches})
        return {name: plan for name, (_, plan) in zip(names, found, strict=True)}

    run = recording.conduct(measure_interference, DeployOptions(accept_new_keys=accept_new_keys), prepare)
    return recording.result(run, with_coupling)


def _neighbours(mesh: MeshSession, node: str) -> list[str]:
    """Return a node's neighbours, those with the best links first."""
    inventory = mesh.inventory
    if not has_topology(inventory):
        log.info("Looking for the neighbours of %s", node)
        return find_neighbours(mesh, node)

    def delivery(peer: str) -> float:
        known = [
            link.delivery for link in inventory.link_quality if {link.source, link.target} == {node, peer}
        ]
        return min((share for share in known if share is not None), default=1)

    linked = topology(inventory).linked[node]
    return sorted((peer for peer in inventory.nodes if peer in linked), key=delivery, reverse=True)
