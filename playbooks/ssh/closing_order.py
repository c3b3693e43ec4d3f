"""Keeping a channel's messages from following its CLOSE.

paramiko builds a message under the channel's lock and sends it outside. If the remote command ends just
then, CLOSE overtakes it, and sshd answers a message for a channel that is gone by hanging up.
"""

import threading
from typing import Any

from paramiko import Channel, Message, common


def silent_after_close(channel: Channel) -> Channel:
    channel.transport = _ChannelSender(channel.transport)  # type: ignore[assignment]
    return channel


class _ChannelSender:
    """Stands in for the transport of one channel. A channel's number would not do: the host reuses it."""

    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self._turn = threading.Lock()
        self._is_closed = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def _send_user_message(self, message: Message) -> None:
        with self._turn:
            if not self._is_closed:
                self._is_closed = message.asbytes()[:1] == common.cMSG_CHANNEL_CLOSE
                self._transport._send_user_message(message)
