"""A plan: each radio's channel, and each flow's paths and rates."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class PlanPart(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, populate_by_name=True)


class PlannedPath(PlanPart):
    nodes: tuple[str, ...]
    channels: tuple[int, ...]
    mbps: float

    @property
    def hops(self) -> list[tuple[str, str, int]]:
        """Each hop's sender, receiver and channel."""
        return list(zip(self.nodes, self.nodes[1:], self.channels, strict=False))


class PlannedFlow(PlanPart):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    paths: tuple[PlannedPath, ...] = ()

    @property
    def mbps(self) -> float:
        return sum(path.mbps for path in self.paths)


class Plan(PlanPart):
    format: Literal[1] = 1
    algorithm: str = "custom"
    goodput_mbps: float
    bound_mbps: float | None = None
    demand_scale: float = 1
    radios: dict[str, dict[str, int | None]]
    flows: tuple[PlannedFlow, ...] = ()

    def radio_on(self, node: str, channel: int) -> str:
        """Return the radio through which a node uses a channel."""
        return next(radio for radio, tuned in self.radios[node].items() if tuned == channel)
