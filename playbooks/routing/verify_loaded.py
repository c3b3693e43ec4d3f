"""Trying again, and harder, the pings that an overloaded mesh may have dropped by chance."""

import shlex
from collections.abc import Mapping, Sequence

from playbooks.deploy.counters import parse_traffic
from playbooks.deploy.node_configs import NodeConfigs
from playbooks.shell.parallel import on_each
from playbooks.shell.sections import ProbeOutput

_BUSY_PACKETS_PER_S = 50
_VOLLEYS, _PINGS = 6, 24
_VOLLEY = f"""insist() {{
    for _ in {" ".join(["x"] * _VOLLEYS)}; do
        heard=$(for _ in {" ".join(["x"] * _PINGS)}; do
            {{ ping -c 1 -W 2 -I "$2" "$3" >/dev/null 2>&1 && echo yes; }} &
        done)
        [ -z "$heard" ] || {{ echo "$1"; return; }}
    done
    return 1
}}
echo "@@ answered"
"""


def answered_under_load(configs: NodeConfigs, unanswered: Mapping[str, Sequence[Sequence[str]]]) -> set[str]:
    """Return the labels of those pings that get through after all. Each is a label, a source and a target.

    An idle mesh gets no second try, so that a link which loses nearly all is not taken for sound.
    """
    if not unanswered or not any(on_each(configs.nodes, lambda name: _is_busy(configs, name)).values()):
        return set()

    def run(name: str) -> str:
        # One that fails decides the deploy, so the rest need not be waited for.
        script = _VOLLEY + " &&\n".join(f"insist {shlex.join(ping)}" for ping in unanswered[name])
        timeout_s = 20 + 3 * _VOLLEYS * len(unanswered[name])
        return ProbeOutput(configs.nodes[name].connection.run(script, timeout_s=timeout_s, root=True).stdout)[
            "answered"
        ]

    return {label for said in on_each(list(unanswered), run).values() for label in said.split()}


def _is_busy(configs: NodeConfigs, name: str) -> bool:
    reading = "grep -s : /proc/net/dev"
    said = configs.nodes[name].rollback.read(
        f'echo "@@ first"; {reading}; sleep 1; echo "@@ last"; {reading}'
    )
    first, last = parse_traffic(said["first"]), parse_traffic(said["last"])
    radios = first.keys() & last.keys() & set(configs.interfaces[name].values())
    return any(last[radio].tx_packets - first[radio].tx_packets >= _BUSY_PACKETS_PER_S for radio in radios)
