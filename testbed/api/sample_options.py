"""The options that say what a sample holds. They travel together from a caller to the run's settings."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from inventories.base.errors import InputError, did_you_mean
from measurements.programs.files import require_file


class TrafficOptions(TypedDict, total=False):
    """None stands for the default."""

    datagram_bytes: int | None
    own_traffic_mbps: float | None


class DelayOptions(TrafficOptions, total=False):
    pings: int | None
    settle_s: float | None


class SampleOptions(DelayOptions, total=False):
    programs: Sequence[str] | None
    program_files: Sequence[str | Path] | None


def require_known_options(function: str, options: Mapping[str, object], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            hint = did_you_mean(name, known)
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}. {hint}".strip())


def as_settings(options: Mapping[str, Any]) -> tuple[dict[str, Any], list[Path]]:
    """Return the options as a run stores them, which is without the folders of files, and those files."""
    stored = dict(options)
    for key in ("programs", "program_files"):
        if isinstance(options.get(key), str | Path | Mapping):
            raise InputError(f"{key} is a list, also if it holds only one.")
    files = [require_file(path) for path in options.get("program_files") or ()]
    names = tuple(file.name for file in files)
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two program files are named {twice}, and both would go into one folder.")
    if "programs" in options:
        stored["programs"] = tuple(options["programs"] or ()) or None
    if "program_files" in options:
        stored["program_files"] = names or None
    return stored, files
