"""The output of many commands in one reply, each under a heading."""

import re


def in_one_write(probe: str) -> str:
    """Return shell text that runs a probe in a subshell, and prints all of its output at the end.

    Each write would otherwise travel as an SSH packet of its own, which costs more than most commands.
    """
    return "\n".join(["probe() {", probe, "}", r"""printf '%s\n' "$(probe "$@" 2>&1)" """])


class ProbeOutput(dict[str, str]):
    """The text under each "@@ HEADING" line. A heading that is absent has no text."""

    def __init__(self, reply: str) -> None:
        parts = re.split(r"^@@ (.*)\n?", reply, flags=re.MULTILINE)
        super().__init__(zip(parts[1::2], parts[2::2], strict=True))

    def __missing__(self, heading: str) -> str:
        return ""

    def under(self, word: str) -> dict[str, str]:
        """Return the sections headed "WORD NAME", by name."""
        return {
            heading[len(word) + 1 :]: text for heading, text in self.items() if heading.startswith(f"{word} ")
        }

    def pairs(self, heading: str) -> dict[str, str]:
        """Return a section of grep's "FILE:LINE" output, by file."""
        return {
            file: line for file, _, line in (row.partition(":") for row in self[heading].split("\n")) if line
        }
