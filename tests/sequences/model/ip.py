"""The `ip` program of a modelled host, for IPv4."""

from tests.sequences.model.files import read_all
from tests.sequences.model.kernel import LOCAL, MAIN, NextHop, PolicyRule, RefusedError, Route, network_of
from tests.sequences.model.scheduler import NotModelledError

_TABLES = {"local": LOCAL, "main": MAIN, "default": 253}
_TABLE_NAMES = {number: name for name, number in _TABLES.items()}
_KINDS = ("unreachable", "blackhole", "throw", "local")


def ip(shell, *words):
    words = list(words)
    while words[0] in ("-o", "-4"):
        words.pop(0)
    if words == ["-V"]:
        return shell.say("ip utility, iproute2-6.1.0\n")
    is_batch = words == ["-batch", "-"]
    lines = [line.split() for line in read_all(shell.descriptors[0]).splitlines()] if is_batch else [words]
    for number, (subject, verb, *rest) in enumerate(lines, 1):
        if (command := _COMMANDS.get(f"_{subject}_{verb}")) is None:
            raise NotModelledError(f"ip {subject} {verb} {rest}")
        try:
            shell.say("".join(f"{line}\n" for line in command(shell.host.kernel, rest) or ()))
        except RefusedError as error:
            shell.complain(f"{error}\nCommand failed -:{number}" if is_batch else str(error))
            return 1 if is_batch else 2
    return 0


def _settings(words, keys, flags=""):
    """Return the words as a dict. The one that is no key, value or flag stands under ""."""
    found, rest = {}, iter(words)
    for word in rest:
        if word in keys.split():
            found[word] = next(rest)
        elif word in flags.split():
            found[word] = True
        elif found.setdefault("", word) is not word:
            raise NotModelledError(f"ip … {' '.join(words)}")
    return found


def _table(given):
    return _TABLES.get(name := given.get("table", "main")) or int(name)


def _ports(kernel, words):
    name = (given := _settings(words, "dev")).get("dev") or given.get("")
    return [
        (n, port) for n, port in enumerate(kernel.ports.values(), 1) if not name or port is kernel.port(name)
    ]


def _link_show(kernel, words):
    for number, port in _ports(kernel, words):
        flags, kind = ("LOOPBACK", "loopback") if port.name == "lo" else ("BROADCAST,MULTICAST", "ether")
        flags, state = (f"{flags},UP,LOWER_UP", "UP") if port.is_up else (flags, "DOWN")
        yield (
            f"{number}: {port.name}: <{flags}> mtu 1500 qdisc noqueue state {state} mode DEFAULT "
            f"group default qlen 1000\\    link/{kind} {port.mac} brd ff:ff:ff:ff:ff:ff"
        )


def _link_set(kernel, words):
    given = _settings(words, "dev", "up down")
    kernel.set_link(kernel.port(given.get("dev") or given[""]), "up" in given)


def _addr_show(kernel, words):
    for number, port in _ports(kernel, words):
        for prefix in port.prefixes:
            scope = "host" if prefix.startswith("127.") else "global"
            lifetime = "valid_lft forever preferred_lft forever"
            yield f"{number}: {port.name}    inet {prefix} scope {scope} {port.name}\\       {lifetime}"


def _addr_add(kernel, words):
    kernel.add_address(kernel.port((given := _settings(words, "dev"))["dev"]), given[""])


def _addr_del(kernel, words):
    kernel.delete_address(kernel.port((given := _settings(words, "dev"))["dev"]), given[""])


def _neigh_show(kernel, words):
    if words[0] == "dev":
        port = kernel.port(words[1])
        yield from (f"{address} lladdr {mac}" for address, mac in (port.learnt | port.neighbours).items())
        return
    if words != ["nud", "permanent"]:
        raise NotModelledError(f"ip neigh show {words}")
    for port in kernel.ports.values():
        for address, mac in port.neighbours.items():
            yield f"{address} dev {port.name} lladdr {mac} PERMANENT"


def _neigh_replace(kernel, words):
    given = _settings(words, "lladdr dev nud")
    kernel.port(given["dev"]).neighbours[given[""]] = given["lladdr"]


def _neigh_del(kernel, words):
    given = _settings(words, "lladdr dev nud")
    if not kernel.port(given["dev"]).neighbours.pop(given[""], None):
        raise RefusedError("RTNETLINK answers: No such file or directory")


def _rule_of(words):
    given = _settings(words, "from to iif priority table suppress_prefixlength")
    if "" in given or given.get("suppress_prefixlength", "0") != "0":
        raise NotModelledError(f"ip rule … {' '.join(words)}")
    source, destination = (network_of(given.get(key, "default")) for key in ("from", "to"))
    skips_default = "suppress_prefixlength" in given
    return PolicyRule(
        int(given["priority"]), _table(given), source, destination, given.get("iif"), skips_default
    )


def _rule_add(kernel, words):
    if (rule := _rule_of(words)) in kernel.rules:
        raise RefusedError("RTNETLINK answers: File exists")
    kernel.rules = sorted([*kernel.rules, rule], key=lambda each: each.priority)


def _rule_del(kernel, words):
    """What the command leaves out matches anything."""
    asked, blank = _rule_of(words), PolicyRule(None, None)
    for rule in kernel.rules:
        if all(value in (own, unset) for value, own, unset in zip(asked, rule, blank, strict=True)):
            kernel.rules.remove(rule)
            return
    raise RefusedError("RTNETLINK answers: No such file or directory")


def _rule_show(kernel, _):
    for rule in kernel.rules:
        words = ["from", rule.source.replace("default", "all")]
        words += ["to", rule.destination] if rule.destination != "default" else []
        words += ["iif", rule.inbound] if rule.inbound else []
        words += ["lookup", _TABLE_NAMES.get(rule.table, str(rule.table))]
        words += ["suppress_prefixlength 0"] if rule.skips_default else []
        yield f"{rule.priority}:\t{' '.join(words)}"


def _route_of(words):
    kind, words = (words[0], words[1:]) if words[0] in _KINDS else ("", words)
    first, *parts = (part.split() for part in " ".join(words).split(" nexthop "))
    given = _settings(first, "table src via dev metric proto scope", "onlink")
    hops = tuple(
        NextHop(hop["dev"], hop.get("via"), int(hop.get("weight", 1)), "onlink" in hop)
        for hop in [_settings(part, "via dev weight", "onlink") for part in parts] or [given]
        if "dev" in hop
    )
    metric = int(given.get("metric", 0))
    return Route(
        _table(given), network_of(given[""]), hops, kind, given.get("src"), metric, given.get("proto")
    )


def _route_add(kernel, words):
    kernel.add_route(_route_of(words))


def _route_replace(kernel, words):
    kernel.add_route(_route_of(words), replaces=True)


def _route_del(kernel, words):
    asked = _route_of(words)
    for route in kernel.routes:
        if route[:2] == asked[:2] and asked.kind in ("", route.kind) and asked.metric in (0, route.metric):
            kernel.routes.remove(route)
            return
    raise RefusedError("RTNETLINK answers: No such process")


def _hop_words(hop):
    return f"via {hop.gateway} dev {hop.port}" if hop.gateway else f"dev {hop.port}"


def _route_show(kernel, words):
    given = _settings(words, "table")
    is_all = given.get("table") == "all"
    for route in sorted(kernel.all_routes(), key=lambda route: route[:2]):
        if (is_all or route.table == _table(given)) and given.get("", route.prefix) == route.prefix:
            only = route.hops[0] if len(route.hops) == 1 else None
            words = [
                route.kind,
                route.prefix,
                only and _hop_words(only),
                is_all and route.table != MAIN and f"table {_TABLE_NAMES.get(route.table, route.table)}",
                route.protocol and f"proto {route.protocol}",
                only and not only.gateway and f"scope {'host' if route.kind else 'link'}",
                route.source and f"src {route.source}",
                route.metric and f"metric {route.metric}",
                only and only.is_onlink and "onlink",
                *(
                    f"\\\tnexthop {_hop_words(hop)} weight {hop.weight} onlink"
                    for hop in route.hops
                    if not only
                ),
            ]
            yield " ".join(filter(None, words))


def _route_get(kernel, words):
    given = _settings(words, "from iif")
    address = given[""]
    if ":" in address:  # for a link-local one, Linux names the first interface that it finds
        port = next(port for port in kernel.ports.values() if port.channel is not None and port.is_up)
        return [
            f"{address} from :: dev {port.name} proto kernel src {port.link_local} metric 256 pref medium"
        ]
    if not (route := kernel.look_up(given.get("from"), address, given.get("iif", "lo"))):
        raise RefusedError("RTNETLINK answers: Network is unreachable")
    source = kernel.source_for(route, kernel.ports[route.hops[0].port])
    return [f"{address} {_hop_words(route.hops[0])} src {source} uid 0", "    cache"]


_COMMANDS = {
    name: f
    for name, f in globals().items()
    if name.startswith(("_link_", "_addr_", "_neigh_", "_rule_", "_route_"))
}
