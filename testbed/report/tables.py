"""A run's tables as people read them, in the terminal and in the report."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from inventories.standards import overlap
from measurements.findings import Row, figure, interval
from measurements.interference import LABELS, ROWS
from measurements.interference_findings import PAPER_PERCENT, verdict
from measurements.run_folder import Run, file_name
from testbed.report.blocks import Table


def result_tables(run: Run, summary: Row) -> Iterator[Table]:
    makers = {"compare": _comparison, "interference": _interference, "survey": _survey, "profile": _profile}
    return makers[run.header.kind](summary)


def flow_name(row: Row) -> str:
    return f"{row['source']} -> {row['target']}"


def bench_name(row: Row) -> str:
    labels = ", ".join(f"{key} {row[key]}" for key in LABELS if row[key])
    radios = " and ".join(f"{row[f'radio{nic}']} on channel {row[f'channel{nic}']}" for nic in (1, 2))
    return f"{row['node']}: {radios}" + (f" ({labels})" if labels else "")


def _comparison(summary: Row) -> Iterator[Table]:
    totals, flows = summary["totals"], summary["flows"]
    by_flow: dict[int, list[Row]] = defaultdict(list)
    for row in flows:
        by_flow[row["flow"]].append(row)

    def across(title: str, cells: Sequence[tuple[str, str]]) -> list[str]:
        return [title, *(cell for pair in cells for cell in pair)]

    def goodputs(row: Row) -> tuple[str, str]:
        return figure(row["predicted_mbps"]), "no path" if row.get("paths") == 0 else figure(
            row["goodput_mbps"]
        )

    base_mbps = totals[0]["predicted_mbps"]
    gains = [
        (figure(t["predicted_mbps"] / base_mbps if base_mbps else None), figure(t["gain"]))
        for t in totals[1:]
    ]
    yield Table(
        "goodput",
        f"{summary['protocol'].upper()} goodput in Mbit/s",
        across("Flow", [(f"{total['plan']}\npredicted", f"{total['plan']}\nmeasured") for total in totals]),
        [across(flow_name(rows[0]), [goodputs(row) for row in rows]) for rows in by_flow.values()]
        + [
            across("Total", [goodputs(total) for total in totals]),
            across("95% interval", [("", interval(total, "goodput_mbps")) for total in totals]),
            across("Offered", [("", figure(total["offered_mbps"])) for total in totals]),
            across("Gain", [("", ""), *gains]),
            across("95% interval", [("", "")] + [("", interval(total, "gain")) for total in totals[1:]]),
            across("Jain's fairness", [("", figure(total["jain_index"])) for total in totals]),
        ],
        totals=6,
        note="The plan named single keeps to one channel. Predicted is what a plan promises if each flow sends "
        "UDP at its planned rate. Measured UDP flows all offer the same share of their demand, whatever the plan.",
        in_terminal=True,
    )
    yield Table(
        "flows",
        "Each flow under load",
        [
            "Plan",
            "Flow",
            "Offered\nMbit/s",
            "Goodput\nMbit/s",
            "95% interval",
            "Loss\n%",
            "Jitter\nms",
            "Latency\nms",
        ],
        [
            [row["plan"], flow_name(row), figure(row["offered_mbps"]), figure(row["goodput_mbps"])]
            + [interval(row, "goodput_mbps")]
            + [figure(row[key], 1) for key in ("loss_percent", "jitter_ms", "latency_ms")]
            for row in flows
        ],
        text_columns=2,
        note="Latency is the round trip of pings along the flow's paths while all flows ran.",
    )


def _interference(summary: Row) -> Iterator[Table]:
    for bench in summary["benches"]:
        yield Table(
            f"interference-{file_name(bench['bench'])}",
            bench_name(bench),
            [
                "NIC 1",
                "NIC 2",
                "NIC 1\nMbit/s",
                "NIC 2\nMbit/s",
                "Total\n95% interval",
                "% of\nmaximum",
                "95% interval",
            ],
            [
                [row["nic1"], row["nic2"], figure(row["nic1_mbps"]), figure(row["nic2_mbps"])]
                + [
                    interval(row, "total_mbps"),
                    figure(row["percent_of_max"], 1),
                    interval(row, "percent_of_max", 1),
                ]
                for row in summary["rows"]
                if row["bench"] == bench["bench"]
            ],
            text_columns=2,
            note=f"Against {bench['peer1']} and {bench['peer2']}. Verdict: {bench['verdict']}.",
            in_terminal=True,
        )


def percents_by_label(rows: Sequence[Row]) -> dict[str, list[float]]:
    """Return the mean of the four two-card rows for each set of labels, named by the labels that differ."""
    measured = [
        row | {"antenna": row["antenna"] and f"{row['antenna']} antennas"}
        for row in rows
        if row["percent_of_max"] is not None and not overlap(row["channel1"], row["channel2"])
    ]
    telling = [key for key in LABELS if key == "antenna" or len({row[key] for row in measured}) > 1]
    if len({row["emulated"] for row in measured}) > 1:
        measured = [row | {"emulated": "emulated" * row["emulated"]} for row in measured]
        telling.append("emulated")
    groups: dict[str, dict[tuple[str, str], list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in measured:
        name = ", ".join(filter(None, (row[key] for key in telling))) or "unlabelled antennas"
        groups[name][row["nic1"], row["nic2"]].append(row["percent_of_max"])
    return {name: [fmean(own[case]) for case in ROWS[4:]] for name, own in groups.items() if len(own) == 4}


def antenna_table(percents: dict[str, list[float]]) -> Table:
    columns = {f"{name}\nmeasured": own for name, own in percents.items()}
    columns |= {f"{name}\nin the paper": list(own.values()) for name, own in PAPER_PERCENT.items()}
    return Table(
        "antennas",
        "Percent of maximum, beside the paper's",
        ["NIC 1 / NIC 2", *columns],
        [
            [" / ".join(case), *(figure(own[at], 1) for own in columns.values())]
            for at, case in enumerate(ROWS[4:])
        ]
        + [["Mean", *(figure(fmean(own), 1) for own in columns.values())]],
        totals=1,
        note=" ".join(f"Verdict for {name}: {verdict(fmean(own))}." for name, own in percents.items()),
    )


def _survey(summary: Row) -> Iterator[Table]:
    def percent(share: float | None) -> str:
        return figure(None if share is None else 100 * share, 0)

    yield Table(
        "links",
        "Links",
        ["Direction", "Delivery\n%", "Goodput\nMbit/s", "Capacity\nMbit/s"],
        [
            [
                flow_name(row),
                percent(row["delivery"]),
                figure(row["goodput_mbps"]),
                figure(row["capacity_mbps"]),
            ]
            for row in summary["pairs"]
            if row["relation"] == "link"
        ],
        note="Delivery is the share of broadcasts that arrive. Capacity is goodput with the foreign load taken out.",
        in_terminal=True,
    )
    yield Table(
        "interferers",
        "Pairs that only interfere",
        ["Direction", "Delivery\n%", "Sensed\n%"],
        [
            [flow_name(row), percent(row["delivery"]), percent(row["sensed"])]
            for row in summary["pairs"]
            if row["relation"] != "link"
        ],
        note="Sensed is the share of the sender's airtime for which the other node found the channel busy. "
        "Where no card counts that, nodes within two hops are assumed to interfere.",
    )
    shares: dict[int, dict[str, float]] = defaultdict(dict)
    for row in summary["channels"]:
        shares[row["channel"]][row["node"]] = row["foreign_share"]
    yield Table(
        "channels",
        "Airtime that other networks take",
        ["Channel", "Busiest at", "Mean\n%", "Most\n%"],
        [
            [str(channel), max(at, key=at.__getitem__) if any(at.values()) else "–"]
            + [percent(fmean(at.values())), percent(max(at.values()))]
            for channel, at in shares.items()
        ],
        text_columns=2,
        in_terminal=True,
    )


def _profile(summary: Row) -> Iterator[Table]:
    rows = [[flow_name(row), figure(row["mbps"], 3)] for row in summary["flows"]]
    note = "UDP and TCP payload, counted where it enters the mesh."
    yield Table("demands", "Traffic between nodes", ["Flow", "Mbit/s"], rows, note=note, in_terminal=True)


def rejection_table(run: Run) -> Table:
    rows = [
        [
            str(sample.number),
            " ".join(filter(None, (at.phase, at.plan, at.case))),
            sample.status,
            sample.reason or "",
        ]
        for sample in run.samples
        if sample.status != "ok" and (at := sample.condition)
    ]
    note = (
        f"{len(run.samples) - len(rows)} of {len(run.samples)} samples were accepted, and only those count."
    )
    return Table(
        "rejected", "Rejected samples", ["Sample", "Of", "Status", "Reason"], rows, text_columns=4, note=note
    )


def setup_table(run: Run) -> Table:
    inventory, header = run.inventory, run.header
    radios = [radio for node in inventory.nodes.values() for radio in node.radios]
    settings = {
        key: value for key, value in header.settings.items() if value is not None and key != "benches"
    }
    if settings.get("protocol") == "udp":
        del settings["congestion"]
    if "precision" not in settings:
        settings.pop("time_limit_s", None)
    nodes_with: dict[str, list[str]] = defaultdict(list)
    for node, versions in header.versions.get("nodes", {}).items():
        named = (text if text.startswith(tool[:5]) else f"{tool} {text}" for tool, text in versions.items())
        nodes_with["; ".join(named)].append(node)
    rows = [
        ["Run", f"{run.folder.resolve().name}, started {header.started_at:%Y-%m-%d %H:%M} UTC"],
        ["Mesh", f"{inventory.name}: {len(inventory.nodes)} nodes, {len(radios)} radios"],
        [
            "Radios",
            f"{'emulated' if header.emulated else 'real'} {inventory.standard} at {inventory.rate_mbps:g} Mbit/s",
        ],
        ["Channels", ", ".join(map(str, inventory.channels))],
        ["Link capacity assumed", f"{inventory.capacity_mbps:g} Mbit/s"],
        *(
            [key.capitalize(), ", ".join(sorted({getattr(radio, key) for radio in radios} - {""}))]
            for key in LABELS
        ),
        ["Settings", ", ".join(f"{key} {value}" for key, value in settings.items())],
        ["mesh-testbed", str(header.versions.get("mesh-testbed", ""))],
        *([f"On {', '.join(nodes)}", versions] for versions, nodes in nodes_with.items()),
    ]
    if header.kind == "compare":
        words = ["testbed", "compare", "inventory.yaml", *["--lab"] * header.lab]
        for index, name in enumerate(run.plans):
            words += ["--plan" if index else "--baseline", f"plans/{name}.json"]
        for key, value in settings.items():
            words += [f"--{key.removesuffix('_s').replace('_', '-')}", str(value)]
        rows.append(["To repeat it, in its folder", shlex.join(words)])
    return Table("setup", "Set-up", ["Item", "Value"], [row for row in rows if row[1]], text_columns=2)
