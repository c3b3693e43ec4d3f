"""The systemd unit, filled in for one mesh."""

import re
from collections.abc import Sequence
from pathlib import Path

from inventories.base.errors import InputError

_UNIT = Path(__file__).with_name("mesh-testbed-operate.service")


def unit_text(command: Sequence[str], user: str, folder: Path) -> str:
    """Return the unit that runs a command as a user, in a folder."""
    if not str(folder).isprintable() or str(folder).endswith(("\\", " ")):
        raise InputError(f"a unit cannot name the folder {str(folder)!r}. Work in another.")
    values = {"User": user, "WorkingDirectory": str(folder), "ExecStart": " ".join(map(_quoted, command))}
    return re.sub(
        rf"(?m)^({'|'.join(values)})=.*",
        lambda line: f"{line[1]}={values[line[1]].replace('%', '%%')}",
        _UNIT.read_text(),
    )


def _quoted(word: str) -> str:
    """Quote as systemd does, which is not as a shell does."""
    if re.fullmatch(r"[\w./:=@,+-]+", word, re.ASCII):
        return word
    escaped = re.sub(r'[\x00-\x1f\x7f"\\]', lambda found: f"\\x{ord(found[0]):02x}", word)
    return f'"{escaped.replace("$", "$$")}"'
