"""The folder that `plan --uci` fills. It never mixes the scripts of two plans."""

from collections.abc import Mapping
from pathlib import Path

from inventories.base.atomic_write import save_text
from inventories.base.errors import InputError
from planner.export.uci import FIRST_WORDS, file_names


def require_uci_folder(folder: Path) -> None:
    """Refuse a folder that holds anything but an earlier plan's scripts."""
    try:
        others = [path for path in folder.iterdir() if not _is_script(path)] if folder.exists() else []
    except OSError as error:
        raise InputError(f"--uci: {folder}: {error.strerror}.") from None
    if others:
        raise InputError(f"--uci: {folder} holds other files, such as {others[0].name}. Name a new folder.")


def save_uci_scripts(folder: Path, scripts: Mapping[str, str]) -> None:
    paths = {folder / name: scripts[node] for node, name in file_names(scripts).items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for stale in [path for path in folder.iterdir() if path not in paths and _is_script(path)]:
            stale.unlink()
    except OSError as error:
        raise InputError(f"--uci: {folder}: {error.strerror}.") from None
    for path, script in paths.items():
        save_text(path, script)


def _is_script(path: Path) -> bool:
    return path.suffix == ".sh" and path.is_file() and path.read_bytes().startswith(FIRST_WORDS.encode())
