"""Measuring how two radios of one node interfere."""

import logging
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Literal, Unpack

from inventories.base.errors import InputError
from inventories.load import load_inventory
from inventories.model.band import Band, bands_of
from inventories.model.inventory import Inventory
from inventories.model.topology import has_topology, topology
from measurements.kinds.interference.analysis import with_coupling
from measurements.kinds.interference.run import InterferenceSettings, measure_interference
from measurements.kinds.interference.setups import RadioPairSetup, require_known, setups_of
from measurements.kinds.survey.run import find_neighbours
from measurements.sampling.link_test import permitted_inventory
from measurements.store.run_folder import file_name
from planner.plan import Plan
from playbooks.deploy.session import MeshSession
from playbooks.options import DeployOptions
from testbed.api.run_context import Source, prepare_run
from testbed.api.runs import Measurement
from testbed.api.sample_options import TrafficOptions, require_known_options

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
    via: str | None = None,
    **traffic: Unpack[TrafficOptions],
) -> Measurement:
    """Measure how two radios of one node interfere, while each fills a link to a peer of its own.

    The defaults are the first node with two radios and two neighbours, every pair of its radios, and the
    first two channels that do not overlap. `card`, `antenna` and `placement` replace the inventory's
    labels. The result's inventory has the measured coupling, and is written to `output`.
    `datagram_bytes` and `own_traffic_mbps` are as in `testbed.compare`.

    Example:
        >>> import testbed
        >>> result = testbed.interference("pair-internal", lab=True, duration_s=1, repeats=1)
        >>> (setup,) = result.summary["benches"]
        >>> setup["node"], setup["percent_of_max"] < 70
        ('middle', True)
    """
    require_known_options("interference", traffic, TrafficOptions.__annotations__)
    options = {"duration_s": duration_s, "repeats": repeats, "seed": seed, **traffic}
    if inventory is not None and resume is None and options.get("datagram_bytes") is None:
        options["datagram_bytes"] = load_inventory(inventory).datagram_bytes
    context = prepare_run(
        "interference",
        inventory,
        InterferenceSettings,
        options,
        lab=lab,
        run_dir=run_dir,
        resume=resume,
        output=output,
    )
    given = context.inventory
    named = [] if nodes == "all" else [nodes] if isinstance(nodes, str) else list(dict.fromkeys(nodes))
    pairs = list(combinations(given.channels, 2) if channels == "all" else dict.fromkeys(channels))
    require_known(given, named, radios, pairs)
    labels = {"card": card, "antenna": antenna, "placement": placement}

    def prepare(mesh: MeshSession) -> dict[str, Plan]:
        found: list[tuple[RadioPairSetup, Plan]] = []
        refusals = []
        permitted = permitted_inventory(mesh)
        for node in named or given.nodes:
            neighbours = {
                name: _neighbours(mesh, permitted, band, node) for name, band in bands_of(given).items()
            }
            try:
                found += setups_of(permitted, node, neighbours, radios=radios, channels=pairs, labels=labels)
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
            f"{number}-{file_name(setup.node)[:30]}-ch{setup.channels[0]}-{setup.channels[1]}"
            for number, (setup, _) in enumerate(found, 1)
        ]
        setups = {name: setup for name, (setup, _) in zip(names, found, strict=True)}
        context.settings = context.settings.model_copy(update={"setups": setups})
        return {name: plan for name, (_, plan) in zip(names, found, strict=True)}

    run = context.conduct(
        measure_interference, DeployOptions(accept_new_keys=accept_new_keys, via=via), prepare
    )
    return context.result(run, with_coupling)


def _neighbours(mesh: MeshSession, inventory: Inventory, band: Band, node: str) -> list[str]:
    """Return a node's neighbours on a band, those with the best links first."""
    if not has_topology(inventory):
        log.info("Looking for the neighbours of %s on %s", node, band.name)
        return find_neighbours(mesh, inventory, band, node)

    def delivery(peer: str) -> float:
        known = [link.delivery for link in band.link_quality if {link.source, link.target} == {node, peer}]
        return min((share for share in known if share is not None), default=1)

    linked = topology(inventory, band).linked[node]
    return sorted((peer for peer in inventory.nodes if peer in linked), key=delivery, reverse=True)
