"""Opening SSH connections to an inventory's nodes."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from copy import copy

from inventories.base.errors import InputError
from inventories.model.field_types import parse_ssh
from inventories.model.inventory import Inventory
from playbooks.options import DeployOptions
from playbooks.ssh.config import Host, split_destination
from playbooks.ssh.connection import Connection, naming
from playbooks.ssh.metered import Meter
from playbooks.ssh.transport import LastHop, TransportFactory

_ONE_HOP_S = 6


class Connector:
    """Opens connections to the named nodes of an inventory."""

    def __init__(self, inventory: Inventory, options: DeployOptions, names: Collection[str]) -> None:
        names = inventory.nodes if options.via is not None else names  # any node may be needed as a relay
        if unreachable := [name for name in names if inventory.nodes[name].ssh is None]:
            raise InputError(
                f"{inventory.name}: node {unreachable[0]} has no `ssh` address. "
                "Add one to each node, or pass --lab to work on an emulated lab."
            )
        self._sudo = inventory.sudo
        self._transports = TransportFactory(inventory.ssh_config, options.accept_new_keys)
        self._strict = TransportFactory(inventory.ssh_config, False) if options.accept_new_keys else None
        self._departed: set[str] = set()
        self._destinations = {name: inventory.nodes[name].ssh or "" for name in names}
        self._hosts: dict[str, Host] = {}
        for destination in self._destinations.values():
            split_destination(destination)  # a faulty one is refused before any node is contacted

    def sibling(self) -> "Connector":
        """Return one that is closed by itself, and that asks for no passphrase a second time."""
        other = copy(self)
        other._transports, other._strict = self._transports.sibling(), self._strict and self._strict.sibling()
        return other

    def add_departed(self, destinations: Mapping[str, str]) -> list[str]:
        """Add members that the inventory no longer lists, as relays, and return those that can be used."""
        for name, destination in destinations.items():
            with suppress(ValueError, InputError):  # the text comes from a node
                parse_ssh(destination)
                split_destination(destination)
                self._destinations[name] = destination
                self._departed.add(name)
        return [name for name in destinations if name in self._departed]

    def connect(self, name: str) -> Connection:
        """Open a new connection to a node, as its SSH settings say."""
        with naming(name):
            return Connection(name, self._transports.connect(self._host(name)), self._sudo)

    def connect_through(
        self,
        name: str,
        through: Connection,
        address: str,
        port: int | None = None,
        meter: Meter | None = None,
        *,
        is_guess: bool = False,
    ) -> Connection:
        """Open a new connection to a node, at an address that another node can reach.

        The address may be link-local, with the other node's interface: `fe80::1%wlan0`. The node's usual
        user, keys and host key apply, and its usual port unless one is given. At an address that is only
        a guess, the host key must be known already.
        """
        with naming(name):
            host = self._host(name)
            hop = LastHop(through.transport, address, port or host.port, _ONE_HOP_S, meter)
            strict = self._strict if is_guess or name in self._departed else None
            return Connection(name, (strict or self._transports).connect(host, hop), self._sudo)

    def hostname(self, name: str) -> str:
        with naming(name):
            return self._host(name).hostname

    def port(self, name: str) -> int:
        with naming(name):
            return self._host(name).port

    def has_jump_host(self, name: str) -> bool:
        with naming(name):
            return bool(self._host(name).jumps)

    def close(self) -> None:
        if self._strict:
            self._strict.close()
        self._transports.close()

    def _host(self, name: str) -> Host:
        if name not in self._hosts:
            self._hosts[name] = self._transports.config.host(self._destinations[name])
        return self._hosts[name]
