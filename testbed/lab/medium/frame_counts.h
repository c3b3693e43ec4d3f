// Keeps a radio's counters for each peer, and its rate control, up to date with what ns-3 reports.
#pragma once

#include "air.h"

namespace medium {

inline void countTries(Radio& radio, const ns3::WifiPsdu& frames, const ns3::WifiTxVector& txVector) {
    const ns3::WifiMacHeader& header = frames.GetHeader(0);
    radio.addressee = -1;
    if (!header.IsData()) return;
    radio.txVector = txVector;
    if (header.GetAddr1().IsGroup()) return;
    Peer& peer = radio.peer(radio.addressee = radioOf(header.GetAddr1()));
    peer.txVector = txVector;
    double mbps = txVector.GetMode().GetDataRate(txVector) / 1e6;
    for (const auto& frame : frames) peer.noteTry(*frame, mbps);
    if (auto rates = radio.peerRates()) rates->noteSent(header.GetAddr1(), txVector, frames.GetNMpdus());
}

inline void countAcknowledgement(Radio& radio, const ns3::WifiMacHeader& header) {
    if (!header.IsData()) return;
    radio.peer(radioOf(header.GetAddr1())).heardAt = ns3::Simulator::Now();
    if (auto rates = radio.peerRates()) rates->noteAcknowledged(header.GetAddr1());
}

inline void countDrop(Radio& radio, ns3::WifiMacDropReason reason, const ns3::WifiMacHeader& header) {
    if (!header.IsData() || header.GetAddr1().IsGroup() || reason == ns3::WIFI_MAC_DROP_FAILED_ENQUEUE) return;
    Peer& peer = radio.peer(radioOf(header.GetAddr1()));
    ++(header.IsRetry() || reason == ns3::WIFI_MAC_DROP_REACHED_RETRY_LIMIT ? peer.txFailed : peer.queueDrops);
}

inline void countReception(std::vector<Radio>& radios, int from, int to, int bytes) {
    Peer& peer = radios[to].peer(from);
    ++peer.rxPackets;
    peer.rxBytes += bytes;
    // The frames of an aggregate come one by one, and share its airtime.
    if (peer.countedFrameAt != radios[from].frameAt) peer.rxDuration += radios[from].frame;
    peer.countedFrameAt = radios[from].frameAt;
    peer.heardAt = ns3::Simulator::Now();
    peer.rxVector = radios[from].txVector;
    if (auto dbm = radios[to].air->latestSignalDbm(from, to)) peer.noteSignal(*dbm);
}

}  // namespace medium
