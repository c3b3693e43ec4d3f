"""What a deployed node remembers, so that any controller can show its status or restore it.

It lives in memory, like the settings that it describes: a reboot clears both.
"""

import json
from dataclasses import dataclass, field
from typing import Any

from inventories.base.errors import TestbedError
from playbooks.drivers.base import Bss, RadioState
from playbooks.net.iproute import ForeignRoute
from playbooks.node.network_managers import ManagerRelease

FOLDER = "/var/run/mesh-testbed"
RECORD_FILE, PLAN_FILE = f"{FOLDER}/record.json", f"{FOLDER}/plan.json"
FORMAT = 1


@dataclass(frozen=True)
class SavedState:
    network: str
    claims: tuple[ManagerRelease, ...] = ()
    drivers: dict[str, str] = field(default_factory=dict)
    """By MAC address, like the next two."""
    told: dict[str, RadioState] = field(default_factory=dict)
    radios_before: dict[str, RadioState] = field(default_factory=dict)
    sysctls_before: dict[str, str] = field(default_factory=dict)
    routes_before: tuple[ForeignRoute, ...] = ()
    country_before: str | None = None

    def text(self) -> str:
        return json.dumps({"format": FORMAT, **vars(self)}, sort_keys=True, default=vars)

    @classmethod
    def parse(cls, text: str) -> "SavedState":
        try:
            fields = json.loads(text)
            if (version := fields.pop("format")) != FORMAT:
                raise TestbedError(
                    f"it was deployed by a newer mesh-testbed (state format {version}): upgrade"
                )
            return cls(
                **fields
                | {
                    "claims": tuple(ManagerRelease(**claim) for claim in fields["claims"]),
                    "told": _radios(fields["told"]),
                    "radios_before": _radios(fields["radios_before"]),
                    "routes_before": tuple(ForeignRoute(*route) for route in fields["routes_before"]),
                }
            )
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise TestbedError(
                f"{RECORD_FILE} is damaged ({error}). A reboot clears it and the mesh."
            ) from None


def _radios(states: dict[str, Any]) -> dict[str, RadioState]:
    return {mac: RadioState(**s | {"cell": s["cell"] and Bss(**s["cell"])}) for mac, s in states.items()}
