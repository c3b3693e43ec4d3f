"""A wired link between two nodes. A field's docstring is what an editor shows for it."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from inventories.model.field_types import Interface, NamePair, Rate
from inventories.model.keys import OMIT_UNSET, InventoryModel

CABLE = 0
"""What stands for the channel of a hop over a cable."""
CABLE_END = "/cable"
"""What stands for the radio at either end of such a hop. No interface can have this name."""
DEFAULT_CABLE_MBPS = 1000.0


def medium_name(channel: int) -> str:
    """Return what a hop travels on, such as `channel 36` or `cable`."""
    return "cable" if channel == CABLE else f"channel {channel}"


class Cable(InventoryModel):
    """A wired link, which takes no airtime."""

    ends: NamePair
    """The two nodes."""
    interfaces: Annotated[tuple[Interface, Interface] | None, OMIT_UNSET] = None
    """The interface at each end, in the same order. Real nodes need them; the lab does not."""
    mbps: Annotated[Rate | None, OMIT_UNSET] = None
    """What the cable carries, both directions together. Defaults to 1000."""

    @property
    def capacity_mbps(self) -> float:
        return self.mbps or DEFAULT_CABLE_MBPS

    def interface_at(self, node: str) -> str | None:
        return self.interfaces[self.ends.index(node)] if self.interfaces else None


def _long_form(cable: Any) -> Any:
    return cable if isinstance(cable, dict | Cable) else {"ends": cable}


CableOrPair = Annotated[Cable, BeforeValidator(_long_form, json_schema_input_type=Cable | NamePair)]
