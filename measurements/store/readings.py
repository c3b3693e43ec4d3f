"""What a sample holds beside each stream's means: pings, goodput over time, and the radios' counters."""

from typing import Literal

from pydantic import Field

from measurements.store.stored_model import StoredModel

Load = Literal["idle", "warmup", "loaded"]


class Ping(StoredModel):
    time_s: float = Field(alias="time_s")
    """When it was sent, from the start of the streams. Idle pings come before that."""
    rtt_ms: float | None = Field(alias="rtt_ms")
    """None if it was lost."""
    load: Load = Field(alias="load")


class GoodputInterval(StoredModel):
    """One interval of the receiver's log."""

    time_s: float = Field(alias="time_s")
    """Its end, from the start of the stream."""
    goodput_mbps: float = Field(alias="goodput_mbps")


class LinkReading(StoredModel):
    """One direction of a link during a whole sample. What its radios do not count is None."""

    source: str = Field(alias="source")
    target: str = Field(alias="target")
    channel: int = Field(alias="channel")
    frames: int | None = Field(None, alias="frames")
    """Those that the source sent, each counted once."""
    retries: int | None = Field(None, alias="retries")
    failed: int | None = Field(None, alias="failed")
    """The frames that the source gave up on."""
    signal_dbm: int | None = Field(None, alias="signal_dbm")
    """At the target."""
    tx_rate_mbps: float | None = Field(None, alias="tx_rate_mbps")
    """Of the last frame."""
    airtime_us: int | None = Field(None, alias="airtime_us")
    airtime_percent: float | None = Field(None, alias="airtime_percent")
    """`airtime_us` as a share of the time for which the streams ran."""
    received: int | None = Field(None, alias="received")
    """The frames that the target got from the source. Real radios count beacons too."""
    sent_bytes: int | None = Field(None, alias="sent_bytes")


class RadioReading(StoredModel):
    """One radio during a whole sample. The shares are None where it does not count airtime."""

    node: str = Field(alias="node")
    radio: str = Field(alias="radio")
    channel: int = Field(alias="channel")
    other_mbps: float = Field(0, alias="other_mbps")
    """At least this much of what it sent did not belong to the sample."""
    busy_percent: float | None = Field(None, alias="busy_percent")
    """For how long it sent or sensed a frame while the streams ran."""
    transmit_percent: float | None = Field(None, alias="transmit_percent")
    foreign_percent: float | None = Field(None, alias="foreign_percent")
    """At least for this long it sensed frames that no radio of the mesh had sent."""
    noise_dbm: int | None = Field(None, alias="noise_dbm")
