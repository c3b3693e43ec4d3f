"""The hosts, groups and variables of an Ansible inventory, in INI or YAML."""

import logging
import re
import shlex
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from inventories.base import size_limits
from inventories.base.errors import InputError, did_you_mean, quoted
from inventories.base.yaml_json import Null, parse_yaml
from inventories.importers.ansible.ranges import expand_ranges, too_many
from inventories.model.field_types import tidy_text

log = logging.getLogger("testbed.import")

_SECTION = re.compile(r"\[\s*([^\s:\]]+)(?::(\w+))?\s*\]\s*(?:[#;].*)?")
_YAML_START = re.compile(r"---|\{|[^\s=\[#;]+:(\s|$)")
_FALSE_VALUE = re.compile(r"(!!\w+)?(|~|null|false|no|off|0|0\.0|\{\}|\[\]|\"\"|''|[|>][-+]?)", re.I)

Variables = dict[str, tuple[Any, str]]
"""Each variable's value, and the place where it is set."""


@dataclass
class Group:
    hosts: dict[str, None] = field(default_factory=dict)
    children: dict[str, str] = field(default_factory=dict)
    """Each child, and the place that names it."""
    variables: Variables = field(default_factory=dict)


@dataclass
class Groups:
    groups: dict[str, Group] = field(
        default_factory=lambda: defaultdict(Group, all=Group(), ungrouped=Group())
    )
    hosts: dict[str, Variables] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    entries: int = 0

    def add_hosts(self, group: str, pattern: str, variables: Variables, place: str) -> None:
        if len(pattern) > size_limits.NAME_CHARACTERS:
            raise InputError(
                f"{place}: the name is longer than the limit of {size_limits.NAME_CHARACTERS} characters."
            )
        if found := re.fullmatch(r"\[([0-9a-fA-F:]*:[0-9a-fA-F]*:[0-9a-fA-F:]*)\](?::(\d+))?", pattern) or (
            re.fullmatch(r"((?:[^:\[]|\[[^\]]*\])+):(\d+)", pattern)
        ):
            pattern = found[1]
            variables = ({"ansible_port": (found[2], place)} if found[2] else {}) | variables
        for host in expand_ranges(tidy_text(pattern), place):
            self.groups[group].hosts[host] = None
            self.hosts.setdefault(host, {}).update(variables)
            self.places.setdefault(host, place)
            self.entries += 1 + len(variables)
            if len(self.hosts) > size_limits.NODES or self.entries > size_limits.VALUES:
                raise too_many(place)


def is_empty_yaml(text: str) -> bool:
    """Whether a file holds only comments, document marks, and at most one false value, such as `[]`."""
    content = re.sub(r"(?m)^%.*|^(---|\.\.\.)(?=\s|$)|(?<!\S)#.*", "", text)
    return bool(_FALSE_VALUE.fullmatch("".join(content.split())))


def read_groups(found: Groups, text: str, origin: str) -> None:
    """Add a file's hosts and groups to those of the files before it."""
    lines = (line.strip() for line in text.replace("\u00a0", " ").split("\n"))
    first = next((line for line in lines if line and line[0] not in "#;"), "")
    if not first or is_empty_yaml(text):
        return
    if origin.lower().endswith((".yaml", ".yml", ".json")) or _YAML_START.match(first):
        _read_yaml_groups(found, parse_yaml(text, origin, lenient=True), origin, f"{origin}:1")
    else:
        _read_ini(found, text, origin)
    if len(found.groups) > size_limits.GROUPS:
        raise InputError(f"{origin}: there are more groups than the limit of {size_limits.GROUPS:,}.")


def yaml_entries(mapping: Any, origin: str, place: str) -> Variables:
    """Return each key's value and place. Nothing counts as an empty mapping."""
    if isinstance(mapping, Null) or mapping in ("", [], "false"):
        return {}
    if not isinstance(mapping, dict):
        raise InputError(
            f"{place}: Ansible expects a mapping (`name:` on each line) here, not {quoted(mapping)}."
        )
    lines = getattr(mapping, "lines", {})
    return {
        key: (value, f"{origin}:{lines[key]}" if key in lines else place) for key, value in mapping.items()
    }


def _read_yaml_groups(found: Groups, groups: Any, origin: str, place: str) -> None:
    for name, (group, group_place) in yaml_entries(groups, origin, place).items():
        if name == "plugin":
            raise InputError(
                f"{group_place}: this sets up a plugin. Import `ansible-inventory --list --yaml`."
            )
        # The JSON of `ansible-inventory --list` keeps the hosts' variables apart.
        if name == "_meta" and name not in found.groups:
            hosts, at = yaml_entries(group, origin, group_place).get("hostvars", (Null(), group_place))
            for host, (variables, host_place) in yaml_entries(hosts, origin, at).items():
                found.add_hosts("all", host, _folded(yaml_entries(variables, origin, host_place)), host_place)
            continue
        own = found.groups[name]
        for key, (content, at) in yaml_entries(group, origin, group_place).items():
            part = key.lower()
            if part not in ("hosts", "vars", "children"):
                hint = did_you_mean(key, ("hosts", "vars", "children"))
                raise InputError(f"{at}: unknown key {quoted(key)} in the group {quoted(name)}. {hint}")
            if part != "vars" and content and not isinstance(content, dict | Null):
                content = dict.fromkeys(map(str, content if isinstance(content, list) else [content]), Null())
            entries = yaml_entries(content, origin, at)
            if part == "vars":
                own.variables |= _folded(entries)
            elif part == "hosts":
                for pattern, (variables, host_place) in entries.items():
                    found.add_hosts(
                        name, pattern, _folded(yaml_entries(variables, origin, host_place)), host_place
                    )
            else:
                own.children |= {child: child_place for child, (_, child_place) in entries.items()}
                found.groups |= {child: Group() for child in entries if child not in found.groups}
                _read_yaml_groups(found, content, origin, at)


def _read_ini(found: Groups, text: str, origin: str) -> None:
    if text.count("\n") > size_limits.TABLE_ROWS:
        raise InputError(f"{origin}: there are more lines than the limit of {size_limits.TABLE_ROWS:,}.")
    name, part = "ungrouped", "hosts"
    declared, mentioned = set(found.groups), dict[str, str]()
    for number, typed in enumerate(text.replace("\u00a0", " ").split("\n"), 1):
        line, place = typed.strip(), f"{origin}:{number}"
        if not line or line[0] in "#;":
            continue
        if len(line) > size_limits.LINE_CHARACTERS:
            raise InputError(
                f"{place}: the line is longer than the limit of {size_limits.LINE_CHARACTERS:,} characters."
            )
        if section := _SECTION.fullmatch(line):
            name, part = section[1], (section[2] or "hosts").lower()
            if part not in ("hosts", "vars", "children"):
                raise InputError(
                    f"{place}: unknown section :{part}. {did_you_mean(part, ('vars', 'children'))}"
                )
            found.groups.setdefault(name, Group())
            mentioned.setdefault(name, place)
            declared |= set() if part == "vars" else {name}
        elif part == "vars":
            key, value = _assignment(line, place)
            value = re.sub(r"\s[#;].*", "", value).strip()
            found.groups[name].variables[key] = (
                (value[1:-1] if value[:1] == value[-1:] in "'\"" else value),
                place,
            )
        elif part == "children":
            child = re.split(r"[\s#]", line)[0]
            found.groups[name].children[child] = mentioned.setdefault(child, place)
        else:
            pattern, *words = _words(line, place)
            assigned = [_assignment(word, place) for word in words]
            keys = [key for key, _ in assigned]
            if len(set(keys)) < len(keys):
                repeated = quoted(Counter(keys).most_common(1)[0][0])
                log.warning("%s: the key %s is repeated, and the last one counts.", place, repeated)
            found.add_hosts(name, pattern, {key: (value, place) for key, value in assigned}, place)
    for name, place in mentioned.items():
        if name not in declared:
            raise InputError(
                f"{place}: there is no group {quoted(name)}. {did_you_mean(name, sorted(declared))}"
            )


def _words(line: str, place: str) -> list[str]:
    try:
        return shlex.split(line, comments=True)
    except ValueError as error:
        raise InputError(f"{place}: {str(error).lower()}.") from None


def _assignment(text: str, place: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(
            f"{place}: expected key=value, with no spaces in a host's line, but found {quoted(text)}."
        )
    return key.strip().lower(), value.strip()


def _folded(variables: Variables) -> Variables:
    return {key.lower(): value for key, value in variables.items()}
