"""The paper's claims, each beside what our experiments gave and the test that it is held to."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

_LEEWAY = 0.1
"""How far a figure may miss the paper's and still count as the same."""


class PaperClaim(NamedTuple):
    figure: int
    claim: str
    paper: str
    ours: str
    holds: bool | None
    """None where the experiment was not run."""


def judge(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        [*_gains(tables), *_balance(tables["figure10"]), *_resources(tables), *_robustness(tables)]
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


def _balance(links: pd.DataFrame) -> Iterator[PaperClaim]:
    aware, blind = (links["ratio"][links["algorithm"] == name] for name in ("load-aware", "partition"))
    within = float((aware <= 1 + _LEEWAY).mean())
    ours = f"{within:.0%} up to {1 + _LEEWAY}; at most {aware.max():.1f}"
    yield PaperClaim(10, "Load ÷ capacity, load-aware", "near or under 1", ours, within >= 1 - _LEEWAY)
    over = float((blind > 1).mean())
    ours = f"{over:.0%} over 1; {blind.min():.1f}–{blind.max():.1f}"
    yield PaperClaim(10, "Load ÷ capacity, partition", "most over 1; 0.5–8.9", ours, over > 0.5)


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
