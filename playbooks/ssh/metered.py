"""Counting the bytes of a login, so that a measurement can tell them from its own traffic."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Meter:
    sent_bytes: int = 0
    received_bytes: int = 0


class MeteredStream:
    def __init__(self, stream: Any, meter: Meter) -> None:
        self._stream, self._meter = stream, meter

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def recv(self, size: int, /) -> bytes:
        data: bytes = self._stream.recv(size)
        self._meter.received_bytes += len(data)
        return data

    def send(self, data: bytes, /) -> int:
        sent: int = self._stream.send(data)
        self._meter.sent_bytes += sent
        return sent

    def sendall(self, data: bytes, /) -> None:
        self._stream.sendall(data)
        self._meter.sent_bytes += len(data)
