"""The file that `--save` writes: plain text, so that its owner can read it before sending it.

After a first line that names the format, each part stands under a line "@@@ KIND" or "@@@ KIND NAME", with
the name in JSON. A node's part is the output of the probes, each under its own "@@ HEADING".
"""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from inventories.base.atomic_write import save_text
from inventories.base.encodings import read_text
from inventories.base.errors import InputError
from inventories.dump import inventory_yaml
from inventories.load import parse_inventory
from inventories.model.inventory import Inventory
from playbooks.options import DeployOptions
from playbooks.shell.sections import ProbeOutput

_FORMAT = 1
_FIRST_LINE = "# What the nodes answered to mesh-testbed, format "


@dataclass(frozen=True)
class SavedAnswers:
    inventory: Inventory
    options: DeployOptions
    nodes: Mapping[str, Mapping[str, str]]
    """Each node's sections, from before any change."""
    unreachable: Mapping[str, str] = field(default_factory=dict)
    """The cause, for each of the others."""
    version: str = ""
    """Of the mesh-testbed that asked."""
    problems: Mapping[str, list[str]] = field(default_factory=dict)
    """What `check` made of it then. A test holds it to this."""
    plan: dict[str, Any] | None = None
    """The document of the plan that a deploy was given or has made."""
    error: str | None = None
    """What that deploy failed with."""
    at_failure: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The sections as they were then, before the nodes went back."""

    def save(self, path: str | Path) -> None:
        summary = {
            "version": self.version,
            "options": asdict(self.options),
            "problems": self.problems,
            "unreachable": self.unreachable,
            "error": self.error,
        }
        parts = {
            "summary": json.dumps(summary, indent=1, ensure_ascii=False),
            "inventory": inventory_yaml(self.inventory),
            "plan": json.dumps(self.plan),
        }
        for kind, nodes in (("node", self.nodes), ("after", self.at_failure)):
            for name, sections in nodes.items():
                text = "".join(f"@@ {heading}\n{_ended(text)}" for heading, text in sections.items())
                parts[f"{kind} {json.dumps(name)}"] = re.sub(r"(?m)^@@@", " @@@", text)
        body = "".join(f"@@@ {title}\n{_ended(text)}" for title, text in parts.items())
        save_text(path, f"{_FIRST_LINE}{_FORMAT}\n{body}")


def load_answers(path: str | Path) -> SavedAnswers:
    first, _, body = read_text(path).replace("\r\n", "\n").partition("\n")
    if not first.startswith(_FIRST_LINE):
        raise InputError(f"{path} is not a file that `testbed check --save` has written")
    if first != f"{_FIRST_LINE}{_FORMAT}":
        raise InputError(f"{path} was written by a newer mesh-testbed: upgrade")
    titles_and_texts = re.split(r"(?m)^@@@ (.*)\n", body)
    parts = dict(zip(titles_and_texts[1::2], titles_and_texts[2::2], strict=True))

    def nodes(kind: str) -> dict[str, ProbeOutput]:
        own = {title: text for title, text in parts.items() if title.startswith(f"{kind} ")}
        return {json.loads(title.partition(" ")[2]): ProbeOutput(text) for title, text in own.items()}

    try:
        summary = json.loads(parts["summary"])
        # Another version may have other options.
        options: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in dict(summary["options"]).items()
            if name in {each.name for each in fields(DeployOptions)}
        }
        saved = SavedAnswers(
            parse_inventory(parts["inventory"], f"the inventory in {path}"),
            DeployOptions(**options),
            nodes("node"),
            dict(summary["unreachable"]),
            summary["version"],
            dict(summary["problems"]),
            json.loads(parts["plan"]),
            summary["error"],
            nodes("after"),
        )
    except (ValueError, LookupError, TypeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}") from None
    if missing := [name for name in saved.inventory.nodes if name not in {*saved.nodes, *saved.unreachable}]:
        raise InputError(f"{path} is damaged: it holds no answer of {missing[0]}")
    return saved


def _ended(text: str) -> str:
    return text if text.endswith("\n") or not text else f"{text}\n"
