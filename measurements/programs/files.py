"""Copying a file to or from a node by its shell, as OpenWrt has no SFTP. It arrives whole or not at all."""

import shlex
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from inventories.base.atomic_write import save_bytes
from inventories.base.errors import InputError
from playbooks.errors import NodeError
from playbooks.ssh.connection import Process

StartScript = Callable[[str], Process]
"""Runs shell text on one node."""

_ANSWER_S = 60
_BLOCK_BYTES = 1 << 16

_RECEIVE = """
[ ! -d "$target" ] || target=${target%/}/$name
case $target in */) echo "there is no folder $target" >&2; exit 1 ;; esac
if [ -e "$target" ] && [ ! -f "$target" ]; then echo "$target is not a plain file" >&2; exit 1; fi
[ ! -L "$target" ] || target=$(readlink -f "$target") || exit
draft=$(mktemp "$target.XXXXXX") || exit
trap 'rm -f "$draft"' EXIT
trap 'exit 1' HUP INT PIPE TERM
echo "$target"
cat >"$draft" || exit
[ "$(wc -c <"$draft")" -eq "$size" ] || { echo "the file was cut short" >&2; exit 1; }
chmod "$mode" "$draft" && mv -f "$draft" "$target"
"""
_SEND = """
[ -e "$source" ] || { echo "there is no such file" >&2; exit 1; }
[ -f "$source" ] || { echo "it is not a plain file. Pack a folder with tar first" >&2; exit 1; }
exec cat "$source"
"""


def require_file(path: str | Path) -> Path:
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Pack it with tar, or name its files.")
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}.")
    return Path(path)


def put_file(node: str, start: StartScript, source: str | Path, target: str) -> str:
    """Copy a file with its permissions to a file or into a folder of a node, and return its path there."""
    source = require_file(source)
    stat = source.stat()
    given = _variables(
        target=_on_node(target), name=source.name, size=str(stat.st_size), mode=f"{stat.st_mode & 0o777:o}"
    )
    try:
        with start(given + _RECEIVE) as process, source.open("rb") as file:
            path = process.readline(_ANSWER_S)
            try:
                while block := file.read(_BLOCK_BYTES):
                    process.write(block.decode(errors="surrogateescape"))
            except NodeError:
                raise process.ended_early() from None
            process.close_input()
            _require_success(node, process)
    except NodeError as error:
        raise NodeError(node, f"cannot write {target or source.name}: {error.cause}") from None
    return path.removeprefix("./")


def get_file(node: str, start: StartScript, source: str, target: str | Path) -> Path:
    """Copy a node's file to a file or into a folder here, and return its path."""
    is_folder = Path(target).is_dir() or str(target).endswith("/")
    path = Path(target, PurePosixPath(source).name) if is_folder else Path(target)
    try:
        with start(_variables(source=_on_node(source)) + _SEND) as process:
            process.close_input()
            content = b"".join(iter(lambda: process.read(_ANSWER_S), b""))
            _require_success(node, process)
    except NodeError as error:
        raise NodeError(node, f"cannot read {source}: {error.cause}") from None
    save_bytes(path, content)
    return path


def _on_node(path: str) -> str:
    """A relative path starts in the home folder, and must not pass for an option."""
    path = "" if path == "~" else path.removeprefix("~/")
    return path if path.startswith(("/", "./")) else f"./{path}"


def _variables(**values: str) -> str:
    return "".join(f"{name}={shlex.quote(value)}\n" for name, value in values.items())


def _require_success(node: str, process: Process) -> None:
    if (output := process.wait(_ANSWER_S)).status:
        raise NodeError(node, output.stderr.strip()[-500:] or f"status {output.status}")
