"""The settings of ansible.cfg that say where the inventory is and how hosts are reached."""

import configparser
import logging
import os
from pathlib import Path
from typing import NamedTuple

from inventories.base.encodings import read_text
from inventories.importers.ansible.groups import Variables

log = logging.getLogger("testbed.import")

FILE_NAME = "ansible.cfg"

_VARIABLES = {"remote_user": "ansible_user", "remote_port": "ansible_port", "transport": "ansible_connection"}
_FOR_SSH_CONFIG = {
    "private_key_file": "ansible_private_key_file",
    "ssh_common_args": "ansible_ssh_common_args",
    "ssh_extra_args": "ansible_ssh_extra_args",
    "ssh_args": "ansible_ssh_args",
}
_PROJECT_DEPTH = 3
"""As in PROJECT/inventories/production/hosts."""


class AnsibleConfig(NamedTuple):
    path: Path | None
    defaults: Variables
    """Under the names of the variables that override them."""
    inventory: list[Path]


def find_config(folder: Path) -> AnsibleConfig:
    """Read the first ansible.cfg in Ansible's places. An inventory's own project counts as one of them."""
    folder = folder.absolute()
    named = [Path(name) for name in [os.environ.get("ANSIBLE_CONFIG")] if name]
    project = [folder, *folder.parents][:_PROJECT_DEPTH]
    candidates = [
        *named,
        *(place / FILE_NAME for place in (*named, Path(), *project)),
        Path(os.path.expanduser(f"~/.{FILE_NAME}")),  # noqa: PTH111 (Path raises where there is no home)
        Path("/etc/ansible", FILE_NAME),
    ]
    path = next((path for path in candidates if os.access(path, os.R_OK) and path.is_file()), None)
    config = read_config(path) if path else AnsibleConfig(None, {}, [])
    for setting, variable in _VARIABLES.items():
        if value := os.environ.get(name := f"ANSIBLE_{setting.upper()}"):
            config.defaults[variable] = value, name
    return config


def read_config(path: Path) -> AnsibleConfig:
    parser = configparser.ConfigParser(inline_comment_prefixes=(";",), interpolation=None, strict=False)
    try:
        parser.read_string(read_text(path))
    except configparser.Error as error:
        log.warning(
            "%s is not read, so a remote_user in it is missed: %s", path, error.message.split("\n")[0]
        )
        return AnsibleConfig(path, {}, [])
    settings = {
        key: value.strip("'\"")
        for section in ("defaults", "ssh_connection")
        if parser.has_section(section)
        for key, value in parser.items(section)
    }
    defaults: Variables = {
        variable: (settings[key], str(path))
        for key, variable in (_VARIABLES | _FOR_SSH_CONFIG).items()
        if settings.get(key)
    }
    sources = filter(None, map(str.strip, settings.get("inventory", "").split(",")))
    return AnsibleConfig(path, defaults, [path.parent / source for source in sources])
