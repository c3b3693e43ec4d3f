// What a radio has exchanged with each other radio, counted as Linux counts for a station.
#pragma once

#include "device.h"

namespace medium {

struct Peer {
    long txPackets = 0, txBytes = 0;  // unicast frames, each counted at its first try
    long txRetries = 0, txFailed = 0;
    long queueDrops = 0;   // frames that were never tried
    double txMbpsSum = 0;  // over all tries
    long rxPackets = 0, rxBytes = 0;
    long signals = 0;  // the frames whose signal is known
    double signalDbm = 0, signalDbmSum = 0, recentSignalDbm = 0;
    ns3::Time txDuration, rxDuration, countedFrameAt;
    std::optional<ns3::Time> heardAt;
    std::optional<ns3::WifiTxVector> txVector, rxVector;

    void noteTry(const ns3::WifiMpdu& frame, double mbps) {
        bool isRetry = frame.GetHeader().IsRetry();
        txRetries += isRetry;
        txPackets += !isRetry;
        txBytes += isRetry ? 0 : frame.GetSize();
        txMbpsSum += mbps;
    }

    // The kernel's average gives a new frame the weight 1/8.
    void noteSignal(double dbm) {
        recentSignalDbm = signals++ ? recentSignalDbm + (dbm - recentSignalDbm) / 8 : dbm;
        signalDbmSum += signalDbm = dbm;
    }
};

}  // namespace medium
