"""What a column or attribute means, from the names that people and tools give it."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

from inventories.base import units

Kind = Literal["node", "link", "flow"]

_FROM = "from source src sender tx transmitter origin node1 nodea a u start von quelle"
_TO = "to target dst dest destination receiver rx sink node2 nodeb b v end neighbor neighbour nach ziel"
_ONLINE = "online isonline status state up isup active isactive enabled alive connected"
_OFFLINE = "offline down disabled dead inactive"
_SIGNAL = " ".join(
    form.format(word)
    for form in ("{}avg", "{}mean", "mean{}", "avg{}", "average{}", "median{}", "{}")
    for word in ("signal", "rssi", "rss", "signalstrength")
)
_UNIT = "unit units rateunit einheit"
_NAMES: Mapping[Kind, Mapping[str, str]] = {
    "node": {
        "id": "id nodeid node routerid siteid knoten",
        "name": "name hostname nodename label sitename site router station host device ap",
        "x": "x posx xpos positionx xposition xcoord xcoordinate coordx locationx easting east",
        "y": "y posy ypos positiony yposition ycoord ycoordinate coordy locationy northing north",
        "latitude": "latitude lat gpslat gpslatitude breite breitengrad",
        "longitude": "longitude lon lng long gpslon gpslng gpslongitude länge längengrad",
        "online": _ONLINE,
        "offline": _OFFLINE,
        "gateway": "isgateway gateway isgw gw",
        "type": "role nodetype type category",
        "unit": _UNIT,
        "radios": "radios numradios radiocount nics",
        "ssh": "ssh",
        "bands": "bands band",
        "channel": "channeltoday channels channel kanal",
        "channel_24": "channel24 channel24ghz chan2",
        "channel_5": "channel5 channel5ghz chan5",
        "clients": "clients clientcount numclients",
    },
    "link": {
        "from": _FROM,
        "to": _TO,
        "quality": "quality delivery deliveryratio deliveryrate deliveryprobability pdr prr linkquality lq",
        "reverse_quality": "reversequality reversedelivery neighborlinkquality neighbourlinkquality nlq",
        "tq": "tq sourcetq",
        "reverse_tq": "targettq",
        "inverse_tq": "inversetq",
        "etx": "etx",
        "cost": "cost linkcost metric weight",
        "loss": "loss packetloss lossrate",
        "capacity": "capacity",
        "signal": f"dbm {_SIGNAL} rxdbm rxpower rxsignal receivedpower rxlevel signallevel pegel",
        "reverse_signal": "reversesignal reverserssi reversedbm",
        "snr": "snr meansnr avgsnr averagesnr snravg snrmean signaltonoise signaltonoiseratio",
        "reverse_snr": "reversesnr",
        "noise": "noise noisefloor noiselevel meannoise avgnoise",
        "rate": "rate bitrate txrate datarate phyrate",
        "type": "linktype medium technology type kind",
        "wireless": "wireless iswireless wifi",
        "vpn": "vpn isvpn",
        "online": f"linkstatus linkstate {_ONLINE}",
        "offline": _OFFLINE,
        "bidirectional": "bidirect bidirectional isbidirectional twoway",
        "unit": _UNIT,
    },
    "flow": {
        "from": _FROM,
        "to": _TO,
        "mbps": "mbps demand rate traffic load offeredload bandwidth bitrate datarate throughput value",
        "unit": _UNIT,
        "protocol": "protocol proto transport",
        "direction": "direction dir",
        "bidirectional": "bidirectional bidir twoway",
        "online": "enabled active status state",
        "offline": "disabled inactive",
    },
}
NUMBER_UNITS: Mapping[str, units.Units] = {
    **dict.fromkeys(("x", "y"), units.METRES),
    **dict.fromkeys(("latitude", "longitude"), dict.fromkeys(("°", "deg", "degrees", "dd", "wgs84"), "1")),
    **dict.fromkeys(("quality", "reverse_quality", "tq", "reverse_tq", "loss"), units.SHARE),
    **dict.fromkeys(("mbps", "capacity", "rate"), units.MBPS),
    **dict.fromkeys(("signal", "reverse_signal", "noise"), units.DBM),
    **dict.fromkeys(("snr", "reverse_snr"), units.DB),
    **dict.fromkeys(("etx", "inverse_tq", "radios"), units.PLAIN),
}
_MEANINGS = {
    kind: {name: (role, rank) for role, names in roles.items() for rank, name in enumerate(names.split())}
    for kind, roles in _NAMES.items()
}


class Column(NamedTuple):
    heading: str
    role: str
    rank: int
    """Of two columns with one role, the one with the lower rank counts."""
    unit: str = ""


def roles_of(kind: Kind) -> list[str]:
    return list(_NAMES[kind])


def squeezed(heading: str) -> str:
    """Make `Node ID`, `nodeId` and `node_id` the same."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


def unit_in(heading: str) -> str:
    """Return the unit in a heading such as `Rate (kbit/s)`."""
    found = re.search(
        r"[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]\s*$", unicodedata.normalize("NFKC", heading[:100])
    )
    return found[1] if found else ""


@lru_cache(maxsize=1024)
def column(heading: str, kind: Kind) -> Column | None:
    """Recognise a heading such as `src`, `Node ID`, `x_km` or `Rate (kbit/s)`."""
    text = unicodedata.normalize("NFKC", heading[:100]).strip()
    if kind == "flow" and units.is_rate_unit(text) and len(text) > 2:
        return Column(heading, "mbps", 0, text)
    if unit := unit_in(text):
        meaning = _meaning(re.split(r"[(\[]", text)[0], kind)
        return Column(heading, *meaning, unit) if meaning else None
    if meaning := _meaning(text, kind):
        return Column(heading, *meaning, "%" if text.endswith("%") else "")
    for gap in re.finditer(r"[_\s,/]+(in[_ ])?", text):
        meaning, unit = _meaning(text[: gap.start()], kind), text[gap.end() :].replace("_", "/")
        if meaning and (unit.lower() in NUMBER_UNITS.get(meaning[0], ()) or units.is_rate_unit(unit)):
            return Column(heading, *meaning, unit)
    return None


def _meaning(stem: str, kind: Kind) -> tuple[str, int] | None:
    name, meanings = squeezed(stem), _MEANINGS[kind]
    end = meanings.get(re.sub("(node|host)?(id|name|ip)?$", "", name))
    return meanings.get(name) or (end if end and end[0] in ("from", "to") else None)
