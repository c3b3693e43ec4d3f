"""Logging in with keys (RFC 4252) on one of paramiko's transports.

paramiko's own login signs with a key before it asks whether the host wants that key. An agent would then
ask the user to confirm or touch keys that are of no use, and one that cannot sign ends the connection.
This module replaces that login through paramiko's internals, so pyproject.toml bounds its version.
"""

import queue
from functools import partial
from typing import Any

from paramiko import Message, Transport, common
from paramiko.auth_handler import AuthHandler

from playbooks.ssh import agent
from playbooks.ssh.config import Host
from playbooks.ssh.identities import Identity
from playbooks.ssh.known_hosts import key_type

_CERTIFICATE = "-cert-v01@openssh.com"
_REPLIES = (
    common.MSG_SERVICE_ACCEPT,
    common.MSG_USERAUTH_SUCCESS,
    common.MSG_USERAUTH_FAILURE,
    common.MSG_USERAUTH_PK_OK,
)


class KeyLogin(AuthHandler):
    """Each method raises EOFError if the connection ends."""

    def __init__(self, transport: Transport, host: Host, timeout_s: float) -> None:
        super().__init__(transport)
        self._transport: Any = transport
        self._host = host
        self._timeout_s = timeout_s
        self._replies: queue.SimpleQueue[tuple[int, Message]] = queue.SimpleQueue()
        self._handlers = {kind: partial(self._take_reply, kind) for kind in _REPLIES}
        self.username = host.user
        self.methods: list[str] = []
        """The ways of logging in that the host offers."""
        transport.auth_handler = self

    @property
    def _handler_table(self) -> dict[int, Any]:
        return {**self._handlers, common.MSG_USERAUTH_BANNER: lambda _: None}

    def try_without_key(self) -> bool:
        """Begin the login. OpenWrt lets anyone in until a password is set."""
        request = Message()
        request.add_byte(common.cMSG_SERVICE_REQUEST).add_string("ssh-userauth")
        self._exchange(request.asbytes())
        self._exchange(self._request("none").asbytes())
        return self.authenticated

    def try_key(self, identity: Identity) -> bool:
        if "publickey" not in self.methods or not (algorithm := self._algorithm(identity)):
            return False

        def request(signed: bool) -> bytes:
            message = self._request("publickey").add_boolean(signed)
            return message.add_string(algorithm).add_string(identity.offered).asbytes()

        data, plain = _string(self._transport.session_id) + request(True), algorithm.replace(_CERTIFICATE, "")
        signature = None
        if not isinstance(identity.signer, bytes):
            signature = identity.signer.sign_ssh_data(data, plain).asbytes()
        elif self._exchange(request(False)) == common.MSG_USERAUTH_PK_OK:
            signature = agent.sign(self._host.agent or "", identity.signer, data, plain, self._timeout_s)
        if signature:
            self._exchange(request(True) + _string(signature))
        return self.authenticated

    def _algorithm(self, identity: Identity) -> str | None:
        choices = [kind := key_type(identity.offered)]
        if kind.startswith("ssh-rsa"):
            accepted = self._transport.server_extensions.get("server-sig-algs", b"rsa-sha2-256").decode()
            hashes = [name for name in ("rsa-sha2-512", "rsa-sha2-256") if name in accepted.split(",")]
            choices = [kind.replace("ssh-rsa", name) for name in hashes]
        return next((name for name in choices if self._host.allows("PubkeyAcceptedAlgorithms", name)), None)

    def _request(self, method: str) -> Message:
        request = Message()
        request.add_byte(common.cMSG_USERAUTH_REQUEST)
        return request.add_string(self._host.user).add_string("ssh-connection").add_string(method)

    def _exchange(self, request: bytes) -> int:
        self._transport._send_message(Message(request))
        while True:
            try:
                kind, reply = self._replies.get(timeout=0.1)
                break
            except queue.Empty:
                if not self._transport.is_active():
                    raise EOFError from None
        if kind == common.MSG_USERAUTH_FAILURE:
            self.methods = reply.get_list()
        return kind

    def _take_reply(self, kind: int, reply: Message) -> None:
        if kind == common.MSG_USERAUTH_SUCCESS:
            self.authenticated = True
            self._transport._auth_trigger()
        self._replies.put((kind, reply))


def _string(data: bytes) -> bytes:
    return len(data).to_bytes(4) + data
