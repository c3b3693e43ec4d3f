"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from inventories.base.errors import InputError


def save_text(path: str | Path, text: str) -> None:
    save_bytes(path, text.encode(errors="backslashreplace"))


def save_bytes(path: str | Path, content: bytes) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one. Folders are made."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    try:
        if path.exists() and not path.is_file():  # /dev/stdout and pipes cannot be replaced
            path.write_bytes(content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _replace(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def refuse_overwrite(output: str | Path | None, *inputs: object) -> None:
    """Raise InputError if the output is one of the inputs. Inputs that are not paths are passed over."""
    if output is None or not Path(output).is_file():
        return
    for source in inputs:
        if isinstance(source, str | Path) and Path(source).is_file() and Path(source).samefile(output):
            raise InputError(f"{output} is an input of this command and would be lost. Choose another name.")
