// One radio of the mesh: its settings, its ns-3 devices, and its counters.
#pragma once

#include <tuple>

#include "peers.h"

namespace medium {

constexpr int kCarrierSenseUs = 4;

// A radio is off on channel 0. Rate control is on with a rate of 0 (802.11a, b, g) or an MCS of -1.
struct Settings {
    int channel = 0;
    double rateMbps = 0;
    uint32_t rtsThreshold = 0;
    int widthMhz = 20, streams = 1, mcs = -1;
    std::optional<int> powerDbm;

    bool hasRateControl() const { return rateMbps == 0 && mcs < 0; }

    // A real radio changes its power and its RTS threshold without leaving its peers.
    bool isSameNetwork(const Settings& other) const {
        return std::tie(channel, rateMbps, widthMhz, streams, mcs) ==
               std::tie(other.channel, other.rateMbps, other.widthMhz, other.streams, other.mcs);
    }

    // Reads "[WIDTH_MHZ STREAMS MCS [POWER_DBM]]". A word that is no number, such as "auto", leaves the power free.
    void readOptional(std::istream& words) {
        if (int width, count, index; words >> width >> count >> index) widthMhz = width, streams = count, mcs = index;
        if (int dbm; words >> dbm) powerDbm = dbm;
    }
};

// The band, the width and the streams. ns-3 passes frames only between devices that agree in these.
using DeviceKind = std::tuple<int, int, int>;

class Air;

struct Radio : Settings {
    int band = 0, centerMhz = 0;
    bool isDsss = false;
    Air* air = nullptr;
    double capacityMbps = 0, foreignShare = 0;
    // ns-3 cannot change a device's kind, or give it Minstrel, so a radio keeps a device for each that it has had.
    std::map<std::pair<DeviceKind, bool>, ns3::Ptr<ns3::WifiNetDevice>> devices;
    ns3::Ptr<ns3::WifiNetDevice> device;
    std::vector<int> alike, unlike;  // the radios that get its frames from ns-3, and those that it only disturbs
    ns3::Time frame, frameAt;        // how long its latest frame is, and when that began
    ns3::Time transmitting, busy, busyUntil;
    ns3::Time frameCameAt, noiseUntil;
    std::map<int, Peer> peers;
    bool peersChanged = false;
    int addressee = -1;         // of the frame that it sends, if that is unicast data
    ns3::WifiTxVector txVector;  // of its latest data

    DeviceKind kind() const { return {band, widthMhz, streams}; }
    ns3::Ptr<ns3::YansWifiPhy> phy() const { return ns3::DynamicCast<ns3::YansWifiPhy>(device->GetPhy()); }
    // Null under ns-3's own Minstrel.
    ns3::Ptr<PeerRateManager> peerRates() const {
        return ns3::DynamicCast<PeerRateManager>(device->GetRemoteStationManager());
    }

    // Returns a peer's counters, in order to change them.
    Peer& peer(int radio) {
        peersChanged = true;
        return peers[radio];
    }

    void forgetPeers() {
        peersChanged = true;
        peers.clear();
    }

    void sense(ns3::Time duration) {
        ns3::Time now = ns3::Simulator::Now();
        if (now + duration <= busyUntil) return;
        busy += now + duration - ns3::Max(now, busyUntil);
        busyUntil = now + duration;
    }

    void defer(ns3::Time duration) {
        device->GetMac()->GetChannelAccessManager()->NotifyNavStartNow(duration);
        sense(duration);
    }

    // Defers to a frame that has just begun, once there has been time to notice it.
    void deferToFrame(ns3::Time duration) {
        ns3::Time unnoticed = ns3::MicroSeconds(kCarrierSenseUs);
        ns3::Simulator::Schedule(unnoticed, &Radio::defer, this, duration - unnoticed);
    }

    // The same rule as `overlap` in inventories/model/phy.py.
    bool overlaps(const Radio& other) const {
        int gapMhz = isDsss || other.isDsss ? 5 : 0;
        return channel && other.channel &&
               std::abs(centerMhz - other.centerMhz) < (widthMhz + other.widthMhz) / 2 + gapMhz;
    }
};

}  // namespace medium
