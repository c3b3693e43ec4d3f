"""A shell for scripts that run again and again over a slow link, with little changing in between."""

from playbooks.errors import NodeError
from playbooks.ssh.connection import Connection, Output, Shell

# Its input is the earlier output, of $1 lines, and then the new one. It prints "+TEXT" for a new line,
# and "=FIRST COUNT" for a run of earlier ones.
_CHANGED_LINES = """changed_lines() { awk -v kept="$1" '
function flush() { if (count) print "=" first, count; count = 0 }
NR <= kept { old[NR] = $0 ""; if (!($0 in place)) place[$0] = NR; next }
count && first + count <= kept && old[first + count] == $0 "" { count++; next }
{ flush(); if ($0 in place) { first = place[$0]; count = 1 } else print "+" $0 }
END { flush() }'; }
"""
_MOST_SCRIPTS = 8


class RepeatingShell(Shell):
    """Once `repeats` is set, a script crosses the link only once, and of its output only the changed lines.

    Such a script runs in a subshell, its exit status is lost, and its output ends with one newline.
    """

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.repeats = False
        self.carried_bytes = 0
        """The size of the last script and its reply, as they crossed the link."""
        self._known: dict[str, tuple[int, list[str]]] = {}
        """For each script, its number on the node and its last output. The longest unused comes first."""

    def exchange(self, script: str, timeout_s: float) -> Output:
        if not self.repeats:
            return super().exchange(script, timeout_s)
        sent = "" if self._known else _CHANGED_LINES
        if script in self._known:
            number, lines = self._known.pop(script)
        else:
            is_full = len(self._known) == _MOST_SCRIPTS
            number = self._known.pop(next(iter(self._known)))[0] if is_full else len(self._known)
            lines = [""]
            sent += _definition(number, script)
        sent += f'again{number} {len(lines)} "$@"'
        reply = super().exchange(sent, timeout_s).stdout
        self.carried_bytes = len(sent) + len(reply)
        try:
            lines = _patched(lines, reply)
        except ValueError:
            self._failure = NodeError(self.node, f"its answer was not understood: {reply.strip()[:200]}")
            raise self._failure from None
        self._known[script] = number, lines
        return Output(0, "\n".join(lines) + "\n", "")


def _definition(number: int, script: str) -> str:
    return f"""script{number}() {{ {script}
}}
output{number}=
again{number}() {{
kept=$1; shift
fresh=$(script{number} "$@" 2>&1)
printf %s "$(printf '%s\\n' "$output{number}" "$fresh" | changed_lines "$kept" 2>&1)"
output{number}=$fresh
}}
"""


def _patched(earlier: list[str], reply: str) -> list[str]:
    lines = []
    for line in reply.split("\n"):
        if line.startswith("+"):
            lines.append(line[1:])
        else:
            first, count = map(int, line.removeprefix("=").split())
            lines += earlier[first - 1 : first - 1 + count]
    return lines
