"""The options of a comparison."""

from typing import Literal, Self

from pydantic import Field, model_validator

from measurements.sampling.delay_sample import DelaySettings
from measurements.store.settings import Repeats

BASELINE = "single"
"""The name of the single-channel plan."""
BABEL = "babel"
"""The name of the mesh on shared channels that babeld routes, in a run that has one."""
NEW_RUN = {"pings": 100, "prediction": "offered"}
"""The defaults of a new run, where they differ from what is true of an older one."""


class CompareSettings(DelaySettings):
    repeats: Repeats = Field(3, alias="repeats")
    precision: float | None = Field(None, gt=0, lt=1, alias="precision")
    time_limit_s: float = Field(600, gt=0, alias="time_limit_s")
    """When to stop adding samples for `precision`."""
    scale: float | None = Field(None, gt=0, le=1e6, alias="scale")
    """One load for all plans, in place of the search for each one's peak."""
    seed: int = Field(0, alias="seed")
    enforce: bool = Field(False, alias="enforce")
    """Whether each flow is held to its planned rate."""
    against: Literal["babel"] | None = Field(None, alias="against")
    """What to measure beside the plans and the single channel."""
    channels_only: bool = Field(False, alias="channels_only", exclude_if=lambda is_on: not is_on)
    """Whether babeld chooses the paths on every plan's channels."""
    prediction: Literal["planned", "offered"] = Field("planned", alias="prediction")
    """Whether it is for the loads that were offered. Runs of earlier releases keep the planned rates."""

    @property
    def sweeps(self) -> bool:
        return self.protocol == "udp" and self.scale is None

    def is_by_babeld(self, plan: str) -> bool:
        """Say whether babeld routes on the channels of the plan with this name."""
        return self.channels_only or plan == self.against

    @model_validator(mode="after")
    def _scale_only_udp(self) -> Self:
        if self.scale is not None and self.protocol == "tcp":
            raise ValueError("a scale applies only to UDP: TCP flows take what they can.")
        if self.enforce and (self.against or self.channels_only):
            flag = "--against" if self.against else "--channels-only"
            raise ValueError(f"--enforce does not go with {flag}: babeld has no planned rates to hold.")
        return self
