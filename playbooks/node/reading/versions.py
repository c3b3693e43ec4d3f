"""The versions of a node's kernel and tools."""

from playbooks.shell.sections import ProbeOutput

_COMMANDS = {
    "kernel": "uname -r",
    "ip": "ip -V",
    "iw": "iw --version",
    "iwconfig": "iwconfig --version",
    "iperf3": "iperf3 --version",
}
VERSIONS_PROBE = "\n".join(f'echo "@@ version {tool}"; {ask} 2>/dev/null' for tool, ask in _COMMANDS.items())


def parse_versions(sections: ProbeOutput) -> dict[str, str]:
    texts = sections.under("version")
    return {
        tool: " ".join(text.strip().splitlines()[0].split()) for tool, text in texts.items() if text.strip()
    }
