"""What a deployed node remembers, so that any controller can show its status or restore it.

It lives in memory, like the settings that it describes: a reboot clears both.

The keys written here are a released format, and do not follow the attributes' names. A key that is added
later is optional, and is left out while it has its default. A key that this version does not know is kept.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from inventories.base.errors import TestbedError
from playbooks.drivers.mesh_key import MeshKey
from playbooks.drivers.radio_state import Bss, RadarWatch, RadioState
from playbooks.net.firewall.rule_set import RuleSet
from playbooks.net.iproute import ForeignRoute
from playbooks.net.tc import Queues, TcEntry
from playbooks.node.managers.manager_release import ManagerRelease

FOLDER = "/var/run/mesh-testbed"
RECORD_FILE, PLAN_FILE = f"{FOLDER}/record.json", f"{FOLDER}/plan.json"
STORED_FOLDER = "/etc/mesh-testbed"
"""What `deploy --persist` keeps over a reboot."""
FORMAT = 1
CHANNELS_ONLY = "channels-only"
"""The key in `driver_data`, and the feature in the plan, by which a deploy of only channels is known."""

Json = dict[str, Any]
Value = TypeVar("Value")


@dataclass(frozen=True)
class SavedState:
    network: str
    claims: tuple[ManagerRelease, ...] = ()
    drivers: dict[str, str] = field(default_factory=dict)
    """By MAC address, like the next two."""
    last_applied: dict[str, RadioState] = field(default_factory=dict)
    radios_before: dict[str, RadioState] = field(default_factory=dict)
    sysctls_before: dict[str, str] = field(default_factory=dict)
    routes_before: tuple[ForeignRoute, ...] = ()
    country_before: str | None = None
    queues_before: dict[str, Queues] = field(default_factory=dict)
    """By interface, for those that have our queues now."""
    driver_data: Json = field(default_factory=dict)
    """By a driver's name, what it saves about the node as a whole. A radio's state has such a place too."""
    firewall: tuple[RuleSet, ...] | None = None
    """The rules that were added. None, unless the mesh has gateways or clients."""
    radio_macs: dict[str, str] = field(default_factory=dict)
    """After a boot into a stored plan, the radios that the inventory's names meant when it was stored."""
    cable_ports: tuple[str, ...] = ()
    """The wired interfaces that have, or have had, the node's mesh address."""
    as_read: Json = field(default_factory=dict, compare=False, repr=False)
    """The file that this state came from, for the keys that this version does not know."""

    def text(self) -> str:
        def radios(key: str, states: dict[str, RadioState]) -> Json:
            read = self.as_read.get(key, {})
            return {
                mac: _keeping_unknown(state, [read[mac]] if mac in read else [], _dump_radio, _load_radio)
                for mac, state in states.items()
            }

        claims = self.as_read.get("claims", [])
        stored = self.as_read | {
            "format": FORMAT,
            "network": self.network,
            "claims": [_keeping_unknown(claim, claims, _dump_claim, _load_claim) for claim in self.claims],
            "drivers": self.drivers,
            "told": radios("told", self.last_applied),
            "radios_before": radios("radios_before", self.radios_before),
            "sysctls_before": self.sysctls_before,
            "routes_before": [[route.interface, route.text] for route in self.routes_before],
            "country_before": self.country_before,
            "driver_data": self.driver_data,
            "queues_before": {
                interface: [[e.kind, e.parent, e.name, e.settings, e.rounded] for e in entries]
                for interface, entries in self.queues_before.items()
            },
        }
        for added in ("driver_data", "queues_before"):
            if not stored[added]:
                del stored[added]
        stored.pop("firewall", None)
        if self.firewall is not None:
            read = self.as_read.get("firewall", [])
            stored["firewall"] = [_keeping_unknown(r, read, _dump_rules, _load_rules) for r in self.firewall]
        if self.radio_macs:
            stored["radio_macs"] = self.radio_macs
        if self.cable_ports:
            stored["cable_ports"] = self.cable_ports
        return json.dumps(stored, sort_keys=True)

    @classmethod
    def parse(cls, text: str) -> "SavedState":
        try:
            stored = json.loads(text)
            if (version := stored["format"]) != FORMAT:
                raise TestbedError(
                    f"it was deployed by a newer mesh-testbed (state format {version}): upgrade"
                )
            return cls(
                network=stored["network"],
                claims=tuple(map(_load_claim, stored["claims"])),
                drivers=dict(stored["drivers"]),
                last_applied={mac: _load_radio(radio) for mac, radio in stored["told"].items()},
                radios_before={mac: _load_radio(radio) for mac, radio in stored["radios_before"].items()},
                sysctls_before=dict(stored["sysctls_before"]),
                routes_before=tuple(ForeignRoute(route[0], route[1]) for route in stored["routes_before"]),
                country_before=stored["country_before"],
                driver_data=dict(stored.get("driver_data", {})),
                queues_before={
                    interface: tuple(TcEntry(*entry[:5]) for entry in entries)
                    for interface, entries in stored.get("queues_before", {}).items()
                },
                firewall=tuple(map(_load_rules, stored["firewall"])) if "firewall" in stored else None,
                radio_macs=dict(stored.get("radio_macs", {})),
                cable_ports=tuple(stored.get("cable_ports", ())),
                as_read=stored,
            )
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise TestbedError(
                f"{RECORD_FILE} is damaged ({cause}). A reboot clears it and the mesh."
            ) from None


def _keeping_unknown(
    value: Value, entries: Iterable[Json], dump: Callable[[Value], Json], load: Callable[[Json], Value]
) -> Json:
    """Return the entry that a value was read from, with all of its keys, unless the value has changed."""
    fresh = dump(value)
    return next((entry for entry in entries if dump(load(entry)) == fresh), fresh)


def _dump_claim(claim: ManagerRelease) -> Json:
    return {
        "subject": claim.subject,
        "holder": claim.holder,
        "take": claim.take,
        "give_back": claim.give_back,
    }


def _load_claim(stored: Json) -> ManagerRelease:
    return ManagerRelease(stored["subject"], stored["holder"], stored["take"], stored["give_back"])


def _dump_rules(rules: RuleSet) -> Json:
    return {
        "title": rules.title,
        "mark": rules.mark,
        "program": rules.program,
        "count": rules.count,
        "add": rules.add,
        "remove": rules.remove,
    }


def _load_rules(stored: Json) -> RuleSet:
    return RuleSet(*(stored[key] for key in ("title", "mark", "program", "count", "add", "remove")))


def _dump_radio(state: RadioState) -> Json:
    return {
        "up": state.up,
        "mode": state.mode,
        "cell": state.bss and _dump_bss(state.bss),
        "rate_mbps": state.rate_mbps,
        "tx_power_dbm": state.tx_power_dbm,
        "rts_threshold": state.rts_threshold,
        "power_save": state.power_save,
        "forwarding": state.forwarding,
        "own_power_dbm": state.own_power_dbm,
    } | _if_set(
        standard=state.standard,
        mcs=state.mcs,
        streams=state.streams,
        basic_rates_mbps=list(state.basic_rates_mbps) or None,
        coverage_class=state.coverage_class,
        own_coverage_class=state.own_coverage_class or None,
        radar=state.radar and _dump_radar(state.radar),
        key_id=state.key and state.key.id,
        driver_data=dict(state.driver_data) or None,
    )


def _load_radio(stored: Json) -> RadioState:
    return RadioState(
        up=stored["up"],
        mode=stored["mode"],
        bss=stored["cell"] and _load_bss(stored["cell"]),
        rate_mbps=stored["rate_mbps"],
        tx_power_dbm=stored["tx_power_dbm"],
        rts_threshold=stored["rts_threshold"],
        power_save=stored["power_save"],
        forwarding=stored["forwarding"],
        own_power_dbm=stored["own_power_dbm"],
        standard=stored.get("standard"),
        mcs=stored.get("mcs"),
        streams=stored.get("streams"),
        basic_rates_mbps=tuple(stored.get("basic_rates_mbps", ())),
        coverage_class=stored.get("coverage_class"),
        own_coverage_class=stored.get("own_coverage_class", 0),
        radar=_load_radar(stored["radar"]) if stored.get("radar") else None,
        key=MeshKey(stored["key_id"]) if stored.get("key_id") else None,
        driver_data=dict(stored.get("driver_data", {})),
    )


def _dump_radar(watch: RadarWatch) -> Json:
    return {
        "country": watch.country,
        "fallback": _dump_bss(watch.fallback),
        "peers": dict(watch.peers),
        "returns": watch.returns,
    }


def _load_radar(stored: Json) -> RadarWatch:
    peers = tuple(sorted(stored["peers"].items()))
    return RadarWatch(stored["country"], _load_bss(stored["fallback"]), peers, stored["returns"])


def _dump_bss(bss: Bss) -> Json:
    added = _if_set(width_mhz=bss.width_mhz, center_mhz=bss.center_mhz)
    return {"ssid": bss.ssid, "mhz": bss.mhz, "bssid": bss.bssid} | added


def _load_bss(stored: Json) -> Bss:
    return Bss(
        stored["ssid"], stored["mhz"], stored["bssid"], stored.get("width_mhz"), stored.get("center_mhz")
    )


def _if_set(**added: Any) -> Json:
    return {key: value for key, value in added.items() if value is not None}
