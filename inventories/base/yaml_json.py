"""YAML and JSON, read within the limits and with repeated keys refused."""

import json
import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from inventories.base import size_limits
from inventories.base.encodings import line_at
from inventories.base.errors import InputError, quoted

log = logging.getLogger("testbed.files")

_TOO_DEEP = f"the nesting is deeper than the limit of {size_limits.NESTING} levels."
_TOO_MANY = f"there are more values than the limit of {size_limits.VALUES:,}"
_NULLS = {"", "~", "null", "Null", "NULL"}
_TAGS = {None, "!", "!vault", "!unsafe"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq")
}
_JSON_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]')


class Null(str):
    """YAML's `null`, `~` or nothing at all. It is still text, since a node may be called null."""


class YamlMapping(dict[str, Any]):
    __slots__ = ("lines",)

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class YamlList(list[Any]):
    __slots__ = ("lines",)

    def __init__(self) -> None:
        self.lines: list[int] = []


@dataclass(slots=True)
class _Value:
    content: Any
    line: int
    anchor: str | None
    size: int = 1
    height: int = 0
    key: "_Value | None" = None
    """In a mapping that is being read, the key that waits for its value."""
    is_merge_key: bool = False


def parse_yaml(
    text: str, origin: str, max_entries: Mapping[str, int] | None = None, *, lenient: bool = False
) -> Any:
    """Return mappings and lists that know their lines. Every scalar stays text, so `010` and `no` survive.

    `max_entries` limits the entries under top-level keys, so that a refusal need not wait for the file's end.
    `lenient` reads as Ansible does: any tag passes, and of a repeated key the last counts, with a warning.
    """
    text = text.replace("\u00a0", " ")
    try:
        return _compose(text, origin, max_entries or {}, lenient)
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain_syntax(error, text, origin)) from None
    except yaml.reader.ReaderError as error:
        line = line_at(text, text.find(chr(error.character)))
        raise InputError(f"{origin}:{line}: remove the control character U+{error.character:04X}.") from None


def _compose(text: str, origin: str, max_entries: Mapping[str, int], lenient: bool) -> Any:
    # PyYAML's own composer recurses in C, which deep nesting crashes, and it expands merges without limit.
    documents = _Value(YamlList(), 1, None)
    parents, anchors, total = [documents], dict[str | None, _Value](), 0
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        line = event.start_mark.line + 1 if event.start_mark else 0
        if isinstance(event, yaml.CollectionEndEvent):
            value = parents.pop()
        elif isinstance(event, yaml.NodeEvent):
            if not lenient and (tag := getattr(event, "tag", None)) not in _TAGS:
                raise InputError(f"{origin}:{line}: the YAML tag {quoted(tag)} is not supported. Remove it.")
            value = _begin(event, line, anchors, origin)
            total += value.size
            if total > size_limits.VALUES:
                raise InputError(f"{origin}:{line}: {_TOO_MANY}{', with aliases expanded' * bool(anchors)}.")
            if len(parents) + value.height > size_limits.NESTING + 1:
                raise InputError(f"{origin}:{line}: {_TOO_DEEP}")
            if isinstance(event, yaml.CollectionStartEvent):
                parents.append(value)
                continue
        else:
            continue
        if value.anchor:
            anchors[value.anchor] = value
        _attach(value, parents[-1], origin, lenient)
        section = parents[1].key.content if len(parents) == 3 and parents[1].key else ""
        if section in max_entries and len(parents[2].content) > max_entries[section]:
            raise InputError(
                f"{origin}:{line}: there are more {section} than the limit of {max_entries[section]:,}."
            )
    filled = [index for index, document in enumerate(documents.content) if not isinstance(document, Null)]
    if not filled:
        raise InputError(f"{origin}: the file is empty.")
    if len(filled) > 1:
        line = documents.content.lines[filled[1]]
        raise InputError(f"{origin}:{line}: a second YAML document starts here. Remove the `---` above it.")
    return documents.content[filled[0]]


def _begin(event: Any, line: int, anchors: dict[str | None, _Value], origin: str) -> _Value:
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise InputError(f"{origin}:{line}: the alias *{event.anchor} has no complete anchor before it.")
        original = anchors[event.anchor]
        return _Value(original.content, line, None, original.size, original.height)
    if not isinstance(event, yaml.ScalarEvent):
        content = YamlMapping() if isinstance(event, yaml.MappingStartEvent) else YamlList()
        return _Value(content, line, event.anchor, height=1)
    text, is_plain = event.value, event.implicit[0]
    return _Value(
        Null(text) if is_plain and text in _NULLS else text,
        line,
        event.anchor,
        size=1 + len(text) // 100,
        is_merge_key=is_plain and text == "<<",
    )


def _attach(value: _Value, parent: _Value, origin: str, lenient: bool) -> None:
    parent.size += value.size
    if value.height >= parent.height:
        parent.height = value.height + 1
    holder, key = parent.content, parent.key
    if isinstance(holder, YamlList):
        holder.append(value.content)
        holder.lines.append(value.line)
    elif key is None:
        if not isinstance(value.content, str):
            raise InputError(f"{origin}:{value.line}: a key must be text. Put quotes around {{…}} and […].")
        parent.key = value
    else:
        parent.key = None
        if key.is_merge_key:
            _merge(value, holder, origin)
            return
        name = str(key.content)
        if name in holder.lines:
            first_line = holder.lines[name]
            repeat = f"{origin}:{key.line}: the key {quoted(name)} is repeated (first on line {first_line})."
            if not lenient:
                raise InputError(f"{repeat} Remove or rename one of them.")
            log.warning("%s The last one counts.", repeat)
        holder[name], holder.lines[name] = value.content, key.line


def _merge(value: _Value, mapping: YamlMapping, origin: str) -> None:
    for source in value.content if isinstance(value.content, list) else [value.content]:
        if not isinstance(source, dict):
            raise InputError(f"{origin}:{value.line}: `<<` takes a mapping, or a list of them.")
        for name, content in source.items():
            mapping.setdefault(name, content)


def _explain_syntax(error: yaml.MarkedYAMLError, text: str, origin: str) -> str:
    lines = text.split("\n")
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    message = f"{origin}:{index + 1}: this is not valid YAML: {error.problem}"
    if "nesting depth" in message:
        return f"{origin}:{index + 1}: {_TOO_DEEP}"
    if re.match(r" *\t", lines[index]):
        return f"{origin}:{index + 1}: the line is indented with a tab, which YAML forbids. Use spaces."
    if error.context and error.context_mark and error.context_mark.line != index:
        message += f" {error.context} that starts on line {error.context_mark.line + 1}"
    return f"{message}. Check the indentation, brackets and quotes, and that a space follows each colon."


class _RepeatedKeyError(Exception):
    pass


def parse_json(text: str, origin: str) -> Any:
    if not text.strip():
        raise InputError(f"{origin}: the file is empty.")
    if sum(map(text.count, ",[{")) > size_limits.VALUES:
        raise InputError(f"{origin}: {_TOO_MANY}.")
    try:
        document = json.loads(text, object_pairs_hook=_unique, strict=False)
    except _RepeatedKeyError:
        raise InputError(_explain_repeat(text, origin)) from None
    except RecursionError:
        raise InputError(f"{origin}: {_TOO_DEEP}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{origin}:{error.lineno}: this is not valid JSON: {_json_fault(error)}.") from None
    except ValueError:
        raise InputError(f"{origin}: a number has thousands of digits.") from None
    level = [document]
    for _ in range(size_limits.NESTING):
        inner = (part.values() if isinstance(part, dict) else part for part in level if _nests(part))
        level = [part for parts in inner for part in parts if _nests(part)]
    if level:
        raise InputError(f"{origin}: {_TOO_DEEP}")
    return document


def _nests(value: object) -> bool:
    return isinstance(value, dict | list)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise _RepeatedKeyError
    return mapping


def _explain_repeat(text: str, origin: str) -> str:
    keys: list[set[str]] = []
    for token in _JSON_TOKEN.finditer(text):
        if token[0] == "{":
            keys.append(set())
        elif token[0] == "}":
            keys.pop()
        elif token[2]:
            if (key := json.loads(token[1], strict=False)) in keys[-1]:
                break
            keys[-1].add(key)
    line = line_at(text, token.start())
    return f"{origin}:{line}: the key {quoted(key)} is repeated. Remove or rename one of them."


def _json_fault(error: json.JSONDecodeError) -> str:
    rest = error.doc[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "it ends too early, as if cut off"
    if rest[0] in "]}" and error.doc[: error.pos].rstrip().endswith(","):
        return f"remove the comma before {rest[0]}"
    if rest.startswith(("//", "/*", "#")):
        return "remove the comment"
    return f"{error.msg.lower()} at {quoted(rest.partition(chr(10))[0])}"
