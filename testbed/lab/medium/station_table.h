// The radios' counters for each peer, as the lines from which playbooks/drivers/emulated.py prints a station dump:
//   MAC|PEER|HEARD_MS|RX_BYTES|RX_PACKETS|TX_BYTES|TX_PACKETS|RETRIES|FAILED|DBM|MEAN_DBM|TX_RATE|TX_US|RX_RATE|RX_US
// HEARD_MS is the mesh's time at which the peer was last heard. What is not known is empty.
#pragma once

#include <cmath>
#include <iomanip>

#include "radio.h"

namespace medium {

// Returns a rate in the words of iw, such as "175.5 MBit/s VHT-MCS 4 80MHz VHT-NSS 1".
inline std::string rateWords(const std::optional<ns3::WifiTxVector>& txVector) {
    if (!txVector) return "";
    ns3::WifiMode mode = txVector->GetMode();
    auto modulation = mode.GetModulationClass();
    int widthMhz = int(txVector->GetChannelWidth()), streams = txVector->GetNss();
    std::string width = widthMhz > 20 ? " " + std::to_string(widthMhz) + "MHz" : "";
    std::ostringstream words;
    words << std::fixed << std::setprecision(1) << mode.GetDataRate(*txVector) / 1e6 << " MBit/s";
    if (modulation == ns3::WIFI_MOD_CLASS_HT) words << " MCS " << +mode.GetMcsValue() << width;
    if (modulation == ns3::WIFI_MOD_CLASS_VHT)
        words << " VHT-MCS " << +mode.GetMcsValue() << width << " VHT-NSS " << streams;
    if (modulation == ns3::WIFI_MOD_CLASS_HE)
        words << width << " HE-MCS " << +mode.GetMcsValue() << " HE-NSS " << streams << " HE-GI 2 HE-DCM 0";
    return words.str();
}

inline std::string stationLines(int index, const Radio& radio) {
    std::ostringstream lines;
    for (const auto& [other, peer] : radio.peers) {
        auto dbm = [&known = peer.signals](double value) { return known ? std::to_string(std::lround(value)) : ""; };
        lines << macOf(index) << '|' << macOf(other) << '|'
              << (peer.heardAt ? std::to_string(peer.heardAt->GetMilliSeconds()) : "") << '|' << peer.rxBytes << '|'
              << peer.rxPackets << '|' << peer.txBytes << '|' << peer.txPackets << '|' << peer.txRetries << '|'
              << peer.txFailed << '|' << dbm(peer.signalDbm) << '|' << dbm(peer.recentSignalDbm) << '|'
              << rateWords(peer.txVector) << '|' << peer.txDuration.GetMicroSeconds() << '|' << rateWords(peer.rxVector)
              << '|' << peer.rxDuration.GetMicroSeconds() << '\n';
    }
    return lines.str();
}

}  // namespace medium
