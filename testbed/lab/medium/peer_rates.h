// The rate at which a device sends to each peer: a fixed one, or from 802.11n on Minstrel-HT's choice.
#pragma once

#include <ns3/core-module.h>
#include <ns3/wifi-module.h>

#include "description.h"
#include "minstrel_ht.h"

namespace medium {

inline ns3::WifiMode legacyMode(const Band& band, double mbps) {
    std::string family = band.standard == "802.11b" ? "Dsss" : band.ghz == "2.4" ? "ErpOfdm" : "Ofdm";
    return ns3::WifiMode(family + "Rate" + (mbps == 5.5 ? "5_5" : std::to_string(int(mbps))) + "Mbps");
}

inline ns3::WifiMode slowestMode(const Band& band) { return legacyMode(band, band.standard == "802.11b" ? 1 : 6); }

inline ns3::WifiMode dataMode(const Band& band, double setting, int streams) {
    if (band.standard == "802.11n") return ns3::HtPhy::GetHtMcs(int(setting) + 8 * (streams - 1));
    if (band.standard == "802.11ac") return ns3::VhtPhy::GetVhtMcs(int(setting));
    if (band.standard == "802.11ax") return ns3::HePhy::GetHeMcs(int(setting));
    return legacyMode(band, setting);
}

struct DataRate {
    ns3::WifiMode mode;
    int streams = 1;
};

class PeerRateManager : public ns3::ConstantRateWifiManager {
  public:
    static ns3::TypeId GetTypeId() {
        static ns3::TypeId id = ns3::TypeId("medium::PeerRateManager")
                                    .SetParent<ns3::ConstantRateWifiManager>()
                                    .AddConstructor<PeerRateManager>();
        return id;
    }

    void hold(DataRate usualRate, std::map<ns3::Mac48Address, DataRate> exceptions) {
        usual = usualRate;
        byPeer = std::move(exceptions);
        choices.clear();
        controllers.clear();
    }

    // Has Minstrel-HT choose among these rates, and forget what it knew.
    void control(std::vector<DataRate> rates, uint32_t randomSeed) {
        std::stable_sort(rates.begin(), rates.end(), [&](auto& a, auto& b) { return mbpsOf(a) < mbpsOf(b); });
        hold(rates.front(), {});
        choices = std::move(rates);
        seed = randomSeed;
    }

    void noteSent(ns3::Mac48Address peer, const ns3::WifiTxVector& txVector, int frames) {
        auto isUsed = [&](const DataRate& rate) {
            return rate.mode == txVector.GetMode() && rate.streams == txVector.GetNss();
        };
        auto used = std::find_if(choices.begin(), choices.end(), isUsed);
        if (used != choices.end())
            controllerOf(peer).noteSent(used - choices.begin(), frames, ns3::Simulator::Now().GetSeconds());
    }

    void noteAcknowledged(ns3::Mac48Address peer) {
        if (!choices.empty()) controllerOf(peer).noteAcknowledged();
    }

  private:
    DataRate usual;
    std::map<ns3::Mac48Address, DataRate> byPeer;
    std::vector<DataRate> choices;
    std::map<ns3::Mac48Address, MinstrelHt> controllers;
    uint32_t seed = 0;
    bool aggregates = true;

    // The types of widths and guard intervals differ from one ns-3 release to another.
    using Width = decltype(std::declval<ns3::WifiTxVector>().GetChannelWidth());
    static uint16_t sameType(uint16_t, int nanoseconds) { return nanoseconds; }
    static ns3::Time sameType(ns3::Time, int nanoseconds) { return ns3::NanoSeconds(nanoseconds); }

    ns3::WifiTxVector txVectorOf(const DataRate& rate, bool isAggregate) const {
        auto modulation = rate.mode.GetModulationClass();
        return ns3::WifiTxVector(
            rate.mode, GetDefaultTxPowerLevel(), ns3::GetPreambleForTransmission(modulation, false),
            sameType(ns3::WifiTxVector().GetGuardInterval(), modulation == ns3::WIFI_MOD_CLASS_HE ? 3200 : 800),
            rate.streams, rate.streams, 0, GetPhy()->GetChannelWidth(), isAggregate);
    }

    double mbpsOf(const DataRate& rate) const { return rate.mode.GetDataRate(txVectorOf(rate, false)) / 1e6; }

    MinstrelHt& controllerOf(ns3::Mac48Address peer) {
        if (auto known = controllers.find(peer); known != controllers.end()) return known->second;
        std::vector<double> ratesMbps;
        for (const DataRate& rate : choices) ratesMbps.push_back(mbpsOf(rate));
        return controllers.try_emplace(peer, ratesMbps, seed + controllers.size()).first->second;
    }

    // ns-3 fills an aggregate right after it has asked for the rate, and heeds only this limit.
    void allowAggregates(bool allowed) {
        if (std::exchange(aggregates, allowed) != allowed)
            GetMac()->SetAttribute("BE_MaxAmpduSize", ns3::UintegerValue(allowed ? 65535 : 0));
    }

    ns3::WifiTxVector DoGetDataTxVector(ns3::WifiRemoteStation* station, Width) override {
        ns3::Mac48Address peer = GetAddress(station);
        const MinstrelHt* controller = choices.empty() ? nullptr : &controllerOf(peer);
        allowAggregates(!controller || !controller->isProbing());
        auto own = byPeer.find(peer);
        const DataRate& rate = controller ? choices[controller->next()] : own == byPeer.end() ? usual : own->second;
        return txVectorOf(rate, GetAggregation(station));
    }
};

}  // namespace medium
