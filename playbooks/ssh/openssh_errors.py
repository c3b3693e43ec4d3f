"""Turning what the ssh program printed into the errors that a login with paramiko gives."""

import re

from playbooks.errors import SshError
from playbooks.ssh.base import HungUpError, LoginRefusedError, UnsupportedError, no_answer
from playbooks.ssh.config import Host
from playbooks.ssh.known_hosts import HostKeyError
from playbooks.ssh.links import Link


def login_error(host: Host, output: str, timeout_s: float, link: Link | None) -> SshError:
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    last = lines[-1] if lines else "ssh gave no reason"
    if "Host key verification failed" in last:
        return _host_key_error(host, output, lines)
    if "Permission denied (" in last or "Too many authentication failures" in output:
        return LoginRefusedError(f"ssh could not log in: {last}")
    if "timed out" in output:
        return no_answer(host.place, timeout_s)
    if offer := re.search(r"no matching (.+) found\. Their offer: (\S+)", output):
        return UnsupportedError(
            f"{host.place} offers no {offer[1]} that ssh allows, only {offer[2]}. {_advice(offer)}"
        )
    cause = (link and link.complaint()) or "; ".join(lines[-3:]) or last
    kind = HungUpError if "exchange_identification" in output else SshError
    return kind(f"cannot connect to {host.place}: {cause}")


def _host_key_error(host: Host, output: str, lines: list[str]) -> HostKeyError:
    name = host.known_as
    if re.search(r"REVOKED HOST KEY|revoked by file", output):
        return HostKeyError.revoked(name)
    new, old = (
        re.search(r"(?:SHA256|MD5):[\w+/:]+", output),
        re.findall(r"Offending \S+ key in (.*\d)", output),
    )
    if "IDENTIFICATION HAS CHANGED" in output and new and old:
        return HostKeyError.changed(name, new[0], old[-1])
    reasons = [line for line in lines[:-1] if not re.match(r"No \S+ host key is known", line)]
    if reasons:
        return HostKeyError(f"ssh refused the host key of {name}: {'; '.join(reasons[-3:])}")
    return HostKeyError.unknown(name)


def _advice(offer: re.Match[str]) -> str:
    if offer[1] == "host key type" and "ssh-rsa" in offer[2].split(","):
        return (
            "SHA-1 ssh-rsa is off by default: update the node, or set `HostKeyAlgorithms +ssh-rsa` and "
            "`PubkeyAcceptedAlgorithms +ssh-rsa` for it in your ssh_config."
        )
    return "Update the node, or allow one of these in your ssh_config."
