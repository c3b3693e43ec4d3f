// The radio model: every radio of a mesh as an ns-3 802.11 device, and what each senses of the others.
//
// A frame arrives decodable over a link. Within interference range it arrives 1 dB weaker, under the
// preamble threshold, so it is sensed and collides but is never received. No frame is strong enough to
// survive a collision: there is no capture effect.
#pragma once

#include <algorithm>
#include <functional>
#include <random>
#include <tuple>

#include "device.h"

namespace medium {

constexpr double kDecodableDbm = -50;
constexpr double kSensedDbm = -51;
constexpr double kAbsentDbm = -1000;
constexpr int kCarrierSenseUs = 4;

// A radio is off on channel 0. Rate control is on with a rate of 0 (802.11a, b, g) or an MCS of -1.
struct Settings {
    int channel = 0;
    double rateMbps = 0;
    uint32_t rtsThreshold = 0;
    int widthMhz = 20, streams = 1, mcs = -1;
};

// ns-3 cannot change a device's standard, so a radio has one device for each band, width and streams.
using DeviceKind = std::tuple<int, int, int>;

struct Radio : Settings {
    int band = 0, centerMhz = 0;
    double capacityMbps = 0, foreignShare = 0;
    std::map<DeviceKind, ns3::Ptr<ns3::WifiNetDevice>> devices;
    ns3::Ptr<ns3::WifiNetDevice> device;
    std::vector<int> alike, unlike;  // the radios that may sense this one, by their kind of device
    ns3::Time frame, transmitting, busy, busyUntil;
    ns3::Time frameCameAt, noiseUntil;

    DeviceKind kind() const { return {band, widthMhz, streams}; }
    ns3::Ptr<ns3::YansWifiPhy> phy() const { return ns3::DynamicCast<ns3::YansWifiPhy>(device->GetPhy()); }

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

    // The same rule as `overlap` in inventories/model/phy.py.
    bool overlaps(const Radio& other) const {
        int gapMhz = channel <= 14 ? 5 : 0;
        return channel && other.channel && std::abs(centerMhz - other.centerMhz) < (widthMhz + other.widthMhz) / 2 + gapMhz;
    }
};

class Medium {
  public:
    const Description mesh;
    std::vector<Radio> radios;
    // Called for each frame that is addressed to a radio, or broadcast.
    std::function<void(int radio, ns3::Ptr<const ns3::Packet>, ns3::Mac48Address from, uint16_t etherType)> onReceive;

    explicit Medium(std::istream& description, uint32_t seed = 1)
        : mesh(description), radios(mesh.radios.size()), random(seed) {
        ns3::RngSeedManager::SetRun(seed);
        loss->medium = this;
        bool isShared = false;
        for (const NodeSpec& node : mesh.nodes) isShared |= !node.foreign.empty();
        for (const RadioSpec& radio : mesh.radios) isShared |= radio.accessPointShare > 0;
        if (isShared) sendForeignTraffic();
    }
    Medium(const Medium&) = delete;

    // Call `connect` after one or more of these. Settings that the band does not have turn the radio off.
    // The channel lives here and not in the PHY, whose SetOperatingChannel aborts under load.
    bool configure(int index, const Settings& settings) {
        Radio& radio = radios.at(index);
        if (radio.device) radio.phy()->SetChannel(newChannel());
        radio.alike.clear();
        static_cast<Settings&>(radio) = settings;
        std::vector<Rate> rates = allowedRates(settings);
        if (rates.empty()) return radio.channel = 0;

        radio.band = mesh.channels.at(radio.channel).band;
        radio.centerMhz = mesh.channels.at(radio.channel).centerMhz.at(radio.widthMhz);
        radio.capacityMbps = rates.back().capacityMbps;
        if (!radio.devices.count(radio.kind())) radio.devices[radio.kind()] = install(index);
        radio.device = radio.devices[radio.kind()];
        setRates(index, rates);
        radio.device->GetRemoteStationManager()->SetAttribute("RtsCtsThreshold", ns3::UintegerValue(radio.rtsThreshold));
        return true;
    }

    // Each radio sends into an ns-3 channel of its own, which holds only the radios that may sense it. A
    // frame then costs the same however large the mesh is.
    void connect() {
        for (size_t index = 0; index < radios.size(); ++index) radios[index].foreignShare = foreignShareAt(index);
        for (size_t index = 0; index < radios.size(); ++index) {
            Radio& radio = radios[index];
            if (!radio.channel) continue;
            std::vector<int> alike;
            radio.unlike.clear();
            for (int other : listenersOf(index)) {
                (radios[other].kind() == radio.kind() ? alike : radio.unlike).push_back(other);
                if (radio.overlaps(radios[other]))
                    radios[other].foreignShare = std::max(radios[other].foreignShare, clientShare(index, other));
            }
            if (alike == radio.alike) continue;
            auto channel = newChannel();
            for (int other : radio.alike = alike) channel->Add(radios[other].phy());
            radio.phy()->SetChannel(channel);
        }
    }

    void send(int index, ns3::Ptr<ns3::Packet> packet, ns3::Mac48Address to, uint16_t etherType) {
        Radio& radio = radios[index];
        if (!radio.channel) return;
        if (!to.IsGroup() && !mesh.bands[radio.band].aggregates()) meet(radio.device, to);
        radio.device->Send(packet, to, etherType);
    }

  private:
    struct LossModel : ns3::PropagationLossModel {
        Medium* medium = nullptr;
        double DoCalcRxPower(double, ns3::Ptr<ns3::MobilityModel> from, ns3::Ptr<ns3::MobilityModel> to) const override {
            int sender = int(from->GetPosition().x), receiver = int(to->GetPosition().x);
            double dbm = medium->arrivalDbm(sender, receiver);
            if (dbm == kDecodableDbm) medium->radios[receiver].frameCameAt = ns3::Simulator::Now();
            if (dbm != kAbsentDbm) medium->radios[receiver].sense(medium->radios[sender].frame);
            return dbm;
        }
        int64_t DoAssignStreams(int64_t) override { return 0; }
    };

    // A leak is far stronger than any frame from another node, so it ruins even a sturdy ACK. This also
    // stands for collisions between kinds of device, which ns-3 keeps apart.
    struct LeakageErrorModel : ns3::ErrorModel {
        const Radio* radio = nullptr;
        bool DoCorrupt(ns3::Ptr<ns3::Packet>) override { return radio->noiseUntil > radio->frameCameAt; }
        void DoReset() override {}
    };

    struct DelayModel : ns3::PropagationDelayModel {
        ns3::Time GetDelay(ns3::Ptr<ns3::MobilityModel>, ns3::Ptr<ns3::MobilityModel>) const override {
            return ns3::NanoSeconds(333);  // 100 m
        }
        int64_t DoAssignStreams(int64_t) override { return 0; }
    };

    std::mt19937 random;
    ns3::Ptr<LossModel> loss = ns3::CreateObject<LossModel>();
    ns3::Ptr<DelayModel> delay = ns3::CreateObject<DelayModel>();

    double uniform() { return random() / 4294967296.0; }
    bool happens(double chance) { return chance >= 1 || (chance > 0 && uniform() < chance); }
    const NodeSpec& nodeOf(int radio) const { return mesh.nodes[mesh.radios[radio].node]; }

    ns3::Ptr<ns3::YansWifiChannel> newChannel() const {
        auto channel = ns3::CreateObject<ns3::YansWifiChannel>();
        channel->SetPropagationLossModel(loss);
        channel->SetPropagationDelayModel(delay);
        return channel;
    }

    const std::map<int, Reach>& reachOf(int radio) const {
        static const std::map<int, Reach> none;
        auto found = nodeOf(radio).reach.find(radios[radio].band);
        return found == nodeOf(radio).reach.end() ? none : found->second;
    }

    std::vector<int> listenersOf(int index) const {
        std::vector<int> listeners;
        for (int sibling : nodeOf(index).radios) {
            bool isLeak = radios[sibling].channel && mesh.radios[index].leakage.count(sibling);
            if (sibling != index && (isLeak || radios[index].overlaps(radios[sibling]))) listeners.push_back(sibling);
        }
        for (const auto& [node, reach] : reachOf(index))
            for (int other : mesh.nodes[node].radios)
                if (radios[index].overlaps(radios[other])) listeners.push_back(other);
        return listeners;
    }

    double arrivalDbm(int from, int to) {
        Radio &sender = radios[from], &receiver = radios[to];
        if (mesh.radios[from].node == mesh.radios[to].node) {
            auto leak = mesh.radios[from].leakage.find(to);
            bool leaks = leak != mesh.radios[from].leakage.end() && happens(leak->second);
            if (leaks) receiver.noiseUntil = ns3::Max(receiver.noiseUntil, ns3::Simulator::Now() + sender.frame);
            return leaks || sender.overlaps(receiver) ? kSensedDbm : kAbsentDbm;
        }
        bool decodable = sender.channel == receiver.channel && happens(reachOf(from).at(mesh.radios[to].node).delivery);
        return decodable ? kDecodableDbm : kSensedDbm;
    }

    std::vector<Rate> allowedRates(const Settings& settings) const {
        auto channel = mesh.channels.find(settings.channel);
        if (channel == mesh.channels.end()) return {};
        const Band& band = mesh.bands[channel->second.band];
        auto rates = band.rates.find({settings.widthMhz, settings.streams});
        if (rates == band.rates.end() || (band.aggregates() ? settings.rateMbps != 0 : settings.mcs >= 0)) return {};
        if (settings.rateMbps == 0 && settings.mcs < 0) return rates->second;
        for (const Rate& rate : rates->second)
            if (rate.setting == (band.aggregates() ? settings.mcs : settings.rateMbps)) return {rate};
        return {};
    }

    // The stand-in for rate control: the slowest rate that carries a link's measured capacity in spite of
    // its losses, and the fastest on any other link. Without fading, a controller has nothing to follow.
    void setRates(int index, const std::vector<Rate>& rates) {
        const Radio& radio = radios[index];
        auto modeAt = [&](const Rate& rate) { return dataMode(mesh.bands[radio.band], rate.setting, radio.streams); };
        auto manager = ns3::DynamicCast<PeerRateManager>(radio.device->GetRemoteStationManager());
        manager->streams = radio.streams;
        manager->usual = modeAt(rates.back());
        manager->byPeer.clear();
        for (const auto& [node, reach] : reachOf(index)) {
            double neededMbps = 0.97 * reach.capacityMbps / std::max(reach.delivery, 0.01);
            auto enough = std::find_if(rates.begin(), rates.end(),
                                       [&](const Rate& rate) { return rate.capacityMbps >= neededMbps; });
            if (neededMbps == 0 || enough == rates.end()) continue;
            for (int peer : mesh.nodes[node].radios) manager->byPeer[macOf(peer)] = modeAt(*enough);
        }
    }

    ns3::Ptr<ns3::WifiNetDevice> install(int index) {
        Radio& radio = radios[index];
        const Band& band = mesh.bands[radio.band];
        auto device = makeDevice(index, band, radio.widthMhz, radio.streams, newChannel());
        auto isBeside = [&](const Band& other) { return &other != &band && other.ghz == band.ghz; };
        if (mesh.radios[index].isLeakedInto || std::any_of(mesh.bands.begin(), mesh.bands.end(), isBeside)) {
            auto errors = ns3::CreateObject<LeakageErrorModel>();
            errors->radio = &radio;
            device->GetPhy()->SetPostReceptionErrorModel(errors);
        }
        device->GetPhy()->GetState()->TraceConnectWithoutContext(
            "State", ns3::Callback<void, ns3::Time, ns3::Time, PhyState>(
                         [this, index, kind = radio.kind()](ns3::Time, ns3::Time duration, PhyState state) {
                             bool isInUse = radios[index].channel && radios[index].kind() == kind;
                             if (state == PhyState::TX && isInUse) noteTransmission(index, duration);
                         }));
        device->SetReceiveCallback(ns3::NetDevice::ReceiveCallback(
            [this, index](ns3::Ptr<ns3::NetDevice>, ns3::Ptr<const ns3::Packet> packet, uint16_t etherType,
                          const ns3::Address& from) {
                onReceive(index, packet, ns3::Mac48Address::ConvertFrom(from), etherType);
                return true;
            }));
        if (!band.aggregates())
            for (const auto& [node, reach] : reachOf(index))
                for (int peer : mesh.nodes[node].radios) meet(device, macOf(peer));
        return device;
    }

    // The type of a PHY's state moved between namespaces from one ns-3 release to another.
    using PhyState = decltype(std::declval<ns3::WifiPhyStateHelper>().GetState());

    void noteTransmission(int index, ns3::Time duration) {
        Radio& radio = radios[index];
        radio.frame = duration;
        radio.transmitting += duration;
        radio.sense(duration);
        for (int other : radio.unlike) {
            if (arrivalDbm(index, other) == kAbsentDbm) continue;
            radios[other].noiseUntil = ns3::Max(radios[other].noiseUntil, ns3::Simulator::Now() + duration);
            ns3::Time unnoticed = ns3::MicroSeconds(kCarrierSenseUs);
            ns3::Simulator::Schedule(unnoticed, &Radio::defer, &radios[other], duration - unnoticed);
        }
    }

    // On meeting a stranger, AdhocWifiMac makes every mandatory rate basic, and ACKs speed up. From
    // 802.11n on that is wanted, and it is also how a device learns that its peer aggregates.
    static void meet(ns3::Ptr<ns3::WifiNetDevice> device, ns3::Mac48Address peer) {
        auto stations = device->GetRemoteStationManager();
        if (stations->IsBrandNew(peer)) stations->RecordDisassociated(peer);
    }

    // A wide channel is free only while its busiest part is.
    double othersShareAt(int index) const {
        const Radio& radio = radios[index];
        double most = 0;
        for (auto [channel, share] : nodeOf(index).foreign) {
            int apartMhz = std::abs(mesh.channels.at(channel).centerMhz.at(20) - radio.centerMhz);
            if (channel == radio.channel || (radio.widthMhz > 20 && apartMhz < radio.widthMhz / 2))
                most = std::max(most, share);
        }
        return most;
    }

    double clientShare(int accessPoint, int listener) const {
        double share = mesh.radios[accessPoint].accessPointShare;
        return share > 0 ? std::min(1.0, othersShareAt(listener) + share) : 0;
    }

    double foreignShareAt(int index) const { return std::max(othersShareAt(index), clientShare(index, index)); }

    // Other networks sense the carrier too: they wait for the frame in the air, and never collide. Their
    // bursts are short enough for a radio's queue to bridge.
    void sendForeignTraffic() {
        bool aggregates = std::any_of(mesh.bands.begin(), mesh.bands.end(), std::mem_fn(&Band::aggregates));
        double periodS = (aggregates ? 0.01 : 0.05) * (0.5 + uniform());
        for (Radio& radio : radios) {
            if (!radio.channel || radio.foreignShare == 0) continue;
            ns3::Time waited = ns3::Max(ns3::Time(), radio.busyUntil - ns3::Simulator::Now());
            radio.defer(waited + ns3::Seconds(periodS * radio.foreignShare));
        }
        ns3::Simulator::Schedule(ns3::Seconds(periodS), &Medium::sendForeignTraffic, this);
    }
};

}  // namespace medium
