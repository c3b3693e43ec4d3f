"""Plans written by hand, so that tests of deploying do not depend on what a planner prefers."""

from planner.plan import Plan


def plan_of(radios, *flows, **fields):
    """Take {node: (channel, …)}, and for each flow a list of paths such as ("n1 1 n2 6 n3", mbps)."""
    planned = []
    for paths in flows:
        routes = [(text.split(), mbps) for text, mbps in paths]
        planned.append(
            {
                "from": routes[0][0][0],
                "to": routes[0][0][-1],
                "paths": [{"nodes": w[::2], "channels": w[1::2], "mbps": mbps} for w, mbps in routes],
            }
        )
    tuned = {node: {f"wlan{i}": c for i, c in enumerate(channels)} for node, channels in radios.items()}
    total = sum(mbps for paths in flows for _, mbps in paths)
    return Plan.model_validate({"goodput_mbps": total, "radios": tuned, "flows": planned, **fields})


SQUARE = plan_of(
    {"n1": (1, 11), "n2": (1, 6), "n3": (6, 11), "n4": (11, None)},
    [("n1 1 n2 6 n3", 2.97)],
    [("n3 6 n2 1 n1", 2.97)],
    [("n2 6 n3 11 n4", 1.0)],
    [("n4 11 n1 1 n2", 1.0)],
)
ONE_CHANNEL = plan_of(
    dict.fromkeys(("n1", "n2", "n3", "n4"), (1, None)),
    [("n1 1 n2 1 n3", 0.7)],
    [("n3 1 n4 1 n1", 0.7)],
    [("n2 1 n3 1 n4", 0.7)],
    [("n4 1 n1 1 n2", 0.7)],
)
