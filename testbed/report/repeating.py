"""The command that measures a run again, from the files in its folder."""

import shlex
from collections.abc import Iterator
from typing import Any

from inventories.model.phy import DATAGRAM_BYTES
from measurements.kinds.interference.run import InterferenceSettings
from measurements.programs.around_sample import FILES_FOLDER
from measurements.store.run_folder import Run, file_name

_FLAGS = {"own_traffic_mbps": "--own-traffic", "programs": "--program", "program_files": "--program-file"}
_NO_FLAG = {"benches", "prediction"}
# These commands leave the rest of a sample's settings at their defaults, and have no options for them.
_FIXED = dict.fromkeys(("survey", "interference"), ("protocol", "warmup_s"))


def settings_in_effect(run: Run) -> dict[str, Any]:
    """Return the stored settings without those that are off, or that nothing in the run used."""
    settings = run.header.settings
    idle = set(_NO_FLAG)
    has_tcp_flows = run.header.kind == "compare" and any(flow.is_tcp for flow in run.inventory.flows)
    if settings.get("protocol") == "udp" and not has_tcp_flows:
        idle.add("congestion")
    if settings.get("precision") is None:
        idle.add("time_limit_s")
    if settings.get("datagram_bytes") == DATAGRAM_BYTES:
        idle.add("datagram_bytes")
    idle |= {
        key for key, used in (("settle_s", "pings"), ("own_traffic_mbps",) * 2) if not settings.get(used)
    }
    return {
        key: value
        for key, value in settings.items()
        if key not in idle and value is not None and value is not False and value != []
    }


def repeating_command(run: Run) -> str:
    kind = run.header.kind
    words = ["testbed", kind, "inventory.yaml"]
    if run.header.lab:
        words.append("--lab")
    if run.header.via:
        words += ["--via", run.header.via]
    if kind == "compare":
        words += _plan_options(run)
    elif kind == "interference":
        words += _setup_options(run)
    for key, value in settings_in_effect(run).items():
        flag = _FLAGS.get(key, f"--{key.removesuffix('_s').replace('_', '-')}")
        if key not in _FIXED.get(kind, ()):
            for one in value if isinstance(value, list) else [value]:
                words += [flag] if one is True else [flag, _argument(key, one)]
    return shlex.join(words)


def _argument(key: str, value: object) -> str:
    if key == "precision":  # whose option takes no exponent
        return f"{value:.10f}".rstrip("0")
    return f"{FILES_FOLDER}/{value}" if key == "program_files" else str(value)


def _plan_options(run: Run) -> Iterator[str]:
    for index, name in enumerate(run.plans):
        if name != run.header.settings.get("against"):  # --against makes that one again
            yield from ("--plan" if index else "--baseline", f"plans/{file_name(name)}.json")


def _setup_options(run: Run) -> Iterator[str]:
    setups = list(InterferenceSettings(**run.header.settings).setups.values())
    for node in dict.fromkeys(setup.node for setup in setups):
        yield from ("--node", node)
    if len(radios := {setup.radios for setup in setups}) == 1:
        yield from ("--radios", ",".join(radios.pop()))
    # Without --channels, each pair of radios gets one pair of channels, which need not be the same for all.
    channels = list(dict.fromkeys(setup.channels for setup in setups))
    if len(channels) == 1 or len(setups) > len({(setup.node, setup.radios) for setup in setups}):
        yield from ("--channels", ",".join(f"{first}/{second}" for first, second in channels))
    for key in setups[0].labels if setups else ():
        if len(labels := {setup.labels[key] for setup in setups}) == 1 and any(labels):
            yield from (f"--{key}", labels.pop())
