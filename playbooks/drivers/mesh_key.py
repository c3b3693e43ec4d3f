"""The passphrase of an encrypted mesh, and the one way in which it reaches a node.

It travels on the standard input of the node's shell, into a file in memory that only root can read. Every
other command names that file, so no message, undo script or process list holds the passphrase.
"""

import hashlib
import shlex
from dataclasses import dataclass, field
from functools import cache

from inventories.base.errors import InputError
from inventories.model.inventory import Inventory
from playbooks.shell.steps import Script, Step

KEY_PREFIX = "/var/run/mesh-testbed/key."
_MIN_LENGTH, _MAX_LENGTH = 8, 63


@dataclass(frozen=True)
class MeshKey:
    id: str
    """A short, slow hash that tells one key from another. It stays in the node's own records."""
    passphrase: str | None = field(default=None, repr=False, compare=False)
    """None for a key that was found on a node, which has it in `path`."""

    def path(self, mac: str) -> str:
        """Return the file on the node that holds the passphrase for one radio, as one line."""
        return f"{KEY_PREFIX}{mac.replace(':', '')}.{self.id}"

    def install_step(self, mac: str) -> Step:
        return Step(self._install(mac), self._retire(mac), label=f"store the key for {mac}")

    def remove_step(self, mac: str) -> Step:
        """The file only gets the ending `.retired`, as an undo needs it. Dropping the lock deletes it."""
        return Step(self._retire(mac), self._install(mac), label=f"remove the key for {mac}")

    def _install(self, mac: str) -> Script:
        path = shlex.quote(self.path(mac))
        if self.passphrase is None:
            return Script(f"[ -e {path} ] || mv {path}.retired {path}")
        # The delimiter is too short to be a passphrase.
        return Script(f"(umask 077; cat >{path}) <<'KEY'\n{self.passphrase}\nKEY")

    def _retire(self, mac: str) -> Script:
        path = shlex.quote(self.path(mac))
        return Script(f"[ ! -e {path} ] || mv {path} {path}.retired")


def read_key(inventory: Inventory) -> MeshKey | None:
    """Return the key of an inventory that asks for encryption. No error quotes the file's content."""
    if inventory.encryption != "sae":
        return None
    path = inventory.key_file
    if path is None:
        raise InputError("`encryption: sae` needs `key_file`, a file that holds the passphrase")
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(1024)
    except OSError as error:
        raise InputError(f"the key_file {path} cannot be read: {error.strerror}") from None
    passphrase = content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n").decode("ascii", errors="replace")
    if not (passphrase.isascii() and passphrase.isprintable()):
        raise InputError(f"the key_file {path} must hold one line of printable ASCII characters")
    if not _MIN_LENGTH <= len(passphrase) <= _MAX_LENGTH:
        raise InputError(f"the passphrase in {path} must have {_MIN_LENGTH} to {_MAX_LENGTH} characters")
    return MeshKey(_key_id(passphrase, inventory.ssid), passphrase)


@cache
def _key_id(passphrase: str, ssid: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", passphrase.encode(), ssid.encode(), 100_000, dklen=4).hex()
