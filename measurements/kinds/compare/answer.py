"""A comparison's result in words. A gain that is not one between peaks never stands without saying so."""

from collections.abc import Iterator, Mapping

from inventories.base.errors import counted
from inventories.model.phy import DATAGRAM_BYTES
from measurements.kinds.compare.estimates import Peak
from measurements.store.summary import Row, interval


def answer_of(mesh_name: str, summary: Row) -> str:
    single, *candidates = summary["totals"]
    babel = next((total for total in candidates if total["plan"] == summary.get("against")), None)
    candidates = [total for total in candidates if total is not babel]
    if (best := highest_gain(summary)) is None:
        return f"The comparison on {mesh_name} has no gain to show yet."
    where = f"On {mesh_name}"
    if summary["overloaded"] is not None:
        where += f" at {best['offered_mbps']:.2f} Mbit/s offered"
    if summary["datagram_bytes"] not in (None, DATAGRAM_BYTES):
        where += f", with datagrams of {summary['datagram_bytes']} bytes"
    if summary["enforced"]:
        where += ", with each flow held to its planned rate"
    if summary.get("channels_only"):
        where += ", with babeld choosing all paths"
    who = counted(best["channels"], "channel")
    if len(candidates) > 1:
        who += f" under plan {best['plan']}, the highest of {len(candidates)},"
    return (
        f"{where}, {who} carried {best['goodput_mbps']:.2f} Mbit/s against {single['goodput_mbps']:.2f} "
        f"on {baseline_name(summary)} alone: a gain of {best['gain']:.2f}×{_qualifier(single, best)}."
    ) + (_against_babel(summary, babel, best) if babel else "")


def highest_gain(summary: Row) -> Row | None:
    """Return the total of the plan that a comparison's answer is about."""
    plans = [total for total in summary["totals"] if total["plan"] != summary.get("against")]
    return max((total for total in plans if total["gain"] is not None), key=lambda t: t["gain"], default=None)


def delay_answer(summary: Row) -> str:
    """Return the gain in delay in a sentence, or nothing if it was not measured."""
    single, best = summary["totals"][0], highest_gain(summary)
    if best is None or best["latency_gain"] is None:
        return ""
    return (
        f"With {single['offered_mbps']:.2f} Mbit/s offered to both, the median round trip was "
        f"{best['equal_load_latency_ms']:.1f} ms on {counted(best['channels'], 'channel')} and "
        f"{single['equal_load_latency_ms']:.1f} ms on one."
    )


def babel_name(summary: Row) -> str:
    *others, last = map(str, summary["babel_channels"])
    return f"channels {', '.join(others)} and {last}" if others else f"channel {last}"


def _against_babel(summary: Row, babel: Row, best: Row) -> str:
    if best["gain_over_babel"] is None:
        return ""
    return (
        f" With all nodes on {babel_name(summary)}, babeld carried {babel['goodput_mbps']:.2f} Mbit/s: "
        f"a gain over that of {best['gain_over_babel']:.2f}×{_qualifier(babel, best, 'gain_over_babel')}."
    )


def baseline_name(summary: Row) -> str:
    return "channel {channel} ({band}, {width_mhz} MHz)".format(**summary["baseline"])


def warnings_of(summary: Row, peaks: Mapping[str, Peak]) -> Iterator[str]:
    for name, peak in peaks.items():
        if peak.doubt:
            yield (
                f"The peak of plan {name} was not found: {peak.doubt}. It may carry more than was measured, "
                "so the gain and its interval are not those between the peaks."
            )
    for total in summary["totals"]:
        if total["overloaded"]:
            yield (
                f"Plan {total['plan']} was overloaded: it carried {total['goodput_mbps']:.2f} of the "
                f"{total['offered_mbps']:.2f} Mbit/s offered, and may carry more at a lighter load. "
                "Leave out --scale to compare the plans at their peaks."
            )
    if summary["precision_reached"] is False and summary["gain"] is not None:
        yield "The intervals are wider than --precision asked for."


def _qualifier(single: Row, best: Row, gain: str = "gain") -> str:
    if missed := [total["plan"] for total in (single, best) if total["peak_found"] is False]:
        return f" at the loads tried, but the peak of plan {' and plan '.join(missed)} was not found"
    text = " (one repeat gives no interval)"
    if best[f"{gain}_low"] is not None:
        text = f" (95% interval {interval(best, gain)})"
    if single["overloaded"] or best["overloaded"]:
        text += " in overload, which is not the gain between the peaks"
    return text
