"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path


def save_text(path: Path, text: str) -> None:
    """Replace a file's contents in one step, so that a crash or a full disk leaves the old ones."""
    if path.exists() and not path.is_file():  # /dev/stdout and pipes cannot be replaced
        path.write_text(text, encoding="utf-8")
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        draft.unlink(missing_ok=True)
