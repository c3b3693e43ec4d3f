// The air of a band with signals. Each frame arrives at each radio with its mean signal, moved by the
// sender's power and by fading. ns-3 adds up all that arrives, and its error model decides what is decoded.
//
// A radio that is tuned otherwise than the sender gets the frame as plain energy: another node's as far as
// the channels overlap, and one of the same node also from a neighbouring channel.
#pragma once

#include <unordered_map>

#include "air.h"
#include "fading.h"
#include "spectrum.h"

namespace medium {

class SignalAir : public Air {
  public:
    using Air::Air;

    bool hasMinstrel() const override { return true; }

    ns3::YansWifiPhyHelper receiver(int) override {
        ns3::YansWifiPhyHelper phy;
        phy.SetErrorRateModel(physics.errorModel);
        phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                      ns3::DoubleValue(physics.detectionDbm));
        phy.Set("CcaSensitivity", ns3::DoubleValue(physics.detectionDbm));
        phy.Set("RxNoiseFigure", ns3::DoubleValue(physics.noiseDbm - kThermalNoiseDbm));
        phy.Set("RxSensitivity", ns3::DoubleValue(negligibleDbm));
        if (physics.captureUs)
            phy.SetFrameCaptureModel("ns3::SimpleFrameCaptureModel", "CaptureWindow",
                                     ns3::TimeValue(ns3::MicroSeconds(physics.captureUs)));
        return phy;
    }

    std::vector<int> nodesReachedBy(int radio) const override {
        std::vector<int> nodes;
        for (auto [node, dbm] : signalsOf(radio)) nodes.push_back(node);
        return nodes;
    }

    Listeners listenersOf(int index) override {
        const Radio& radio = radios[index];
        int ownPowerDbm = mesh.nodeOf(index).powerDbm.at(band);
        int powerDbm = std::min(radio.powerDbm.value_or(ownPowerDbm), mesh.channels.at(radio.channel).maxPowerDbm);
        Listeners listeners;
        for (int sibling : mesh.nodeOf(index).radios) {
            if (sibling == index || !radios[sibling].channel) continue;
            double dbm = couplings[index][sibling].meanDbm =
                leakDbm(radio, radios[sibling]) + powerDbm - kLeakAtPowerDbm;
            if (dbm >= negligibleDbm || mesh.radios[index].leakage.count(sibling)) listeners.unlike.push_back(sibling);
        }
        for (auto [node, signalDbm] : signalsOf(index))
            for (int other : mesh.nodes[node].radios) {
                if (!radio.overlaps(radios[other])) continue;
                bool isAlike = radios[other].kind() == radio.kind() && radios[other].channel == radio.channel;
                double dbm = signalDbm + powerDbm - ownPowerDbm + (isAlike ? 0 : overlapDb(radio, radios[other]));
                if (dbm < negligibleDbm) continue;
                couplings[index][other].meanDbm = dbm;
                (isAlike ? listeners.alike : listeners.unlike).push_back(other);
            }
        return listeners;
    }

    double arrivalDbm(int from, int to) override {
        Coupling& coupling = couplings[from].at(to);
        double dbm = coupling.meanDbm + fading.drawDb(random);
        if (dbm >= physics.detectionDbm) {
            radios[to].sense(radios[from].frame);
            coupling.latestDbm = dbm;
        }
        return dbm;
    }

    void disturb(int from, int to) override {
        Radio &sender = radios[from], &receiver = radios[to];
        bool areSiblings = mesh.areSiblings(from, to);
        double dbm = couplings[from].at(to).meanDbm + (areSiblings ? 0 : fading.drawDb(random));
        if (areSiblings && leaks(from, to)) return receiver.air->jam(to, sender.frame);
        if (areSiblings && !sender.overlaps(receiver) && !happens(physics.leakShare)) return;
        if (dbm >= negligibleDbm) addEnergy(receiver, dbm, sender.frame);
        if (isSensed(sender, receiver, dbm)) receiver.deferToFrame(sender.frame);
    }

    void jam(int radio, ns3::Time duration) override {
        addEnergy(radios[radio], kSameChannelLeakDbm, duration);
        radios[radio].deferToFrame(duration);
    }

    bool sharesAirtime(int from, int to) const override {
        return radios[from].overlaps(radios[to]) && isSensed(radios[from], radios[to], couplings[from].at(to).meanDbm);
    }

    std::optional<double> latestSignalDbm(int from, int to) const override {
        auto found = couplings[from].find(to);
        return found == couplings[from].end() ? std::nullopt : found->second.latestDbm;
    }

  private:
    static constexpr double kThermalNoiseDbm = -100.965;  // in 20 MHz at 290 K
    static constexpr double kEnergyDetectionDbm = -62;    // the standard's limit for what has no preamble
    static constexpr double kLeakAtPowerDbm = 16, kSameChannelLeakDbm = -20;

    struct Coupling {
        double meanDbm = kAbsentDbm;
        std::optional<double> latestDbm;
    };

    const Physics& physics = *mesh.bands[band].physics;
    const double negligibleDbm = physics.noiseDbm - 12;  // it raises the noise by a quarter of a dB
    Fading fading{physics.fading, physics.fadingDb};
    std::vector<std::unordered_map<int, Coupling>> couplings{radios.size()};  // by sender, then by receiver

    const std::map<int, double>& signalsOf(int radio) const {
        static const std::map<int, double> none;
        auto found = mesh.nodeOf(radio).signalsDbm.find(band);
        return found == mesh.nodeOf(radio).signalsDbm.end() ? none : found->second;
    }

    static Spectrum spectrumOf(const Radio& radio) { return {radio.centerMhz, radio.widthMhz, radio.isDsss}; }

    double overlapDb(const Radio& sender, const Radio& receiver) const {
        double share = spectrumOf(sender).shareAt(spectrumOf(receiver));
        return share > 0 ? 10 * std::log10(share) : kAbsentDbm;
    }

    double leakDbm(const Radio& sender, const Radio& sibling) const {
        double besideDbm = physics.leakDbm - physics.leakDbPerMhz * spectrumOf(sender).gapMhz(spectrumOf(sibling));
        return std::max(besideDbm, kSameChannelLeakDbm + overlapDb(sender, sibling));
    }

    bool isSensed(const Radio& sender, const Radio& receiver, double dbm) const {
        bool getsPreamble = spectrumOf(sender).hasPart(mesh.channels.at(receiver.channel).centerMhz.at(20));
        return dbm >= (getsPreamble ? physics.detectionDbm : kEnergyDetectionDbm);
    }

    // ns-3 lets only SpectrumWifiPhy take signals that it cannot decode, and that delivers nothing under 802.11b.
    struct PhyInside : ns3::WifiPhy {
        using ns3::WifiPhy::m_interference;
    };

    static void addEnergy(const Radio& radio, double dbm, ns3::Time duration) {
        ns3::WifiPhy& phy = *radio.device->GetPhy();
        ns3::RxPowerWattPerChannelBand power{{phy.GetBand(20), ns3::DbmToW(dbm)}};
        addForeignSignal(*(phy.*&PhyInside::m_interference), phy, duration, power, 0);
    }

    // Later releases of ns-3 ask for the range of frequencies too.
    template <typename Sum, typename Phy, typename Power>
    static auto addForeignSignal(Sum& sum, Phy& phy, ns3::Time duration, Power& power, int)
        -> decltype(sum.AddForeignSignal(duration, power, phy.GetCurrentFrequencyRange())) {
        sum.AddForeignSignal(duration, power, phy.GetCurrentFrequencyRange());
    }
    template <typename Sum, typename Phy, typename Power>
    static void addForeignSignal(Sum& sum, Phy&, ns3::Time duration, Power& power, long) {
        sum.AddForeignSignal(duration, power);
    }
};

}  // namespace medium
