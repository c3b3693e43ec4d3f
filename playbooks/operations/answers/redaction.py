"""Taking out of a node's answers whatever could be a secret, and nothing that a decision rests on.

The probes ask for no key or password. But owners put them into comments and command lines, and a hash of
the mesh's passphrase would let anyone test guesses.
"""

import json
import re
from collections.abc import Iterable, Mapping
from itertools import pairwise

from playbooks.drivers.mesh_key import KEY_PREFIX, MeshKey
from playbooks.node.saved_state import RECORD_FILE

REMOVED = "REMOVED"
_NO_ID = "00000000"
_INTERFACE_OPTION = "-[BdqstuNW]*i"
_TEXT = r"""(?:"(?:[^"\\\n]|\\.)*"|'[^']*'|[^\s`]+)"""
_OURS = r"""(?!\\?["']?mesh[_-]testbed)"""
_SECRET_NAME = r"(?<![a-z])(?:pass(?:word|wd|phrase)?|psk|secret|token|(?:api|auth|private|preshared)?key\d?)"
_RULES = [
    (rf"(?<![-\w])((?:comment|prefix) ){_OURS}\"(?:[^\"\\\n]|\\.)*\"", rf'\1"{REMOVED}"'),
    (rf"(--(?:comment|[\w-]*(?:prefix|string|secret|key))) {_OURS}{_TEXT}", rf"\1 {REMOVED}"),
    (r"(@(?:ll|nh|th|ih),\d+,\d+ (?:\S+ )??)(?:0x\w+|\d+)\b", r"\g<1>0x0"),
    (r"(?m)(\\ +alias) .*", rf"\1 {REMOVED}"),
    (rf"(?i)({_SECRET_NAME}=){_TEXT}", rf"\1{REMOVED}"),
    (rf'(?i)("\w*{_SECRET_NAME}": *)"(?:[^"\\\n]|\\.)*"', rf'\1"{REMOVED}"'),
    (r"(Encryption key:).*", rf"\1{REMOVED}"),
    (r"\$(?:\d[a-z]?|g?y|apr1|argon2\w+)\$[\w$./=,+-]{8,}", REMOVED),
    (r"(?s)-----BEGIN [A-Z ]*KEY-----.*?(?:-----END [A-Z ]*KEY-----|\Z)", REMOVED),
    (r"(?<![\w+/])[A-Za-z0-9+/]{43}=|\b[0-9a-fA-F]{40,}\b", REMOVED),
    (r"(?m)^(# state )\w+", rf"\1{REMOVED}"),
]


class Redaction:
    def __init__(self, answers: Iterable[Mapping[str, str]], key: MeshKey | None) -> None:
        """`answers` are all that will be redacted, as one may show what is a secret in another."""
        texts = "\n".join(text for sections in answers for text in sections.values())
        in_names = re.findall(rf"{re.escape(KEY_PREFIX)}[0-9a-f]{{12}}\.([0-9a-f]{{8}})", texts)
        ids = {*in_names, *re.findall(r'"key_id": "(\w+)"', texts), *([key.id] if key else [])}
        self._known = dict.fromkeys(ids, _NO_ID) | (
            {key.passphrase: REMOVED} if key and key.passphrase else {}
        )

    def text(self, text: str) -> str:
        for secret, stand_in in self._known.items():
            text = text.replace(secret, stand_in)
        for pattern, replacement in _RULES:
            text = re.sub(pattern, replacement, text)
        return text

    def sections(self, sections: Mapping[str, str]) -> dict[str, str]:
        return {heading: self.text(_by_kind(heading, text)) for heading, text in sections.items()}


def _by_kind(heading: str, text: str) -> str:
    if heading.startswith("wpa_supplicant "):
        return _supplicant(text)
    if heading == "lock":
        return re.sub(r"(?m)^(\d+) .*", r"\1 another controller", text)
    if heading == "files":
        return re.sub(rf"(?m)^({re.escape(RECORD_FILE)}:)(.*)", lambda m: m[1] + _record(m[2]), text)
    return text


def _supplicant(text: str) -> str:
    """Keep the unit, the program, its options, and of their values only interfaces and the mesh's files."""
    lines = text.removesuffix("\n").split("\n")
    kept = ["/", *lines[1:3]]
    for before, word in pairwise(lines[2:]):
        names_interface = re.match(_INTERFACE_OPTION, word) or re.fullmatch(_INTERFACE_OPTION, before)
        if names_interface or KEY_PREFIX in word or re.fullmatch(r"-\w", word):
            kept.append(word)
        else:
            kept.append(word[:2] + REMOVED if word.startswith("-") else REMOVED)
    return "\n".join([*kept, ""])


def _record(text: str) -> str:
    """A supplicant that a deploy has stopped is started again by its whole command line."""
    try:
        record = json.loads(text)
        for claim in record["claims"]:
            if claim["holder"] == "wpa_supplicant" and not claim["take"].startswith("systemctl"):
                claim["take"] = claim["give_back"] = f": {REMOVED}"
    except (ValueError, LookupError, TypeError, AttributeError):
        return REMOVED
    return json.dumps(record, sort_keys=True)
