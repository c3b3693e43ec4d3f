"""What the medium assumes of receivers and of the air, on a band with signals."""

from dataclasses import dataclass
from typing import Literal

from inventories.model.band import Band

_ERROR_MODELS = {
    "nist": "ns3::NistErrorRateModel",
    "table": "ns3::TableBasedErrorRateModel",
    "yans": "ns3::YansErrorRateModel",
}
_OFDM_DETECTION_DBM = -82
"""What the standard asks of a receiver."""
_OFDM_DETECTION_SNR_DB = 12
"""The same above the usual noise floor, which is how a quieter receiver detects weaker frames."""
_DSSS_DETECTION_SNR_DB = 4
"""The least that ns-3 locks on to. Spreading lets 1 Mbit/s be decoded from there on."""


@dataclass(frozen=True)
class Physics:
    """The defaults are the lab's. Others serve to try plans in a world that differs from it."""

    error_model: Literal["nist", "table", "yans"] = "nist"
    """Which of ns-3's models turns SINR into lost frames. 802.11b has one of its own."""
    detection_dbm: float | None = None
    """The weakest frame that a radio locks on to and defers to. By default see `detection_dbm_in`."""
    fading: Literal["nakagami", "lognormal"] = "nakagami"
    capture_us: int = 0
    """For how long after a frame's start one that is 5 dB stronger takes the receiver over."""
    fast_acks: bool = False
    """Whether 802.11a, b and g acknowledge at the fastest mandatory rate, and not at the lowest."""
    leak_dbm: float = -50
    """What a radio gets of another in its node that sends with 16 dBm on the channel beside its own."""
    leak_db_per_mhz: float = 2.25
    """How that falls with the room between the edges of the two channels."""

    def detection_dbm_in(self, band: Band) -> float:
        if self.detection_dbm is not None:
            return self.detection_dbm
        if band.phy.kind == "DSSS":
            return band.noise_dbm + _DSSS_DETECTION_SNR_DB
        return min(_OFDM_DETECTION_DBM, band.noise_dbm + _OFDM_DETECTION_SNR_DB)

    def words(self, band: Band) -> str:
        """Return a band's physics as medium/description.h reads it."""
        leak_share = 1 if band.adjacent_leakage is None else band.adjacent_leakage
        return (
            f"{band.noise_dbm} {self.detection_dbm_in(band)} {self.fading} {band.fading_db} "
            f"{_ERROR_MODELS[self.error_model]} {self.capture_us} {self.fast_acks:d} "
            f"{self.leak_dbm} {self.leak_db_per_mhz} {leak_share}"
        )


LAB_PHYSICS = Physics()
