"""The kinds of value in an inventory: what each accepts as typed, and how JSON Schema describes that."""

import re
import unicodedata
from collections.abc import Callable, Collection
from ipaddress import IPv4Network
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from inventories.base import size_limits, units
from inventories.base.errors import did_you_mean, quoted
from inventories.base.validation_errors import BadKeyError

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")
_INTERFACE = "[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}"
_MAC = "[0-9A-Fa-f]{2}([:-]?[0-9A-Fa-f]{2}){5}"
_COUNTRY = "[A-Za-z]{2}|00"
_IPV6 = r"[0-9A-Fa-f.]*:[0-9A-Fa-f.]*:[0-9A-Fa-f:.]*(?:%[\w.-]+)?"
# A leading dash would be an option of ssh, and a ProxyCommand hands host and user to a shell.
_SSH = re.compile(rf"(?:(\w[\w.@+-]*)@)?(?:({_IPV6})|(?:\[({_IPV6})\]|(\w[\w.+-]*))(?::([0-9]{{1,5}}))?)")
_RESERVED = [IPv4Network(block) for block in ("0.0.0.0/8", "127.0.0.0/8", "169.254.0.0/16", "224.0.0.0/3")]


def tidy_text(text: str) -> str:
    """Give text that looks alike one spelling, as macOS and web pages do not."""
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ")


def printable_name(text: str) -> str:
    """Make a name out of another tool's text, with spaces for what cannot be printed."""
    if text.isascii() and text.isprintable():
        return text.strip()
    without_colours = re.sub(r"\x1b\[[\d;]*m", "", text)
    return tidy_text(_UNPRINTABLE.sub(" ", without_colours)).strip()


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"must be text, not {quoted(value)}.")
    text = tidy_text(str(value))
    if len(text) > size_limits.NAME_CHARACTERS:
        raise ValueError(
            f"{quoted(text)} is longer than the limit of {size_limits.NAME_CHARACTERS} characters."
        )
    if found := _UNPRINTABLE.search(text):
        raise ValueError(f"{quoted(text)} holds the unprintable U+{ord(found[0]):04X}. Remove it.")
    return text


def _name(value: object) -> str:
    if not (text := _text(value)).strip():
        raise ValueError("the name is empty.")
    return text


def _matching(pattern: str, wanted: str) -> Callable[[object], str]:
    def check(value: object) -> str:
        if not re.fullmatch(pattern, text := _text(value).strip()):
            raise ValueError(f"{quoted(value)} is not {wanted}.")
        return text

    return check


def _mac(text: str) -> str:
    octets = bytes.fromhex(re.sub("[:-]", "", text))
    if octets[0] & 1 or not any(octets):
        raise ValueError(f"{text} is a group or null address, which no card has. See `ip link` on the node.")
    return octets.hex(":")


def _ssid(text: str) -> str:
    if len(text.encode()) > 32:
        raise ValueError(f"{quoted(text)} has {len(text.encode())} bytes, and 802.11 allows 32. Shorten it.")
    return text


def _network(longest_prefix: int, example: str) -> BeforeValidator:
    def check(value: object) -> IPv4Network:
        try:
            given = value if isinstance(value, IPv4Network) else _text(value).strip()
            network = IPv4Network(given, strict=False)
        except ValueError:
            raise ValueError(f"{quoted(value)} is not an IPv4 network such as {example}.") from None
        if network.prefixlen > longest_prefix:
            raise ValueError(f"{network} is too small. Give a /{longest_prefix} or more, such as {example}.")
        if any(network.overlaps(block) for block in _RESERVED):
            raise ValueError(f"{network} holds reserved addresses. Give a private one, such as {example}.")
        if not str(value).strip().startswith(f"{network.network_address}/"):
            raise ValueError(f"{value} is an address inside a network. Did you mean '{network}'?")
        return network

    return BeforeValidator(check)


class SshAddress(NamedTuple):
    user: str | None
    host: str
    port: int | None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return (f"{self.user}@" if self.user else "") + host + (f":{self.port}" if self.port else "")


def parse_ssh(text: str) -> SshAddress:
    """Split `[user@]host[:port]`. An IPv6 address needs brackets only before a port."""
    if not (found := _SSH.fullmatch(text)):
        raise ValueError(f"{quoted(text)} is neither [user@]host[:port] nor an ssh_config alias.")
    user, bare, bracketed, host, port = found.groups()
    if port and not 0 < int(port) < 65536:
        raise ValueError(f"the port {port} is not between 1 and 65535.")
    return SshAddress(user, bare or bracketed or host, int(port) if port else None)


def _ssh(text: str) -> str:
    parse_ssh(text)
    return text


def refuse_repeats(mapping: dict[Any, Any], meaning: Callable[[str], object]) -> None:
    """Refuse keys that are spelt differently but mean the same, of which only the last would count."""
    seen = set()
    for key in mapping:
        if (meant := meaning(str(key))) in seen:
            raise BadKeyError(key, f"the key {quoted(key)} is repeated. Remove or rename one of them.")
        seen.add(meant)


def _by_channel(shares: object) -> object:
    if isinstance(shares, dict):
        refuse_repeats(shares, units.parse_quantity)
    return shares


def _pair(example: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if isinstance(value, str | dict) or (isinstance(value, list | tuple) and len(value) != 2):
            raise ValueError(f"must be a list of exactly two, such as {example}.")
        return value

    return BeforeValidator(check)


def _number(allowed: units.Units = units.PLAIN) -> BeforeValidator:
    return BeforeValidator(
        lambda value: value if type(value) is float else units.parse_quantity(value, allowed)
    )


def one_of(choices: Collection[str]) -> BeforeValidator:
    """Accept the words in any letter case."""

    def check(value: object) -> str:
        if (word := str(value).strip().lower()) not in choices:
            hint = did_you_mean(word, choices, or_list=False)
            raise ValueError(f"must be one of {', '.join(choices)}, not {quoted(value)}. {hint}".rstrip())
        return word

    return BeforeValidator(check)


def _widths(value: object) -> int | tuple[int, ...]:
    listed = value if isinstance(value, list | tuple) else [value]
    widths = sorted({units.parse_quantity(width, units.MHZ) for width in listed})
    if not widths or not set(widths) <= {20, 40, 80}:
        given = ", ".join(f"{width:g}" for width in widths) or "an empty list"
        raise ValueError(f"must be 20, 40 or 80, or a list of them, not {given}.")
    return int(widths[0]) if len(widths) == 1 else tuple(map(int, widths))


def _mcs(value: object) -> int | str:
    if (word := str(value).strip().lower()) == "auto":
        return word
    if not re.fullmatch("[0-9]{1,2}", word):
        raise ValueError(f"must be `auto` or an MCS index such as 7, not {quoted(value)}.")
    return int(word)


def _or_off(value: object) -> object:
    return None if str(value).strip().lower() in ("off", "false", "no") else value


def _schema(kind: str, unit: str, **bounds: float) -> WithJsonSchema:
    with_unit = {"type": "string", "pattern": rf"^\s*[-+]?[0-9.][0-9.,]*([eE][-+]?[0-9]+)?\s*({unit})?\s*$"}
    return WithJsonSchema({"anyOf": [{"type": kind, **bounds}, with_unit]})


# An editor's YAML parser takes a name such as 8 or no for a number or a truth value.
_ANY_SCALAR = WithJsonSchema({"type": ["string", "number", "boolean"]})
_RATE_UNIT = "[kKmMgG]|[kKmMgG]?([bB]its?(/s|/sec)?|b/s|bps)"

Keyword = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Label = Annotated[str, BeforeValidator(_text), _ANY_SCALAR]
Name = Annotated[str, BeforeValidator(_name), _ANY_SCALAR]
NamePair = Annotated[tuple[Name, Name], _pair("[n1, n2]")]
Ssid = Annotated[Name, AfterValidator(_ssid)]
Ssh = Annotated[Name, AfterValidator(_ssh)]
Interface = Annotated[
    str,
    BeforeValidator(_matching(_INTERFACE, "an interface name: at most 15 letters, digits, '_', '.' or '-'")),
    WithJsonSchema({"type": "string", "pattern": f"^{_INTERFACE}$"}),
]
InterfacePair = Annotated[tuple[Interface, Interface], _pair("[wlan0, wlan1]")]
Mac = Annotated[
    str,
    BeforeValidator(_matching(_MAC, "a MAC address such as 02:00:5e:10:00:01")),
    AfterValidator(_mac),
    WithJsonSchema({"type": ["string", "integer"], "pattern": f"^{_MAC}$"}),
]
Country = Annotated[
    str,
    BeforeValidator(_matching(_COUNTRY, "a two-letter country code such as DE")),
    AfterValidator(lambda code: code.upper()),
    WithJsonSchema({"anyOf": [{"type": "string", "pattern": f"^({_COUNTRY})$"}, {"enum": [False, 0]}]}),
]
Network = Annotated[IPv4Network, _network(20, "10.77.0.0/16"), WithJsonSchema({"type": "string"})]
Subnet = Annotated[IPv4Network, _network(30, "192.168.5.0/24"), WithJsonSchema({"type": "string"})]

Channel = Annotated[int, _number(), _schema("integer", "", minimum=1, maximum=177)]
Demand = Annotated[float, Field(ge=0, le=1e6), _number(units.MBPS), _schema("number", _RATE_UNIT, minimum=0)]
Rate = Annotated[
    float, Field(gt=0, le=1e6), _number(units.MBPS), _schema("number", _RATE_UNIT, exclusiveMinimum=0)
]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9), _number(units.METRES), _schema("number", "k?m|ft")]
Position = Annotated[tuple[Coordinate, Coordinate], _pair("[0, 12.5], in metres")]
Latitude = Annotated[float, Field(ge=-90, le=90), _number(), _schema("number", "", minimum=-90, maximum=90)]
Longitude = Annotated[
    float, Field(ge=-180, le=180), _number(), _schema("number", "", minimum=-180, maximum=180)
]
Count = Annotated[int, Field(ge=0, le=1_000_000), _number(), _schema("integer", "", minimum=0)]
Distance = Annotated[
    float, Field(gt=0), _number(units.METRES), _schema("number", "k?m|ft", exclusiveMinimum=0)
]
Share = Annotated[
    float, Field(ge=0, le=1), _number(units.SHARE), _schema("number", "%", minimum=0, maximum=1)
]
Percent = Annotated[
    float,
    Field(gt=0, le=100),
    _number(units.PERCENT),
    _schema("number", "%", exclusiveMinimum=0, maximum=100),
]
Power = Annotated[
    int, Field(ge=0, le=36), _number(units.DBM), _schema("integer", "dBm", minimum=0, maximum=36)
]
ReceivedPower = Annotated[
    float, Field(ge=-150, le=10), _number(units.DBM), _schema("number", "dBm", minimum=-150, maximum=10)
]
NoisePower = Annotated[
    float, Field(ge=-130, le=-30), _number(units.DBM), _schema("number", "dBm", minimum=-130, maximum=-30)
]
Deviation = Annotated[
    float, Field(ge=0, le=30), _number(units.DB), _schema("number", "dB", minimum=0, maximum=30)
]
Exponent = Annotated[float, Field(ge=1, le=10), _number(), _schema("number", "", minimum=1, maximum=10)]
Seed = Annotated[int, Field(ge=0, lt=2**53), _number(), _schema("integer", "", minimum=0)]
FrameBytes = Annotated[
    int,
    Field(ge=0, le=65535),
    _number(units.BYTES),
    _schema("integer", "B|bytes", minimum=0, maximum=65535),
]
DatagramBytes = Annotated[
    int, Field(ge=16, le=1472), _number(units.BYTES), _schema("integer", "B|bytes", minimum=16, maximum=1472)
]
ChannelShares = Annotated[dict[Channel, Share], BeforeValidator(_by_channel)]
RtsThreshold = Annotated[FrameBytes | None, BeforeValidator(_or_off)]
Streams = Annotated[int, Field(ge=1, le=4), _number(), _schema("integer", "", minimum=1, maximum=4)]
Mcs = Annotated[
    int | Literal["auto"],
    BeforeValidator(_mcs),
    WithJsonSchema({"anyOf": [{"type": "integer", "minimum": 0, "maximum": 31}, {"const": "auto"}]}),
]
_WIDTH = {"anyOf": [{"enum": [20, 40, 80]}, {"type": "string", "pattern": "^[248]0 *(MHz)?$"}]}
Widths = Annotated[
    int | tuple[int, ...],
    BeforeValidator(_widths),
    WithJsonSchema({"anyOf": [_WIDTH, {"type": "array", "items": _WIDTH, "minItems": 1}]}),
]
