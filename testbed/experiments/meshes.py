"""The inventory that a trial uses: one that the experiment lists, changed as the trial's settings say."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from inventories import generators
from inventories.base.errors import InputError
from inventories.dump import inventory_yaml
from inventories.load import EXAMPLES, load_inventory
from inventories.model.fields import Flow
from inventories.model.inventory import Inventory
from inventories.model.node import Node, Radio
from testbed.experiments.file import ExperimentFile, GeneratedMesh, MeshFile
from testbed.experiments.inventory_keys import with_keys
from testbed.experiments.settings import OF_MESH, inventory_key

_PAPERS_MESH = {"shape": "square", "rows": 10, "columns": 10, "missing": 0.2, "flows": 20, "max_mbps": 3}


@dataclass(frozen=True)
class TrialMesh:
    name: str
    inventory: Inventory

    @cached_property
    def text(self) -> str:
        return inventory_yaml(self.inventory)

    @cached_property
    def key(self) -> str:
        return digest(self.text)


class TrialMeshes:
    """Makes each trial's mesh, and each different one only once."""

    def __init__(self, experiment: ExperimentFile) -> None:
        self.files: dict[str, TrialMesh] = {}
        """Each inventory file that the experiment names, as it was read."""
        self._made: dict[str, TrialMesh] = {}
        names = set()
        for listed in experiment.keys.inventories:
            if listed.name in names:
                raise InputError(f"the experiment lists the inventory {listed.name!r} twice.")
            names.add(listed.name)
            if isinstance(listed, MeshFile):
                path, example = experiment.path_of(listed.file), EXAMPLES / f"{listed.file}.yaml"
                inventory = load_inventory(example if not path.is_file() and example.is_file() else path)
                self.files[listed.file] = TrialMesh(inventory.name, inventory)

    def get(self, listed: MeshFile | GeneratedMesh, seed: int, settings: Mapping[str, Any]) -> TrialMesh:
        own = {
            name: value
            for name, value in settings.items()
            if value is not None and (name in (*OF_MESH, "protocol") or inventory_key(name))
        }
        is_random = isinstance(listed, GeneratedMesh) or bool(own.keys() & {"flows", "max_mbps"})
        if (key := digest(listed.name, seed if is_random else None, own)) not in self._made:
            if isinstance(listed, GeneratedMesh):
                inventory = _generated(listed, seed, own)
            else:
                inventory = _from_file(self.files[listed.file].inventory, listed, seed, own)
            self._made[key] = TrialMesh(listed.name, _with_channels_and_traffic(inventory, own))
        return self._made[key]


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def _generated(listed: GeneratedMesh, seed: int, settings: Mapping[str, Any]) -> Inventory:
    asked: dict[str, Any] = _PAPERS_MESH | listed.model_dump(exclude_none=True)
    if "side" in settings:
        asked |= {"rows": settings["side"], "columns": settings["side"]}
    asked |= settings
    mesh = generators.generate_mesh(
        asked["shape"], asked["rows"], asked["columns"], missing=asked["missing"], seed=seed
    )
    if listed.spacing_m:
        mesh = _spaced(mesh, listed.spacing_m / generators.SPACING_M)
    # Drawn before any key changes, so that all values of a setting face the same traffic.
    mesh = _with_random_flows(mesh, asked["flows"], asked["max_mbps"], seed)
    changes = _changes(listed, settings)
    if any(path.partition(".")[0] == "propagation" for path in changes):
        whole = changes.get("propagation")
        names_seed = "propagation.seed" in changes or (isinstance(whole, dict) and "seed" in whole)
        changes = {"range_m": None} | changes | ({} if names_seed else {"propagation.seed": seed})
    return with_keys(_with_radios(mesh, settings.get("radios")), changes)


def _from_file(inventory: Inventory, listed: MeshFile, seed: int, settings: Mapping[str, Any]) -> Inventory:
    if size := next((name for name in ("side", "rows", "columns") if name in settings), None):
        raise InputError(f"the setting {size} is for generated meshes, and {listed.name} is a file.")
    if settings.keys() & {"flows", "max_mbps"}:
        highest = max((flow.mbps for flow in inventory.flows), default=0) or _PAPERS_MESH["max_mbps"]
        count = settings.get("flows", len(inventory.flows))
        inventory = _with_random_flows(inventory, count, settings.get("max_mbps", highest), seed)
    return with_keys(_with_radios(inventory, settings.get("radios")), _changes(listed, settings))


def _changes(listed: MeshFile | GeneratedMesh, settings: Mapping[str, Any]) -> dict[str, Any]:
    return listed.changes | {key: value for name, value in settings.items() if (key := inventory_key(name))}


def _spaced(mesh: Inventory, factor: float) -> Inventory:
    assert mesh.range_m
    nodes = {
        name: node.model_copy(update={"position": tuple(round(factor * x, 3) for x in node.position or ())})
        for name, node in mesh.nodes.items()
    }
    # The centimetre keeps neighbours in range after the rounding.
    return mesh.replace(nodes=nodes, range_m={key: factor * metres + 0.01 for key, metres in mesh.range_m})


def _with_random_flows(mesh: Inventory, count: int, max_mbps: float, seed: int) -> Inventory:
    count = min(count, len(mesh.nodes) * (len(mesh.nodes) - 1))
    return mesh.replace(flows=generators.random_flows(mesh, count, max_mbps, seed))


def _with_channels_and_traffic(inventory: Inventory, settings: Mapping[str, Any]) -> Inventory:
    changes: dict[str, Any] = {}
    if isinstance(channels := settings.get("channels"), int):
        if channels > len(inventory.channels):
            raise InputError(f"{inventory.name} has only {len(inventory.channels)} channels, not {channels}.")
        channels = inventory.channels[:channels]
    if spacing := settings.get("channel_spacing"):
        first = (channels or inventory.channels)[0]
        channels = (first, first + spacing)
    if channels:
        changes["channels"] = channels
    if "demand_scale" in settings or settings.get("protocol") == "tcp":
        changes["flows"] = [_flow(flow, settings) for flow in inventory.flows]
    try:
        return inventory.replace(**changes) if changes else inventory
    except InputError as error:
        raise InputError(f"{inventory.name} cannot take the experiment's settings: {error}") from None


def _flow(flow: Flow, settings: Mapping[str, Any]) -> Flow:
    """A flow that will be sent as TCP is planned as TCP, with the airtime of its acknowledgements."""
    protocol = "tcp" if settings.get("protocol") == "tcp" else flow.protocol
    return flow.model_copy(update={"mbps": settings.get("demand_scale", 1) * flow.mbps, "protocol": protocol})


def _with_radios(inventory: Inventory, count: int | None) -> Inventory:
    if count is None:
        return inventory
    return inventory.replace(nodes={name: _fitted(node, count) for name, node in inventory.nodes.items()})


def _fitted(node: Node, count: int) -> Node:
    """Keep a node's first radios, or give it more."""
    taken = {radio.name for radio in node.radios}
    more = (
        Radio(name=name) for number in range(len(taken) + count) if (name := f"wlan{number}") not in taken
    )
    radios = (*node.radios, *more)[:count]
    names = {radio.name for radio in radios}
    return node.model_copy(
        update={
            "radios": radios,
            "coupling": tuple(pair for pair in node.coupling if names >= set(pair.radios)),
            "leakage": tuple(leak for leak in node.leakage if names >= {leak.source, leak.target}),
        }
    )
