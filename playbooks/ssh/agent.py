"""Listing the keys of an ssh-agent, and having it sign.

paramiko's client knows only $SSH_AUTH_SOCK, waits without a deadline, and mistakes certificates for keys.
"""

import socket
from contextlib import suppress

from paramiko import Message

_LIST, _LISTED, _SIGN, _SIGNED = (bytes([number]) for number in (11, 12, 13, 14))
_SIGN_FLAGS = {"rsa-sha2-256": 2, "rsa-sha2-512": 4}
_LIST_S = 5


def list_keys(agent: str) -> list[bytes]:
    """Return the public keys and certificates that an agent holds, or none if it does not answer."""
    if (reply := _ask(agent, _LIST, _LISTED, _LIST_S)) is None:
        return []
    keys_and_comments = [reply.get_binary() for _ in range(2 * min(reply.get_int(), 2048))]
    return keys_and_comments[::2]


def sign(agent: str, key: bytes, data: bytes, algorithm: str, timeout_s: float) -> bytes | None:
    """Return None if the agent cannot sign, as when a token is unplugged or the user declines."""
    request = Message()
    request.add_string(key).add_string(data).add_int(_SIGN_FLAGS.get(algorithm, 0))
    reply = _ask(agent, _SIGN + request.asbytes(), _SIGNED, timeout_s)
    return None if reply is None else reply.get_binary()


def _ask(agent: str, request: bytes, expected: bytes, timeout_s: float) -> Message | None:
    with suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(timeout_s)
        connection.connect(agent)
        connection.sendall(len(request).to_bytes(4) + request)
        with connection.makefile("rb") as replies:
            reply = replies.read(min(int.from_bytes(replies.read(4)), 1 << 20))
        if reply[:1] == expected:
            return Message(reply[1:])
    return None
