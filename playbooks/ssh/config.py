"""What the SSH configuration says about a host. Where OpenSSH is installed, `ssh -G` works that out."""

import ipaddress
import os
import pwd
import re
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from inventories.base.errors import InputError
from playbooks.errors import SshError
from playbooks.ssh.config_reader import read_settings
from playbooks.ssh.patterns import expand_tokens

RESOLVE_S = 120
"""How long the configuration's own commands (`Match exec`) may take."""

_DESTINATION = re.compile(
    r"(?:ssh://)?(?:(?P<user>\w[\w.@+-]*)@)?"
    r"(?:\[(?P<bracketed>[\w:][\w:.%-]*)\]|(?P<host>\w[\w.+/-]*)|(?P<ipv6>[0-9a-fA-F:.]+(?:%[\w.-]+)?$))"
    r"(?::(?P<port>\d{1,5}))?"
)
_OFF = ("", "no", "false", "off", "none")
_FAULTY_FILE = re.compile(r"line \d+|terminating|Bad owner|config file|configuration includes")
_KEY_SOURCES = ("RevokedHostKeys", "KnownHostsCommand")
_SSH_ONLY = (
    *_KEY_SOURCES,
    "VerifyHostKeyDNS",
    "NoHostAuthenticationForLocalhost",
    "GSSAPIKeyExchange",
    "BindInterface",
    "ProxyUseFdpass",
)


@dataclass(frozen=True)
class Host:
    hostname: str
    port: int
    user: str
    identity_files: tuple[Path, ...]
    certificate_files: tuple[Path, ...]
    identities_only: bool
    agent: str | None
    known_as: str
    """The name under which known_hosts files list the host."""
    known_hosts: tuple[Path, ...]
    """The first is the one that new keys go to."""
    proxy_command: str | None
    jumps: tuple[str, ...]
    settings: Mapping[str, str]
    """Every setting, under its lower-case name."""
    ssh_arguments: tuple[str, ...]
    """What names this host to the ssh program, after its other options."""
    ssh_only: str | None
    """A setting that only the ssh program can follow."""

    @property
    def place(self) -> str:
        return f"[{self.hostname}]:{self.port}" if ":" in self.hostname else f"{self.hostname}:{self.port}"

    @property
    def key_checking(self) -> str:
        """StrictHostKeyChecking: `yes`, `accept-new` or `no`. As no question is asked, `ask` is `yes`."""
        value = self.settings.get("stricthostkeychecking", "ask").lower()
        return "no" if value in _OFF else value if value == "accept-new" else "yes"

    def is_on(self, setting: str) -> bool:
        return _is_on(self.settings, setting)

    def number(self, setting: str) -> int:
        """Return a numeric setting, or 0 if it is not set."""
        value = self.settings.get(setting.lower(), "")
        return int(value) if value.isdecimal() else 0

    def allows(self, setting: str, choice: str) -> bool:
        """Tell whether a list such as Ciphers has an entry. Only ssh can work out `+`, `-` and `^`."""
        value = self.settings.get(setting.lower(), "+")
        return value[0] in "+-^" or choice in value.split(",")


def split_destination(destination: str) -> tuple[str, dict[str, str]]:
    """Return the host or alias of `[user@]host[:port]`, and the settings that the rest stands for."""
    # These parts reach a ProxyCommand's shell, so the pattern lets no shell syntax through.
    if not (parts := _DESTINATION.fullmatch(destination)):
        raise InputError(f"{destination!r} is not [user@]host[:port] or an ssh_config alias")
    alias = parts["bracketed"] or parts["host"] or parts["ipv6"]
    return alias, {key: parts[key] for key in ("user", "port") if parts[key]}


def ssh_arguments(ssh_config: Path | None, destination: str) -> tuple[str, ...]:
    alias, given = split_destination(destination)
    options = {"-F": ssh_config, "-l": given.get("user"), "-p": given.get("port")}
    return (*(word for flag, value in options.items() if value for word in (flag, str(value))), "--", alias)


class SshConfig:
    def __init__(self, path: Path | None) -> None:
        """Use the given file or, like ssh without -F, the user's and the system's."""
        if path is not None and not path.is_file():
            raise InputError(
                f"the inventory's ssh_config, {path}, does not exist. "
                "If it belonged to a lab, start the lab again with `testbed lab up`."
            )
        self._path = path
        home = _home_for_ssh(path)
        self.program = shutil.which("ssh") if home else None
        """The ssh program, if it can be used."""
        self._home = home if home and self.program else Path.home()

    def host(self, destination: str) -> Host:
        """Resolve `[user@]host[:port]` or an alias."""
        alias, given = split_destination(destination)
        arguments = ssh_arguments(self._path, destination)
        try:
            settings = self._ask_ssh(arguments) or read_settings(self._path, alias, given, RESOLVE_S)
        except subprocess.TimeoutExpired:
            raise SshError(f"a `Match exec` of the SSH configuration took over {RESOLVE_S} s") from None
        return self._describe(alias, settings, arguments)

    def _ask_ssh(self, arguments: tuple[str, ...]) -> dict[str, str]:
        if self.program is None:
            return {}
        # With a command, as the host will be given one. RemoteCommand would clash with it.
        command = [self.program, "-G", "-T", "-oRemoteCommand=none", *arguments, "true"]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=RESOLVE_S)
        if done.returncode:
            said = "; ".join(done.stderr.decode(errors="replace").strip().splitlines())
            if re.search(
                r"(unknown|illegal) option -- G|Ignoring unknown option|option: remotecommand", said
            ):
                self.program = None  # OpenSSH before 7.6, or dropbear's client under the same name
                return {}
            kind = InputError if _FAULTY_FILE.search(said) else SshError
            raise kind(f"ssh cannot work out its settings for {arguments[-1]}: {said}")
        settings: dict[str, str] = {}
        for line in os.fsdecode(done.stdout).split("\n"):
            key, _, value = line.partition(" ")
            if key.endswith("knownhostsfile"):  # ssh prints these on one line, without quotes
                value = re.sub(r" (?=[/~])", "\n", value)
            settings[key] = f"{settings[key]}\n{value}" if key in settings else value
        return settings

    def _describe(self, alias: str, settings: dict[str, str], arguments: tuple[str, ...]) -> Host:
        hostname, port = settings["hostname"], settings["port"]
        if not port.isdecimal() or not 0 < int(port) < 65536:
            raise InputError(f"{alias}: {port!r} is not a port")

        def expanded(key: str) -> str:
            value = settings.get(key, "none")
            return "" if value.lower() == "none" else expand_tokens(value, alias, settings)

        def paths(text: str) -> tuple[Path, ...]:
            return tuple(dict.fromkeys(self._path_of(name) for name in text.split("\n") if name))

        agent = settings.get("identityagent", "SSH_AUTH_SOCK")
        if re.fullmatch(r"SSH_AUTH_SOCK|\$\w+", agent):
            agent = os.environ.get(agent.removeprefix("$")) or "none"
        known_hosts = paths(f"{settings['userknownhostsfile']}\n{settings['globalknownhostsfile']}")
        with_port = hostname if int(port) == 22 else f"[{hostname}]:{port}"
        return Host(
            hostname=hostname,
            port=int(port),
            user=settings["user"],
            identity_files=paths(expanded("identityfile")),
            certificate_files=paths(expanded("certificatefile")),
            identities_only=_is_on(settings, "identitiesonly"),
            agent=None if agent == "none" else str(self._path_of(agent)),
            known_as=settings.get("hostkeyalias", with_port).lower(),
            known_hosts=known_hosts,
            proxy_command=expanded("proxycommand") or None,
            jumps=tuple(filter(None, expanded("proxyjump").split(","))),
            settings=settings,
            ssh_arguments=arguments,
            ssh_only=self._ssh_only(settings, known_hosts),
        )

    def _path_of(self, name: str) -> Path:
        name = os.path.expandvars(os.devnull if name == "none" else name)
        return self._home / name[2:] if name.startswith("~/") else Path(os.path.expanduser(name))  # noqa: PTH111

    def _ssh_only(self, settings: dict[str, str], known_hosts: tuple[Path, ...]) -> str | None:
        # Without ssh, a setting may be ignored only if that cannot let a wrong host key through.
        named = next((s for s in (_SSH_ONLY if self.program else _KEY_SOURCES) if _is_on(settings, s)), None)
        if named or not self.program:
            return named
        is_direct = not _is_on(settings, "proxycommand") and not _is_on(settings, "proxyjump")
        is_named = "hostkeyalias" in settings or not _is_address(settings["hostname"])
        if _is_on(settings, "checkhostip") and is_direct and is_named:
            return "CheckHostIP"
        # A name with a space that is no file may be two names.
        unclear = any(" " in str(path) and not path.exists() for path in known_hosts)
        return "UserKnownHostsFile" if unclear or settings["userknownhostsfile"] == "none" else None


def _is_on(settings: Mapping[str, str], setting: str) -> bool:
    return settings.get(setting.lower(), "").lower() not in _OFF


def _is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True


def _home_for_ssh(ssh_config: Path | None) -> Path | None:
    """Return the account's home folder, which ssh uses in place of $HOME, or None if ssh is of no use."""
    try:
        home = Path(pwd.getpwuid(os.getuid()).pw_dir)
    except KeyError:  # as in some containers; ssh refuses to run there
        return None
    would_miss_keys = any(Path.home().glob(".ssh/*")) and not any(home.glob(".ssh/*"))
    return None if would_miss_keys and ssh_config is None else home
