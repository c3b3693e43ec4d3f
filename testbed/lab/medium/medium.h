// The radio model: every radio of a mesh as an ns-3 802.11 device, in the air of the band that it is tuned to.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>

#include "block_acks.h"
#include "disc_air.h"
#include "frame_counts.h"
#include "signal_air.h"

namespace medium {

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
        for (size_t band = 0; band < mesh.bands.size(); ++band) {
            if (mesh.bands[band].physics)
                airs.push_back(std::make_unique<SignalAir>(mesh, band, radios, random));
            else
                airs.push_back(std::make_unique<DiscAir>(mesh, band, radios, random));
        }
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
        if (!settings.isSameNetwork(radio)) radio.forgetPeers();
        static_cast<Settings&>(radio) = settings;
        std::vector<Rate> rates = allowedRates(settings);
        if (rates.empty()) return radio.channel = 0;

        radio.band = mesh.channels.at(radio.channel).band;
        radio.centerMhz = mesh.channels.at(radio.channel).centerMhz.at(radio.widthMhz);
        radio.capacityMbps = rates.back().capacityMbps;
        radio.isDsss = mesh.bands[radio.band].standard == "802.11b";
        radio.air = airs[radio.band].get();
        bool isControlled = radio.hasRateControl() && radio.air->hasMinstrel();
        radio.device = deviceOf(index, radio.kind(), isControlled && !mesh.bands[radio.band].aggregates());
        if (!isControlled)
            holdRates(index, rates);
        else if (mesh.bands[radio.band].aggregates())
            controlRates(index);
        radio.device->GetRemoteStationManager()->SetAttribute("RtsCtsThreshold",
                                                              ns3::UintegerValue(radio.rtsThreshold));
        return true;
    }

    // Each radio sends into an ns-3 channel of its own, which holds only the radios that may sense it. A
    // frame then costs the same however large the mesh is.
    void connect() {
        for (size_t index = 0; index < radios.size(); ++index) radios[index].foreignShare = foreignShareAt(index);
        for (size_t index = 0; index < radios.size(); ++index) {
            Radio& radio = radios[index];
            if (!radio.channel) continue;
            auto [alike, unlike] = radio.air->listenersOf(index);
            radio.unlike = unlike;
            for (const auto& listeners : {alike, unlike})
                for (int other : listeners)
                    if (radio.air->sharesAirtime(index, other))
                        radios[other].foreignShare = std::max(radios[other].foreignShare, clientShare(index, other));
            if (alike == radio.alike) continue;
            auto channel = newChannel();
            for (int other : radio.alike = alike) channel->Add(radios[other].phy());
            radio.phy()->SetChannel(channel);
        }
    }

    void send(int index, ns3::Ptr<ns3::Packet> packet, ns3::Mac48Address to, uint16_t etherType) {
        Radio& radio = radios[index];
        if (!radio.channel) return;
        const Band& band = mesh.bands[radio.band];
        if (!to.IsGroup()) meet(band, radio.device, to);
        if (size_t peer = radioOf(to); band.aggregates() && peer < radios.size() && macOf(peer) == to)
            agreeOnBlockAcks(*radio.device, *deviceOf(peer, radio.kind(), false));
        // ns-3 3.37 tells nobody of a frame that finds the queue full.
        auto queue = radio.device->GetMac()->GetTxopQueue(band.aggregates() ? ns3::AC_BE : ns3::AC_BE_NQOS);
        auto queued = queue->GetTotalReceivedPackets();
        radio.device->Send(packet, to, etherType);
        if (!to.IsGroup() && queue->GetTotalReceivedPackets() == queued) ++radio.peer(radioOf(to)).queueDrops;
    }

  private:
    struct LossModel : ns3::PropagationLossModel {
        Medium* medium = nullptr;
        double DoCalcRxPower(double, ns3::Ptr<ns3::MobilityModel> from,
                             ns3::Ptr<ns3::MobilityModel> to) const override {
            int sender = int(from->GetPosition().x), receiver = int(to->GetPosition().x);
            return medium->radios[sender].air->arrivalDbm(sender, receiver);
        }
        int64_t DoAssignStreams(int64_t) override { return 0; }
    };

    struct DelayModel : ns3::PropagationDelayModel {
        ns3::Time GetDelay(ns3::Ptr<ns3::MobilityModel>, ns3::Ptr<ns3::MobilityModel>) const override {
            return ns3::NanoSeconds(333);  // 100 m
        }
        int64_t DoAssignStreams(int64_t) override { return 0; }
    };

    std::mt19937 random;
    std::vector<std::unique_ptr<Air>> airs;  // by band
    ns3::Ptr<LossModel> loss = ns3::CreateObject<LossModel>();
    ns3::Ptr<DelayModel> delay = ns3::CreateObject<DelayModel>();

    double uniform() { return random() / 4294967296.0; }

    ns3::Ptr<ns3::YansWifiChannel> newChannel() const {
        auto channel = ns3::CreateObject<ns3::YansWifiChannel>();
        channel->SetPropagationLossModel(loss);
        channel->SetPropagationDelayModel(delay);
        return channel;
    }

    std::vector<Rate> allowedRates(const Settings& settings) const {
        auto channel = mesh.channels.find(settings.channel);
        if (channel == mesh.channels.end()) return {};
        const Band& band = mesh.bands[channel->second.band];
        auto rates = band.rates.find({settings.widthMhz, settings.streams});
        if (rates == band.rates.end() || (band.aggregates() ? settings.rateMbps != 0 : settings.mcs >= 0)) return {};
        if (settings.hasRateControl()) return rates->second;
        for (const Rate& rate : rates->second)
            if (rate.setting == (band.aggregates() ? settings.mcs : settings.rateMbps)) return {rate};
        return {};
    }

    void holdRates(int index, const std::vector<Rate>& rates) {
        const Radio& radio = radios[index];
        auto dataRate = [&](const Rate& rate) {
            return DataRate{dataMode(mesh.bands[radio.band], rate.setting, radio.streams), radio.streams};
        };
        std::map<ns3::Mac48Address, DataRate> byPeer;
        for (const auto& [peer, rate] : radio.air->ratesByPeer(index, rates)) byPeer[macOf(peer)] = dataRate(rate);
        radio.peerRates()->hold(dataRate(rates.back()), byPeer);
    }

    void controlRates(int index) {
        const Radio& radio = radios[index];
        const Band& band = mesh.bands[radio.band];
        std::vector<DataRate> choices;
        for (int streams = 1; streams <= radio.streams; ++streams)
            for (const Rate& rate : band.rates.at({radio.widthMhz, streams}))
                choices.push_back({dataMode(band, rate.setting, streams), streams});
        radio.peerRates()->control(choices, random());
    }

    // The type of a PHY's state moved between namespaces from one ns-3 release to another.
    using PhyState = decltype(std::declval<ns3::WifiPhyStateHelper>().GetState());

    ns3::Ptr<ns3::WifiNetDevice> deviceOf(int index, DeviceKind kind, bool hasMinstrel) {
        auto& device = radios[index].devices[{kind, hasMinstrel}];
        return device ? device : device = install(index, kind, hasMinstrel);
    }

    ns3::Ptr<ns3::WifiNetDevice> install(int index, DeviceKind kind, bool hasMinstrel) {
        Radio& radio = radios[index];
        auto [band, widthMhz, streams] = kind;
        ns3::YansWifiPhyHelper phy = airs[band]->receiver(index);
        phy.SetChannel(newChannel());
        auto device = makeDevice(index, mesh.bands[band], widthMhz, streams, hasMinstrel, phy);
        if (mesh.bands[band].aggregates()) deferExpiry(*device);
        // A device that the radio has left still sends what it had queued, though to nobody.
        auto isInUse = [&radio, own = ns3::PeekPointer(device)] { return radio.channel && radio.device == own; };
        trace<ns3::WifiConstPsduMap, ns3::WifiTxVector, double>(
            device->GetPhy(), "PhyTxPsduBegin",
            [this, index, isInUse](const auto& psdus, const auto& txVector, double) {
                if (isInUse()) countTries(radios[index], *psdus.begin()->second, txVector);
            });
        trace<ns3::Time, ns3::Time, PhyState>(device->GetPhy()->GetState(), "State",
                                              [this, index, isInUse](ns3::Time, ns3::Time duration, PhyState state) {
                                                  if (state == PhyState::TX && isInUse())
                                                      noteTransmission(index, duration);
                                              });
        trace<ns3::WifiMacDropReason, ns3::Ptr<const ns3::WifiMpdu>>(
            device->GetMac(), "DroppedMpdu", [&radio, isInUse](auto reason, auto frame) {
                if (isInUse()) countDrop(radio, reason, frame->GetHeader());
            });
        trace<ns3::Ptr<const ns3::WifiMpdu>>(device->GetMac(), "AckedMpdu", [&radio, isInUse](auto frame) {
            if (isInUse()) countAcknowledgement(radio, frame->GetHeader());
        });
        device->SetReceiveCallback(ns3::NetDevice::ReceiveCallback(
            [this, index, isInUse](ns3::Ptr<ns3::NetDevice>, ns3::Ptr<const ns3::Packet> packet, uint16_t etherType,
                          const ns3::Address& from) {
                ns3::Mac48Address sender = ns3::Mac48Address::ConvertFrom(from);
                if (isInUse()) countReception(radios, radioOf(sender), index, packet->GetSize());
                onReceive(index, packet, sender, etherType);
                return true;
            }));
        for (int node : airs[band]->nodesReachedBy(index))
            for (int peer : mesh.nodes[node].radios) meet(mesh.bands[band], device, macOf(peer));
        return device;
    }

    template <typename... Arguments, typename Function>
    static void trace(ns3::Ptr<ns3::Object> source, const std::string& name, Function function) {
        if (!source->TraceConnectWithoutContext(name, ns3::Callback<void, Arguments...>(function)))
            throw std::runtime_error("this release of ns-3 has no trace named " + name);
    }

    void noteTransmission(int index, ns3::Time duration) {
        Radio& radio = radios[index];
        radio.frame = duration;
        radio.frameAt = ns3::Simulator::Now();
        radio.transmitting += duration;
        if (radio.addressee >= 0) radio.peer(radio.addressee).txDuration += duration;
        radio.sense(duration);
        for (int other : radio.unlike) radio.air->disturb(index, other);
    }

    // On meeting a stranger, AdhocWifiMac makes every mandatory rate basic, and ACKs speed up. From
    // 802.11n on that is wanted, and it is also how a device learns that its peer aggregates.
    static void meet(const Band& band, ns3::Ptr<ns3::WifiNetDevice> device, ns3::Mac48Address peer) {
        auto stations = device->GetRemoteStationManager();
        if (band.aggregates() || (band.physics && band.physics->fastAcks) || !stations->IsBrandNew(peer)) return;
        for (const Rate& rate : band.rates.at({20, 1}))
            stations->AddSupportedMode(peer, legacyMode(band, rate.setting));
        stations->RecordDisassociated(peer);
    }

    // A wide channel is free only while its busiest part is.
    double othersShareAt(int index) const {
        const Radio& radio = radios[index];
        double most = 0;
        for (auto [channel, share] : mesh.nodeOf(index).foreign) {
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
