"""Small inventories for the planner's tests, as the documents that a file would hold."""

import random
from itertools import combinations, pairwise

from inventories.model.inventory import Inventory

C = 6.0


def document(links, *flows, radios=2, nodes=None, **fields):
    """Take links as "a-b-c d-e" and flows as ("a", "c", mbps). `nodes` holds settings of single nodes."""
    pairs = [list(pair) for chain in links.split() for pair in pairwise(chain.split("-"))]
    named = {name: {"radios": radios} for pair in pairs for name in pair}
    return {
        "channels": [1, 6, 11],
        "capacity_mbps": C,
        "nodes": named | (nodes or {}),
        "links": pairs,
        "flows": [{"from": source, "to": target, "mbps": mbps} for source, target, mbps in flows],
        **fields,
    }


def mesh(links, *flows, **fields):
    return Inventory.model_validate(document(links, *flows, **fields))


def random_document(seed, nodes=5, flows=3, channels=3):
    """Return a connected mesh with mixed radio counts, in the fields that check_plan.py reads."""
    rng = random.Random(seed)
    names = [f"n{number}" for number in range(nodes)]
    links = {(rng.choice(names[:index]), names[index]) for index in range(1, nodes)}
    links |= set(rng.sample(list(combinations(names, 2)), nodes // 2))
    made = document(
        " ".join(f"{a}-{b}" for a, b in sorted(links)),
        *((*rng.sample(names, 2), round(rng.uniform(0.5, 7), 2)) for _ in range(flows)),
        nodes={name: {"radios": rng.choice([1, 2, 2, 3])} for name in names},
        standard="802.11a",
        channels=[36, 40, 44, 48, 52, 56][:channels],
    )
    return made | rng.choice([{}, {"hears": []}])


def odd_document(seed, nodes=6, flows=4):
    """Return a mesh with every irregularity that the planner honours."""
    rng = random.Random(f"odd {seed}")
    channels = sorted(rng.sample([1, 3, 6, 8, 11, 13], rng.randint(1, 5)))
    made = random_document(seed, nodes, flows) | {"standard": "802.11b", "channels": channels}
    for node in made["nodes"].values():
        kinds = [{}, {}, {}, {"channel": rng.choice(channels)}, {"channels": channels[::2]}]
        node["radios"] = [rng.choice(kinds) for _ in range(node["radios"])]
        if len(node["radios"]) > 1 and rng.random() < 0.3:
            node["coupling"] = [coupling(rng.choice([50, 70, 95]))]
        if rng.random() < 0.2:
            node["foreign_load"] = {rng.choice(channels): rng.choice([0.3, 0.9, 1])}
    made["nodes"]["alone"] = {"radios": 1}
    made["flows"] += rng.choice([[], [made["flows"][0]], [{"from": "n0", "to": "alone", "mbps": 0.1}]])
    made["flows"] += rng.choice([[], [{"from": "n0", "to": "n1", "mbps": rng.choice([0, 0.001, 900])}]])
    slow = rng.sample(made["links"], 2)
    return made | {"link_quality": [{"from": a, "to": b, "capacity_mbps": 2} for a, b in slow]}


DUAL = [{"band": "2.4GHz"}, {"band": "5GHz"}]


def dual_band(links, *flows, slow=None, fast=None, radios=DUAL, **fields):
    """Return dual-band routers with one channel of 50 Mbit/s on 2.4 GHz, and one of 150 on 5 GHz."""
    made = document(links, *flows, radios=radios, **fields)
    del made["channels"], made["capacity_mbps"]
    made["bands"] = {
        "2.4GHz": {"standard": "802.11n", "channels": [1], "capacity_mbps": 50, **(slow or {})},
        "5GHz": {"standard": "802.11ac", "channels": [36], "capacity_mbps": 150, **(fast or {})},
    }
    return Inventory.model_validate(made)


def dual_band_document(seed, nodes=5, flows=3, channels=2):
    """Return a mesh whose bands have their own links and interferers, in fields that check_plan.py reads."""
    rng = random.Random(f"dual {seed}")
    made = random_document(seed, nodes, flows)
    del made["channels"], made["capacity_mbps"], made["standard"]
    links, pairs = made["links"], [list(pair) for pair in combinations(made["nodes"], 2)]
    bands = {"2.4GHz": ("802.11n", [1, 6], 0.8), "5GHz": ("802.11ac", [36, 149], 0.6)}
    made["bands"] = {
        name: {
            "standard": standard,
            "channels": listed[: rng.randint(1, channels)],
            "capacity_mbps": rng.choice([2, 6, 9]),
            "links": rng.sample(links, round(reach * len(links))),
            **rng.choice([{}, {"hears": rng.sample(pairs, nodes // 2)}]),
        }
        for name, (standard, listed, reach) in bands.items()
    }
    for node in made["nodes"].values():
        node["radios"] = rng.choice([DUAL, DUAL, 1, 2, [{}, {"band": "5GHz"}]])
    return made


def odd_dual_band_document(seed, nodes=5, flows=3):
    """Add wide channels that overlap, slow links, other networks and an access point."""
    rng = random.Random(f"odd dual {seed}")
    made = dual_band_document(seed, nodes, flows)
    made["bands"]["5GHz"] |= {"channels": rng.sample([36, 40, 44, 149], 2), "width_mhz": rng.choice([40, 80])}
    made["bands"]["2.4GHz"] |= {
        "channels": rng.sample([1, 4, 11], 1 + seed % 2),
        "width_mhz": rng.choice([20, 40]),
    }
    for band in made["bands"].values():
        a, b = rng.choice(band["links"])
        band["link_quality"] = [
            {"from": a, "to": b, "capacity_mbps": 1},
            {"from": b, "to": a, "capacity_mbps": 1.5},
        ]
    made["nodes"]["n0"]["radios"] = [{"access_point": True, "access_point_load": 0.2, **DUAL[0]}, DUAL[1]]
    made["nodes"]["n1"]["foreign_load"] = {rng.choice([1, 36, 40, 48]): 0.5}
    return made


def coupling(percent):
    rows = dict.fromkeys(("send_send", "recv_send", "send_recv", "recv_recv"), percent)
    return {"radios": ["wlan0", "wlan1"], **rows}


def with_gateways(made, seed):
    """Add gateways, clients, and flows to and from the internet to a document. Some flows become TCP."""
    rng = random.Random(f"gateways {seed}")
    names = list(made["nodes"])
    for name in rng.sample(names, 2):
        made["nodes"][name]["gateway"] = rng.choice([True, {"uplink_mbps": rng.choice([1, 3])}])
    for number, name in enumerate(rng.sample(names, 2)):
        made["nodes"][name]["clients"] = f"192.168.{number}.0/24"
    for flow in made["flows"][1:]:
        flow[rng.choice(["from", "to"])] = "internet"
    last = made["flows"][-1]
    made["flows"].append({"from": last["to"], "to": last["from"], "mbps": 1})
    for flow in made["flows"]:
        flow["protocol"] = rng.choice(["udp", "tcp"])
    return made


def with_signals(made, seed):
    """Put signals in place of a document's links: strong ones on those, and weak ones between some others."""
    rng = random.Random(f"signals {seed}")
    links = set(map(frozenset, made.pop("links")))
    made.pop("hears", None), made.pop("capacity_mbps")
    made["signals"] = []
    for pair in combinations(made["nodes"], 2):
        if (is_link := frozenset(pair) in links) or rng.random() < 0.6:
            dbm = rng.uniform(-72, -55) if is_link else rng.uniform(-92, -85)
            made["signals"] += [
                {"from": a, "to": b, "dbm": dbm + rng.uniform(-2, 2)} for a, b in (pair, pair[::-1])
            ]
    return made


def with_cables(made, seed):
    """Lay cables, some slow, between nodes of a document, and to a new node that has no radio."""
    rng = random.Random(f"cables {seed}")
    names = list(made["nodes"])
    pairs = [*rng.sample(list(combinations(names, 2)), 2), (rng.choice(names), "switch")]
    made["nodes"]["switch"] = {"radios": 0}
    made["flows"][0] = made["flows"][0] | {"from": "switch"}
    made["cables"] = [rng.choice([pair, {"ends": pair, "mbps": rng.choice([1, 4])}]) for pair in pairs]
    return made


def any_case(seed, nodes=4, flows=3):
    """Return a document of any of the kinds above, and a random set of the options that restrict a plan."""
    rng = random.Random(f"case {seed}")
    kind = seed % 5
    if kind == 4:
        made = with_signals(random_document(seed, nodes, flows, rng.randint(1, 3)), seed)
    elif kind == 3:
        made = random_document(seed, nodes, flows, rng.randint(1, 4))
    else:
        made = (odd_document, dual_band_document, odd_dual_band_document)[kind](seed, nodes, flows)
    if kind == 1 and rng.random() < 0.5:
        made["bands"]["5GHz"] |= {
            "width_mhz": [20, 40],
            "channels": [36, 40],
            "capacity_mbps": None,
            "mcs": 0,
        }
    if rng.random() < 0.5:
        made = with_gateways(made, seed)
    options = rng.choice([{}, {"min_share": 0}, {"min_share": 0}, {"min_share": 0.02}, {"saturate": 0.6}])
    for flag in ("backup", "survivable", "connected", "single_path"):
        options |= {flag: True} if rng.random() < 0.25 else {}
    return made, options | ({"without": ["n2"]} if rng.random() < 0.15 else {})
