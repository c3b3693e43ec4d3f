"""The papers' claims, each beside what our study gave and the test that it is held to."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from testbed.reproduction.study import BUSIEST_LINK_MBPS

_LEEWAY = 0.1
"""How far a figure may miss the paper's and still count as the same."""


class PaperClaim(NamedTuple):
    figure: int
    """0 for the claim of a later paper."""
    claim: str
    paper: str
    ours: str
    holds: bool | None
    """None where its part of the study was not run."""
    source: str = "Raniwala"


def judge(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            *_gains(tables),
            *_balance(tables["figure10"], ""),
            *_balance(tables["figure10_light"], f", {BUSIEST_LINK_MBPS} Mbit/s at most"),
            *_resources(tables),
            *_robustness(tables),
            *_hyacinth(tables["hyacinth"]),
            *_tabu(tables["tabu"]),
            *_clica(tables["clica"]),
        ]
    )


def _gain(table: pd.DataFrame, algorithm: str = "load-aware") -> float:
    means = table.groupby("algorithm")["goodput_mbps"].mean()
    return float(means[algorithm] / means["single"])


def _eightfold(figure: int, claim: str, table: pd.DataFrame) -> PaperClaim:
    return PaperClaim(figure, claim, "over 8×", f"{_gain(table):.1f}×", _gain(table) > 8)


def _gains(tables: Mapping[str, pd.DataFrame]) -> Iterator[PaperClaim]:
    shortest, multipath = tables["figure08"], tables["figure09"]
    identical, partition = _gain(shortest, "identical"), _gain(shortest, "partition")
    yield PaperClaim(
        8, "Gain of identical", "about 2×", f"{identical:.1f}×", abs(identical / 2 - 1) <= 2 * _LEEWAY
    )
    yield PaperClaim(8, "Gain of partition", "2.5–3.5×", f"{partition:.1f}×", 2.5 <= partition <= 3.5)
    yield _eightfold(8, "Gain of load-aware", shortest)
    similar = abs(_gain(multipath) / _gain(shortest) - 1) <= 2 * _LEEWAY
    yield PaperClaim(
        9, "Gain of load-aware, multipath", "as in Figure 8", f"{_gain(multipath):.1f}×", similar
    )


def _balance(links: pd.DataFrame, load: str) -> Iterator[PaperClaim]:
    aware, blind = (links["ratio"][links["algorithm"] == name] for name in ("load-aware", "partition"))
    within = float((aware <= 1 + _LEEWAY).mean())
    ours = f"{within:.0%} up to {1 + _LEEWAY}; at most {aware.max():.1f}"
    yield PaperClaim(10, f"Load ÷ capacity, load-aware{load}", "near or under 1", ours, within >= 1 - _LEEWAY)
    over = float((blind > 1).mean())
    ours = f"{over:.0%} over 1; {blind.min():.1f}–{blind.max():.1f}"
    yield PaperClaim(10, f"Load ÷ capacity, partition{load}", "most over 1; 0.5–8.9", ours, over > 0.5)


def _resources(tables: Mapping[str, pd.DataFrame]) -> Iterator[PaperClaim]:
    means = tables["figure11"].groupby(["channels", "radios"])["goodput_mbps"].mean().to_dict()
    channels, radios = means[12, 2] / means[6, 2], means[6, 4] / means[6, 2]
    ours = f"{channels:.2f}× against {radios:.2f}×"
    yield PaperClaim(11, "Doubling 6 channels, or 2 radios", "channels help more", ours, channels > radios)
    fourth = means[24, 4] / means[24, 3]
    yield PaperClaim(
        11, "A fourth radio, on 24 channels", "helps", f"{fourth:.2f}×", fourth > 1 + _LEEWAY / 2
    )

    pairs = tables["figure12"]
    aware = pairs[pairs["algorithm"] == "load-aware"].groupby("pairs")["goodput_mbps"].mean()
    growth = float(aware.iloc[-1] / aware.iloc[0])
    yield PaperClaim(12, "Goodput, 50 pairs against 10", "higher", f"{growth:.2f}×", growth > 1)
    gains = [_gain(table) for _, table in pairs.groupby("pairs")]
    ours = f"{min(gains):.1f}–{max(gains):.1f}×"
    yield PaperClaim(
        12, "Gain, 10 to 50 pairs", "is kept", ours, min(gains) >= (1 - 2 * _LEEWAY) * max(gains)
    )


def _robustness(tables: Mapping[str, pd.DataFrame]) -> Iterator[PaperClaim]:
    if "figure13" in tables:
        yield _eightfold(13, "Gain on Roofnet", tables["figure13"])
    else:
        yield PaperClaim(13, "Gain on Roofnet", "over 8×", "needs its inventory", None)
    for shape, table in tables["topologies"].groupby("topology"):
        yield _eightfold(13, f"Gain on the {shape} grid", table)
    means = tables["figure14"].groupby("failed")["goodput_mbps"].mean()
    kept = float(means.iloc[-1] / means.iloc[0])
    yield PaperClaim(
        14, "Goodput after 10% of nodes fail", "falls gracefully", f"{kept:.0%} is left", kept >= 0.5
    )


def _hyacinth(table: pd.DataFrame) -> Iterator[PaperClaim]:
    grid, prototype = (table[table["setting"] == setting] for setting in ("60 nodes", "9 nodes"))
    gain = _gain(grid, "hyacinth")
    yield PaperClaim(0, "Gain on 60 nodes", "6–7×", f"{gain:.1f}×", 6 <= gain <= 7, "Hyacinth")
    gain, paper = _gain(prototype, "hyacinth"), 55.58 / 11.32
    similar = abs(gain / paper - 1) <= 2 * _LEEWAY
    yield PaperClaim(0, "Gain on 9 nodes", f"{paper:.1f}×", f"{gain:.1f}×", similar, "Hyacinth")
    runs = grid[grid["algorithm"] == "hyacinth"]
    ours = (
        f"{runs['settled'].sum()} of {len(runs)}, in {runs['rounds'].min():.0f}–{runs['rounds'].max():.0f} "
        f"rounds; {_gain(grid, 'hyacinth') / _gain(grid):.0%} of load-aware"
    )
    yield PaperClaim(0, "Runs on local views", "they settle", ours, bool(runs["settled"].all()), "Hyacinth")


def _tabu(table: pd.DataFrame) -> Iterator[PaperClaim]:
    means = table.groupby("channels").mean()
    for whole, name in (("pairs", "all pairs"), ("bound", "the bound")):
        gaps = (means["conflicting"] - means["bound"]) / means[whole]
        ours = f"{100 * gaps.min():.1f}–{gaps.max():.1%}"
        yield PaperClaim(0, f"Gap to the bound, of {name}", "1–4%", ours, bool(gaps.max() <= 0.04), "Tabu")


def _clica(table: pd.DataFrame) -> Iterator[PaperClaim]:
    goodput = table.pivot_table(index="profile", columns="channels", values="goodput_mbps")
    for channels, radios, paper in ((3, 2, 3), (12, 3, 9)):
        gains = goodput[channels] / goodput[1]
        claim, ours = f"Gain of {channels} channels, {radios} radios", f"{gains.min():.1f}–{gains.max():.1f}×"
        yield PaperClaim(
            0, claim, f"up to {paper}×", ours, bool(gains.max() >= (1 - _LEEWAY) * paper), "CLICA"
        )
