"""A measurement's options, as a caller gives them and as a run folder stores them."""

import logging
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from inventories.base.errors import InputError
from inventories.model.phy import DATAGRAM_BYTES
from measurements.store.stored_model import StoredModel

log = logging.getLogger("testbed.measure")

_TCP_DURATION_S = 8

Protocol = Literal["udp", "tcp"]
Repeats = Annotated[int, Field(ge=1, le=10_000)]


class Settings(StoredModel):
    """A measurement's options, as a run folder stores them."""

    @classmethod
    def given(cls, **options: Any) -> Self:
        """Build settings from a caller's options, where None stands for the default."""
        try:
            return cls(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            if not first["loc"]:
                raise InputError(first["msg"].removeprefix("Value error, ")) from None
            option = str(first["loc"][0]).removesuffix("_s").replace("_", " ")
            raise InputError(f"{option} {first['input']!r}: {first['msg'].lower()}.") from None


class TrafficSettings(Settings):
    """How each sample is taken."""

    protocol: Protocol = Field("udp", alias="protocol")
    duration_s: int = Field(3, ge=1, le=3600, alias="duration_s")
    """How long the streams run, warm-up included. iperf3 takes whole seconds."""
    warmup_s: float = Field(0.5, ge=0, alias="warmup_s")
    congestion: str = Field("reno", pattern=r"^\w{1,16}$", alias="congestion")
    """Reno is the one congestion control that every Linux kernel has, and lets every user choose."""
    datagram_bytes: int = Field(DATAGRAM_BYTES, ge=16, le=1472, alias="datagram_bytes")
    """The UDP payload. iperf3 needs 16 bytes for its own header, and more than 1472 would be fragmented."""
    programs: tuple[str, ...] = Field((), alias="programs")
    """The user's own programs that run during each sample, each as NODE:COMMAND."""
    program_files: tuple[str, ...] = Field((), alias="program_files")
    """The names of the files that each program finds in its working folder."""
    own_traffic_mbps: float = Field(0, ge=0, alias="own_traffic_mbps")
    """The most that any one radio is expected to send beside the flows."""

    @classmethod
    def given(cls, **options: Any) -> Self:
        settings = super().given(**options)
        if settings.protocol == "tcp" and settings.duration_s < _TCP_DURATION_S:
            log.warning(
                "TCP takes seconds to settle on a loaded mesh, so samples under %d s may read far too low",
                _TCP_DURATION_S,
            )
        return settings

    @staticmethod
    def for_tcp_flows(options: dict[str, Any]) -> dict[str, Any]:
        """Return options with TCP's default times, for samples in which only some flows are TCP."""
        times = {key: options.get(key) for key in ("duration_s", "warmup_s")}
        tcp = TrafficSettings.given(protocol="tcp", **times)
        return options | {"duration_s": tcp.duration_s, "warmup_s": tcp.warmup_s}

    @model_validator(mode="before")
    @classmethod
    def _default_times(cls, options: dict[str, Any]) -> dict[str, Any]:
        tcp = options.get("protocol") == "tcp"
        duration_s = options.get("duration_s", _TCP_DURATION_S if tcp else 3)
        if not isinstance(duration_s, int | float):
            return options
        warmup_s = min(2.0, duration_s / 4) if tcp else min(1.0, round(duration_s / 6, 1))
        return {"duration_s": duration_s, "warmup_s": max(0.0, warmup_s)} | options

    @model_validator(mode="after")
    def _leave_a_window(self) -> Self:
        if self.duration_s - self.warmup_s < 0.7:
            raise ValueError(
                f"a warm-up of {self.warmup_s:g} s leaves too little of a {self.duration_s} s sample."
            )
        return self

    @model_validator(mode="after")
    def _refuse_idle_options(self) -> Self:
        if self.protocol == "tcp" and self.datagram_bytes != DATAGRAM_BYTES:
            raise ValueError("a datagram size applies only to UDP: TCP chooses its own segments.")
        if self.program_files and not self.programs:
            raise ValueError("program files are for programs: name one with --program.")
        return self
