"""The links and uplinks that the loop plans without, and what it takes to get on that list and off it."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple, Self

from pydantic import Field

from inventories.amend import with_band_keys
from inventories.model.band import band_of, bands_of
from inventories.model.cable import CABLE
from inventories.model.inventory import Inventory
from inventories.model.topology import topology
from measurements.store.stored_model import StoredModel
from playbooks.net.next_hops import Hop
from testbed.operating.corrections import KEPT_ROUNDS

FADING_LOSS = 0.2
"""The share of pings that a link must lose, after all retries, to count as fading."""
_CABLE = "cable"


class MeshPart(NamedTuple):
    """Two nodes' link on a band or by cable, or with no `far` node, an uplink."""

    near: str
    far: str = ""
    band: str = ""

    @classmethod
    def of(cls, inventory: Inventory, hop: Hop) -> "MeshPart":
        a, b, channel = hop
        if not b:
            return cls(a)
        return cls(min(a, b), max(a, b), _CABLE if channel == CABLE else band_of(inventory, channel).name)

    def __str__(self) -> str:
        kind = _CABLE if self.band == _CABLE else "link"
        return f"the {kind} {self.near}–{self.far}" if self.far else f"the uplink of {self.near}"


Losses = Mapping[MeshPart, float]
"""The share of pings that each part has lost. One that could not be tried is absent."""


class PartRecord(StoredModel):
    part: MeshPart = Field(alias="part")
    is_avoided: bool = Field(False, alias="avoided")
    """Whether the deployed plan does without it."""
    is_dead: bool = Field(False, alias="dead")
    bad_rounds: int = Field(0, alias="bad_rounds")
    good_rounds: int = Field(0, alias="good_rounds")
    untried_rounds: int = Field(0, alias="untried_rounds")
    """Each of the three counts rounds in a row."""


class Faults(StoredModel):
    known: tuple[PartRecord, ...] = Field((), alias="known")

    @property
    def avoided(self) -> frozenset[MeshPart]:
        return frozenset(fault.part for fault in self.known if fault.is_avoided)

    @property
    def dead(self) -> frozenset[MeshPart]:
        return frozenset(fault.part for fault in self.known if fault.is_dead)

    def fading(self, patience: int) -> frozenset[MeshPart]:
        return frozenset(f.part for f in self.known if f.bad_rounds >= patience and not f.is_dead)

    def recovered(self, patience: int) -> frozenset[MeshPart]:
        """A link whose ends share no channel can show nothing, so in time it gets another chance."""
        return frozenset(
            fault.part
            for fault in self.known
            if fault.is_avoided and (fault.good_rounds >= patience or fault.untried_rounds >= KEPT_ROUNDS)
        )

    def after(self, losses: Losses) -> Self:
        """Count one more round."""
        known = {part: PartRecord(part=part) for part in losses} | {fault.part: fault for fault in self.known}
        counted = (_counted(fault, losses.get(part)) for part, fault in known.items())
        return type(self)(known=tuple(fault for fault in counted if fault.is_avoided or fault.bad_rounds))

    def with_dead(self, parts: Iterable[MeshPart]) -> Self:
        known = {fault.part: fault for fault in self.known}
        known |= {part: _counted(known.get(part) or PartRecord(part=part), 1) for part in parts}
        return type(self)(known=tuple(known.values()))

    def excusing(self, parts: Collection[MeshPart]) -> Self:
        """Forget the losses of links whose queues were full."""
        return type(self)(
            known=tuple(f for f in self.known if f.part not in parts or f.is_avoided or f.is_dead)
        )

    def avoiding(self, parts: Collection[MeshPart]) -> Self:
        return type(self)(
            known=tuple(f.model_copy(update={"is_avoided": f.part in parts}) for f in self.known)
        )


def _counted(fault: PartRecord, loss: float | None) -> PartRecord:
    if loss is None:
        is_dead = fault.is_dead and fault.untried_rounds + 1 < KEPT_ROUNDS
        counts = {"untried_rounds": fault.untried_rounds + 1, "good_rounds": 0}
        return fault.model_copy(update=counts | {"is_dead": is_dead, "bad_rounds": int(is_dead)})
    return PartRecord(
        part=fault.part,
        is_avoided=fault.is_avoided,
        is_dead=loss == 1,
        bad_rounds=fault.bad_rounds + 1 if loss >= FADING_LOSS else 0,
        # Between the two limits it stays as it is, so that a link at the limit does not come and go.
        good_rounds=fault.good_rounds + 1 if loss < FADING_LOSS / 2 else 0,
    )


def without_parts(inventory: Inventory, parts: Collection[MeshPart]) -> Inventory:
    """Return the inventory without these links, and with these gateways as mere relays."""
    bands = bands_of(inventory)
    links = {
        name: {
            "links": tuple(
                link for link in topology(inventory, band).links if (*sorted(link), name) not in parts
            )
        }
        for name, band in bands.items()
        if any(part.band == name for part in parts)
    }
    if links:
        inventory = with_band_keys(inventory, links)
    if any(part.band == _CABLE for part in parts):
        cables = [cable for cable in inventory.cables if (*sorted(cable.ends), _CABLE) not in parts]
        inventory = inventory.replace(cables=cables)
    lost = {name for name in inventory.gateways if MeshPart(name) in parts}
    if lost and lost != set(inventory.gateways):
        nodes = {
            name: node.model_dump(exclude_unset=True, exclude={"gateway"}) if name in lost else node
            for name, node in inventory.nodes.items()
        }
        inventory = inventory.replace(nodes=nodes)
    return inventory


def named(parts: Iterable[MeshPart]) -> str:
    return " and ".join(map(str, sorted(parts)))
