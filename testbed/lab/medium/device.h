// An ns-3 802.11 device for one standard, width and number of streams.
#pragma once

#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/wifi-module.h>

#include "peer_rates.h"

namespace medium {

constexpr int kQueuePackets = 50;
constexpr int kAggregatingQueuePackets = 256;

// testbed/lab/medium_config.py gives each radio's interface the same address.
inline ns3::Mac48Address macOf(int radio) {
    uint8_t bytes[6] = {0x02, 0x77, 0, 0, uint8_t(radio >> 8), uint8_t(radio)};
    ns3::Mac48Address mac;
    mac.CopyFrom(bytes);
    return mac;
}

inline int radioOf(ns3::Mac48Address mac) {
    uint8_t bytes[6];
    mac.CopyTo(bytes);
    return bytes[4] << 8 | bytes[5];
}

// The device's x coordinate is its radio's index, by which the loss model knows it. `phy` comes with its
// channel and its receiver's limits. `hasMinstrel` is for 802.11a, b and g.
inline ns3::Ptr<ns3::WifiNetDevice> makeDevice(int radio, const Band& band, int widthMhz, int streams,
                                               bool hasMinstrel, ns3::YansWifiPhyHelper phy) {
    static const std::map<std::string, ns3::WifiStandard> standards = {
        {"802.11a", ns3::WIFI_STANDARD_80211a},   {"802.11b", ns3::WIFI_STANDARD_80211b},
        {"802.11g", ns3::WIFI_STANDARD_80211g},   {"802.11n", ns3::WIFI_STANDARD_80211n},
        {"802.11ac", ns3::WIFI_STANDARD_80211ac}, {"802.11ax", ns3::WIFI_STANDARD_80211ax}};
    auto host = ns3::CreateObject<ns3::Node>();
    auto place = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
    place->SetPosition(ns3::Vector(radio, 0, 0));
    host->AggregateObject(place);

    if (band.aggregates()) {
        std::string ghz = band.ghz == "2.4" ? "BAND_2_4GHZ" : "BAND_5GHZ";
        phy.Set("ChannelSettings", ns3::StringValue("{0, " + std::to_string(widthMhz) + ", " + ghz + ", 0}"));
        for (auto count : {"Antennas", "MaxSupportedTxSpatialStreams", "MaxSupportedRxSpatialStreams"})
            phy.Set(count, ns3::UintegerValue(streams));
    }
    int queuePackets = band.aggregates() ? kAggregatingQueuePackets : kQueuePackets;
    ns3::Config::SetDefault("ns3::WifiMacQueue::MaxSize",
                            ns3::QueueSizeValue(ns3::QueueSize(ns3::PACKETS, queuePackets)));
    // This is for the releases of ns-3 in which block_acks.h leaves the handshake on.
    // After its usual 1 ms, a sender goes on without block acks. If the peer's agreement then comes after all,
    // the peer waits for frames that it has already passed on, and holds back the next 64. So the sender waits
    // for longer than the 500 ms that the answer can stay in a queue.
    ns3::Config::SetDefault("ns3::QosTxop::AddBaResponseTimeout", ns3::TimeValue(ns3::MilliSeconds(510)));
    ns3::WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac", "QosSupported", ns3::BooleanValue(band.aggregates()));
    ns3::WifiHelper wifi;
    wifi.SetStandard(standards.at(band.standard));
    ns3::WifiModeValue slowest(slowestMode(band));
    if (hasMinstrel)
        wifi.SetRemoteStationManager("ns3::MinstrelWifiManager", "NonUnicastMode", slowest);
    else
        wifi.SetRemoteStationManager(PeerRateManager::GetTypeId().GetName(), "ControlMode", slowest, "NonUnicastMode",
                                     slowest);

    auto device = ns3::DynamicCast<ns3::WifiNetDevice>(wifi.Install(phy, mac, host).Get(0));
    if (band.hasShortSlot) device->GetPhy()->SetSlot(ns3::MicroSeconds(9));
    device->SetAddress(macOf(radio));
    // The frame exchange keeps its own copy of the address.
    device->GetMac()->GetFrameExchangeManager()->SetAddress(macOf(radio));
    device->GetRemoteStationManager()->AddBasicMode(slowest.Get());
    return device;
}

}  // namespace medium
