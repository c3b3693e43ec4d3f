"""The queue that holds a lab's uplink or cable to its rate."""

_FRAME_BYTES = 1514
_FRAME_PER_PAYLOAD = 1512 / 1470


def token_bucket(mbps: float, slowdown: int) -> dict[str, int]:
    """Return the settings of a tbf queue for a rate in the lab's time, in bytes and bytes a second."""
    bytes_per_s = max(1000, round(min(mbps, 10_000) * 1e6 / 8 / slowdown))
    burst = max(2 * _FRAME_BYTES, bytes_per_s // 100)
    return {"rate": bytes_per_s, "burst": burst, "limit": 16 * burst}


def frame_mbps(goodput_mbps: float) -> float:
    """A cable's rate is goodput, as a link's capacity is. A queue counts the headers too."""
    return goodput_mbps * _FRAME_PER_PAYLOAD
