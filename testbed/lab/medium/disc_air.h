// The air of a band without signals: two nodes are linked, only hear each other, or are out of range.
//
// A frame arrives decodable over a link. Within interference range it arrives 1 dB weaker, under the
// preamble threshold, so it is sensed and collides but is never received. No frame is strong enough to
// survive a collision: there is no capture effect.
#pragma once

#include <algorithm>

#include "air.h"

namespace medium {

class DiscAir : public Air {
  public:
    using Air::Air;

    // Without fading, a controller has nothing to follow.
    bool hasMinstrel() const override { return false; }

    // The slowest rate that carries a link's measured capacity in spite of its losses.
    std::map<int, Rate> ratesByPeer(int radio, const std::vector<Rate>& rates) const override {
        std::map<int, Rate> chosen;
        for (const auto& [node, reach] : reachOf(radio)) {
            double neededMbps = 0.97 * reach.capacityMbps / std::max(reach.delivery, 0.01);
            auto enough = std::find_if(rates.begin(), rates.end(),
                                       [&](const Rate& rate) { return rate.capacityMbps >= neededMbps; });
            if (neededMbps == 0 || enough == rates.end()) continue;
            for (int peer : mesh.nodes[node].radios) chosen[peer] = *enough;
        }
        return chosen;
    }

    ns3::YansWifiPhyHelper receiver(int radio) override {
        ns3::YansWifiPhyHelper phy;
        phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                      ns3::DoubleValue((kDecodableDbm + kSensedDbm) / 2));
        // Noise must not cost frames even at MCS 11 on 80 MHz.
        if (mesh.bands[band].aggregates()) phy.Set("RxNoiseFigure", ns3::DoubleValue(0));
        auto isBeside = [&](const Band& other) {
            return &other != &mesh.bands[band] && other.ghz == mesh.bands[band].ghz;
        };
        if (mesh.radios[radio].isLeakedInto || std::any_of(mesh.bands.begin(), mesh.bands.end(), isBeside)) {
            auto errors = ns3::CreateObject<NoiseErrorModel>();
            errors->radio = &radios[radio];
            phy.Set("PostReceptionErrorModel", ns3::PointerValue(errors));
        }
        return phy;
    }

    std::vector<int> nodesReachedBy(int radio) const override {
        std::vector<int> nodes;
        for (const auto& [node, reach] : reachOf(radio)) nodes.push_back(node);
        return nodes;
    }

    Listeners listenersOf(int index) override {
        const Radio& radio = radios[index];
        Listeners listeners;
        auto add = [&](int other) {
            (radios[other].kind() == radio.kind() ? listeners.alike : listeners.unlike).push_back(other);
        };
        for (int sibling : mesh.nodeOf(index).radios) {
            bool isLeak = radios[sibling].channel && mesh.radios[index].leakage.count(sibling);
            if (sibling != index && (isLeak || radio.overlaps(radios[sibling]))) add(sibling);
        }
        for (const auto& [node, reach] : reachOf(index))
            for (int other : mesh.nodes[node].radios)
                if (radio.overlaps(radios[other])) add(other);
        return listeners;
    }

    double arrivalDbm(int from, int to) override {
        double dbm = draw(from, to);
        if (dbm == kDecodableDbm) radios[to].frameCameAt = ns3::Simulator::Now();
        if (dbm != kAbsentDbm) radios[to].sense(radios[from].frame);
        return dbm;
    }

    void disturb(int from, int to) override {
        if (draw(from, to) != kAbsentDbm) radios[to].air->jam(to, radios[from].frame);
    }

    void jam(int radio, ns3::Time duration) override {
        addNoise(radio, duration);
        radios[radio].deferToFrame(duration);
    }

    bool sharesAirtime(int from, int to) const override { return radios[from].overlaps(radios[to]); }

  private:
    static constexpr double kDecodableDbm = -50, kSensedDbm = -51;

    // A leak is far stronger than any frame from another node, so it ruins even a sturdy ACK. This also
    // stands for collisions between kinds of device, which ns-3 keeps apart.
    struct NoiseErrorModel : ns3::ErrorModel {
        const Radio* radio = nullptr;
        bool DoCorrupt(ns3::Ptr<ns3::Packet>) override { return radio->noiseUntil > radio->frameCameAt; }
        void DoReset() override {}
    };

    void addNoise(int radio, ns3::Time duration) {
        radios[radio].noiseUntil = ns3::Max(radios[radio].noiseUntil, ns3::Simulator::Now() + duration);
    }

    const std::map<int, Reach>& reachOf(int radio) const {
        static const std::map<int, Reach> none;
        auto found = mesh.nodeOf(radio).reach.find(band);
        return found == mesh.nodeOf(radio).reach.end() ? none : found->second;
    }

    double draw(int from, int to) {
        const Radio &sender = radios[from], &receiver = radios[to];
        if (mesh.areSiblings(from, to)) {
            bool isLeak = leaks(from, to);
            if (isLeak) addNoise(to, sender.frame);
            return isLeak || sender.overlaps(receiver) ? kSensedDbm : kAbsentDbm;
        }
        bool decodable = sender.channel == receiver.channel && happens(reachOf(from).at(mesh.radios[to].node).delivery);
        return decodable ? kDecodableDbm : kSensedDbm;
    }
};

}  // namespace medium
