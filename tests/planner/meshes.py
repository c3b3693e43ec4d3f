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
    chance = random.Random(seed)
    names = [f"n{number}" for number in range(nodes)]
    links = {(chance.choice(names[:index]), names[index]) for index in range(1, nodes)}
    links |= set(chance.sample(list(combinations(names, 2)), nodes // 2))
    made = document(
        " ".join(f"{a}-{b}" for a, b in sorted(links)),
        *((*chance.sample(names, 2), round(chance.uniform(0.5, 7), 2)) for _ in range(flows)),
        nodes={name: {"radios": chance.choice([1, 2, 2, 3])} for name in names},
        standard="802.11a",
        channels=[36, 40, 44, 48, 52, 56][:channels],
    )
    return made | chance.choice([{}, {"hears": []}])


def odd_document(seed, nodes=6, flows=4):
    """Return a mesh with every irregularity that the planner honours."""
    chance = random.Random(f"odd {seed}")
    channels = sorted(chance.sample([1, 3, 6, 8, 11, 13], chance.randint(1, 5)))
    made = random_document(seed, nodes, flows) | {"standard": "802.11b", "channels": channels}
    for node in made["nodes"].values():
        kinds = [{}, {}, {}, {"channel": chance.choice(channels)}, {"channels": channels[::2]}]
        node["radios"] = [chance.choice(kinds) for _ in range(node["radios"])]
        if len(node["radios"]) > 1 and chance.random() < 0.3:
            node["coupling"] = [coupling(chance.choice([50, 70, 95]))]
        if chance.random() < 0.2:
            node["foreign_load"] = {chance.choice(channels): chance.choice([0.3, 0.9, 1])}
    made["nodes"]["alone"] = {"radios": 1}
    made["flows"] += chance.choice([[], [made["flows"][0]], [{"from": "n0", "to": "alone", "mbps": 0.1}]])
    made["flows"] += chance.choice([[], [{"from": "n0", "to": "n1", "mbps": chance.choice([0, 0.001, 900])}]])
    slow = chance.sample(made["links"], 2)
    return made | {"link_quality": [{"from": a, "to": b, "capacity_mbps": 2} for a, b in slow]}


def coupling(percent):
    rows = dict.fromkeys(("send_send", "recv_send", "send_recv", "recv_recv"), percent)
    return {"radios": ["wlan0", "wlan1"], **rows}
