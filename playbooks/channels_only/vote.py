"""Keeping new channels on all nodes or on none, also if the controller is lost while it tells them."""

import secrets
from collections.abc import Collection, Mapping
from pathlib import Path

from playbooks.node.connected import ConnectedNode
from playbooks.node.rollback import script_text
from playbooks.node.saved_state import FOLDER
from playbooks.shell.parallel import try_each
from playbooks.via.vote import FORGET_SESSIONS, Vote

FORGET_MARKS = f"""[ ! -e {FOLDER}/link-marks ] || while read -r mark interface; do
    ip -6 addr del "$mark/128" dev "$interface"
done <{FOLDER}/link-marks 2>/dev/null
rm -f {FOLDER}/link-marks
{FORGET_SESSIONS}"""
"""Safe only when no node needs to ask for an outcome any more."""


class ChannelVote(Vote):
    """Nodes that know the outcome stay in the vote until all do. So a deploy that ends well shows no mark."""

    forget = FORGET_MARKS

    def __init__(self, nodes: Mapping[str, ConnectedNode], lease_s: int) -> None:
        mark = "fe80::" + ":".join(secrets.token_hex(2) for _ in range(3))
        marks = f"new_mark={mark}:1 old_mark={mark}:2\n{script_text(Path(__file__).with_name('marks.sh'))}"
        super().__init__(nodes, max(2, lease_s // 2), marks)

    def commit(self, name: str) -> None:
        self._require(name, "renew && set_state new && reached kept")

    def close(self, untold: Collection[str]) -> None:
        announce = 'announce "$new_mark"\n' if untold else ""
        told = [name for name in self._nodes if name not in untold]
        try_each(told, lambda name: self._require(name, announce + self._leaving(name)))
