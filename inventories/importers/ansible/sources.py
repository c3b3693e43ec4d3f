"""The files behind an Ansible inventory: one file, a folder of them, or those that ansible.cfg names."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from inventories.base.encodings import read_text, unreadable
from inventories.base.errors import InputError
from inventories.base.yaml_json import parse_yaml
from inventories.importers.ansible.config import FILE_NAME, AnsibleConfig, find_config, read_config
from inventories.importers.ansible.groups import Groups, Variables, is_empty_yaml, read_groups, yaml_entries

log = logging.getLogger("testbed.import")

# What Ansible skips in an inventory folder.
_SKIPPED = re.compile(
    r"^\.|^(host_vars|group_vars|vars_plugins)$|(~|\.(pyc|pyo|swp|bak|rpm|md|txt|rst|orig|cfg|retry))$"
)
_VARIABLE_SUFFIXES = ("", ".yml", ".yaml", ".json")


class Sources(NamedTuple):
    groups: Groups
    folders: list[Path]
    """Where group_vars and host_vars may be. A later one overrides an earlier one."""
    config: AnsibleConfig


def read_sources(path: Path) -> Sources:
    try:
        return _read_sources(path)
    except OSError as error:
        raise unreadable(Path(error.filename or path), error) from None


def _read_sources(path: Path) -> Sources:
    own_config = path / FILE_NAME if path.is_dir() else path
    paths = [path]
    if own_config.name == FILE_NAME and own_config.is_file():
        config = read_config(own_config)
        paths = config.inventory or [own_config.parent]
    else:
        config = find_config(path if path.is_dir() else path.parent)
    groups = Groups()
    for source in paths:
        for file in _files(source) if source.is_dir() else [source]:
            text = read_text(file)
            if kind := _unreadable_kind(file, text):
                raise InputError(f"{file}: this is {kind}. Import `ansible-inventory --list --yaml`.")
            read_groups(groups, text, str(file))
    folders = [source if source.is_dir() else source.parent for source in paths]
    if config.path and not any(map(config.path.parent.samefile, folders)):
        for name in ("group_vars", "host_vars"):
            if (of_playbooks := config.path.parent / name).is_dir():
                log.warning(
                    "%s belongs to the playbooks and not to the inventory, so it is not read.", of_playbooks
                )
    return Sources(groups, list(dict.fromkeys(folders)), config)


def _unreadable_kind(file: Path, text: str) -> str | None:
    if text.startswith("#!"):
        return "a script, which is never run"
    if text.startswith("$ANSIBLE_VAULT"):
        return "encrypted"
    return "TOML" if file.suffix == ".toml" else None


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if _SKIPPED.search(path.name):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not folder.resolve().is_relative_to(path.resolve()):
            yield from _files(path)


def variables_beside(folders: list[Path], kind: str, name: str) -> Variables:
    """Read group_vars/NAME or host_vars/NAME, which is a YAML file or a folder of them."""
    variables: Variables = {}
    for folder in folders:
        for file in _variable_files(folder / kind, name):
            text = read_text(file)
            if text.startswith("$ANSIBLE_VAULT"):
                log.warning("%s is encrypted, so its variables are not read.", file)
            elif not is_empty_yaml(text):
                variables |= yaml_entries(parse_yaml(text, str(file), lenient=True), str(file), f"{file}:1")
    return variables


def _variable_files(folder: Path, name: str) -> list[Path]:
    if "/" in name or name.startswith(".") or not name.isprintable() or not folder.is_dir():
        return []
    candidates = (folder / f"{name}{suffix}" for suffix in _VARIABLE_SUFFIXES)
    path = next((path for path in candidates if os.access(path, os.F_OK)), None)
    if not path or not path.is_dir():
        return [path] if path and path.is_file() else []
    return [f for f in sorted(path.rglob("[!.]*[!~]")) if f.is_file() and f.suffix in _VARIABLE_SUFFIXES]
