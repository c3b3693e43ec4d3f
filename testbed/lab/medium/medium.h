// The radio model: every radio of a mesh as an ns-3 802.11 device, and what each hears of the others.
//
// A frame arrives decodable over a link. Within interference range it arrives 1 dB weaker, under the
// preamble threshold, so it is sensed and collides but is never received. No frame is strong enough to
// survive a collision: there is no capture effect.
#pragma once

#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/wifi-module.h>

#include <istream>
#include <map>
#include <random>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace air {

constexpr double kDecodableDbm = -50;
constexpr double kPreambleThresholdDbm = -50.5;
constexpr double kSensedDbm = -51;
constexpr double kAbsentDbm = -1000;
constexpr uint32_t kRtsOff = 65535;
constexpr int kQueuePackets = 50;
constexpr double kForeignPeriodS = 0.05;

struct Radio {
    int node = 0;
    int channel = 0;                // 0 while the radio is silent
    std::map<int, double> leakage;  // per radio of the same node, the chance that a frame is noise there
    ns3::Ptr<ns3::WifiNetDevice> device;
    ns3::Time frame, transmitting, busy, busyUntil;
    ns3::Time frameCameAt, leakUntil;

    void sense(ns3::Time duration) {
        ns3::Time now = ns3::Simulator::Now();
        if (now + duration <= busyUntil) return;
        busy += now + duration - ns3::Max(now, busyUntil);
        busyUntil = now + duration;
    }
};

struct Site {
    std::vector<int> radios;
    std::map<int, double> delivery;  // per node that hears this one; 0 where it only interferes
    std::map<int, double> foreign;   // per channel, the share of airtime that other networks take
};

// testbed/lab/medium_config.py gives each radio's interface the same address.
inline ns3::Mac48Address macOf(int radio) {
    uint8_t bytes[6] = {0x02, 0x77, 0, 0, uint8_t(radio >> 8), uint8_t(radio)};
    ns3::Mac48Address mac;
    mac.CopyFrom(bytes);
    return mac;
}

class Air {
  public:
    std::vector<Radio> radios;
    std::vector<Site> sites;

    // Reads what testbed/lab/medium_config.py writes, up to the line "end".
    explicit Air(std::istream& description, uint32_t seed = 1) : random(seed) {
        read(description);
        ns3::RngSeedManager::SetRun(seed);
        ns3::Config::SetDefault("ns3::WifiMacQueue::MaxSize",
                                ns3::QueueSizeValue(ns3::QueueSize(ns3::PACKETS, kQueuePackets)));
        auto loss = ns3::CreateObject<Loss>();
        loss->air = this;
        std::vector<ns3::Ptr<ns3::YansWifiChannel>> reach;
        for (size_t index = 0; index < radios.size(); ++index) reach.push_back(install(index, loss));
        for (size_t index = 0; index < radios.size(); ++index) introduce(index, reach[index]);
        for (const Site& site : sites) {
            if (site.foreign.empty()) continue;
            playForeignTraffic();
            break;
        }
    }
    Air(const Air&) = delete;

    // The channel lives here and not in the PHY, whose SetOperatingChannel aborts under load.
    void tune(int radio, int channel, double rateMbps, uint32_t rtsThreshold = kRtsOff) {
        radios.at(radio).channel = channel;
        auto stations = radios[radio].device->GetRemoteStationManager();
        stations->SetAttribute("DataMode", ns3::StringValue(modeName(rateMbps)));
        stations->SetAttribute("RtsCtsThreshold", ns3::UintegerValue(rtsThreshold));
    }

    bool hasRate(double rateMbps) const {
        using Rates = std::set<double>;
        return (standard == "802.11b" ? Rates{1, 2, 5.5, 11} : Rates{6, 9, 12, 18, 24, 36, 48, 54}).count(rateMbps);
    }

    void send(int radio, ns3::Ptr<ns3::Packet> packet, ns3::Mac48Address to, uint16_t etherType) {
        if (!radios[radio].channel) return;
        if (!to.IsGroup()) meet(radio, to);
        radios[radio].device->Send(packet, to, etherType);
    }

    // Calls receiver(packet, from, etherType) for each frame addressed to the radio or broadcast.
    template <typename Receiver>
    void onReceive(int radio, Receiver receiver) {
        radios[radio].device->SetReceiveCallback(ns3::NetDevice::ReceiveCallback(
            [receiver](ns3::Ptr<ns3::NetDevice>, ns3::Ptr<const ns3::Packet> packet, uint16_t etherType,
                       const ns3::Address& from) {
                receiver(packet, ns3::Mac48Address::ConvertFrom(from), etherType);
                return true;
            }));
    }

  private:
    struct Loss : ns3::PropagationLossModel {
        Air* air = nullptr;
        // A radio's x coordinate is its index.
        double DoCalcRxPower(double, ns3::Ptr<ns3::MobilityModel> from,
                             ns3::Ptr<ns3::MobilityModel> to) const override {
            Radio& sender = air->radios[size_t(from->GetPosition().x)];
            int receiver = int(to->GetPosition().x);
            double dbm = air->arrivalDbm(sender, receiver);
            if (dbm == kDecodableDbm) air->radios[receiver].frameCameAt = ns3::Simulator::Now();
            if (dbm != kAbsentDbm) air->radios[receiver].sense(sender.frame);
            return dbm;
        }
        int64_t DoAssignStreams(int64_t) override { return 0; }
    };

    // A leak is far stronger than any frame from another node, so it ruins even a sturdy ACK.
    struct Drowning : ns3::ErrorModel {
        const Radio* radio = nullptr;
        bool DoCorrupt(ns3::Ptr<ns3::Packet>) override { return radio->leakUntil > radio->frameCameAt; }
        void DoReset() override {}
    };

    struct Delay : ns3::PropagationDelayModel {
        ns3::Time GetDelay(ns3::Ptr<ns3::MobilityModel>, ns3::Ptr<ns3::MobilityModel>) const override {
            return ns3::NanoSeconds(333);  // 100 m
        }
        int64_t DoAssignStreams(int64_t) override { return 0; }
    };

    std::string standard;
    std::mt19937 random;

    double uniform() { return random() / 4294967296.0; }
    bool happens(double chance) { return chance >= 1 || (chance > 0 && uniform() < chance); }
    double slowestMbps() const { return standard == "802.11b" ? 1 : 6; }

    static bool overlap(int first, int second) {
        auto mhz = [](int channel) { return channel == 14 ? 2484 : 2407 + 5 * channel; };
        return first == second || (first <= 14 && second <= 14 && std::abs(mhz(first) - mhz(second)) < 25);
    }

    double arrivalDbm(const Radio& sender, int index) {
        Radio& receiver = radios[index];
        if (!sender.channel || !receiver.channel) return kAbsentDbm;
        if (sender.node == receiver.node) {
            auto leak = sender.leakage.find(index);
            bool leaks = leak != sender.leakage.end() && happens(leak->second);
            if (leaks) receiver.leakUntil = ns3::Max(receiver.leakUntil, ns3::Simulator::Now() + sender.frame);
            return leaks || overlap(sender.channel, receiver.channel) ? kSensedDbm : kAbsentDbm;
        }
        if (!overlap(sender.channel, receiver.channel)) return kAbsentDbm;
        bool decodable =
            sender.channel == receiver.channel && happens(sites[sender.node].delivery.at(receiver.node));
        return decodable ? kDecodableDbm : kSensedDbm;
    }

    std::string modeName(double rateMbps) const {
        std::string family = standard == "802.11b" ? "Dsss" : standard == "802.11g" ? "ErpOfdm" : "Ofdm";
        return family + "Rate" + (rateMbps == 5.5 ? "5_5" : std::to_string(int(rateMbps))) + "Mbps";
    }

    void read(std::istream& description) {
        for (std::string line; std::getline(description, line) && line != "end";) {
            std::istringstream words(line);
            std::string kind;
            int a = 0, b = 0;
            double share = 0;
            words >> kind;
            if (kind == "standard") {
                words >> standard;
            } else if (kind == "node" && words >> a) {
                sites.emplace_back();
                for (; a > 0; --a) {
                    sites.back().radios.push_back(radios.size());
                    radios.emplace_back().node = sites.size() - 1;
                }
            } else if (kind == "reach" && words >> a >> b >> share) {
                sites.at(a).delivery[b] = share;
            } else if (kind == "leak" && words >> a >> b >> share) {
                radios.at(a).leakage[b] = share;
            } else if (kind == "foreign" && words >> a >> b >> share) {
                sites.at(a).foreign[b] = share;
            } else {
                throw std::runtime_error("unreadable line in the description of the air: " + line);
            }
        }
    }

    // Each radio sends into an ns-3 channel of its own, which holds only the radios in its range. A frame
    // then costs the same however large the mesh is.
    ns3::Ptr<ns3::YansWifiChannel> install(int index, ns3::Ptr<Loss> loss) {
        auto reach = ns3::CreateObject<ns3::YansWifiChannel>();
        reach->SetPropagationLossModel(loss);
        reach->SetPropagationDelayModel(ns3::CreateObject<Delay>());

        auto host = ns3::CreateObject<ns3::Node>();
        auto place = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
        place->SetPosition(ns3::Vector(index, 0, 0));
        host->AggregateObject(place);

        ns3::YansWifiPhyHelper phy;  // SpectrumWifiPhy delivers nothing under 802.11b
        phy.SetChannel(reach);
        phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                      ns3::DoubleValue(kPreambleThresholdDbm));
        ns3::WifiMacHelper mac;
        mac.SetType("ns3::AdhocWifiMac", "QosSupported", ns3::BooleanValue(false));
        ns3::WifiHelper wifi;
        wifi.SetStandard(standard == "802.11b"   ? ns3::WIFI_STANDARD_80211b
                         : standard == "802.11g" ? ns3::WIFI_STANDARD_80211g
                                                 : ns3::WIFI_STANDARD_80211a);
        ns3::StringValue slowest(modeName(slowestMbps()));
        wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", slowest, "ControlMode",
                                     slowest, "NonUnicastMode", slowest);

        Radio& radio = radios[index];
        radio.device = ns3::DynamicCast<ns3::WifiNetDevice>(wifi.Install(phy, mac, host).Get(0));
        radio.device->SetAddress(macOf(index));
        if (sites[radio.node].radios.size() > 1) {
            auto drowning = ns3::CreateObject<Drowning>();
            drowning->radio = &radio;
            radio.device->GetPhy()->SetPostReceptionErrorModel(drowning);
        }
        // The frame exchange keeps its own copy of the address.
        radio.device->GetMac()->GetFrameExchangeManager()->SetAddress(macOf(index));
        radio.device->GetRemoteStationManager()->AddBasicMode(ns3::WifiMode(slowest.Get()));
        radio.device->GetPhy()->GetState()->TraceConnectWithoutContext(
            "State", ns3::MakeBoundCallback(&noteState, &radio));
        return reach;
    }

    // The type of a PHY's state moved between namespaces from one ns-3 release to another.
    using PhyState = decltype(std::declval<ns3::WifiPhyStateHelper>().GetState());
    static void noteState(Radio* radio, ns3::Time, ns3::Time duration, PhyState state) {
        if (state != PhyState::TX) return;
        radio->frame = duration;
        radio->transmitting += duration;
        radio->sense(duration);
    }

    void introduce(int index, ns3::Ptr<ns3::YansWifiChannel> reach) {
        const Site& site = sites[radios[index].node];
        auto add = [&](int other) {
            reach->Add(ns3::DynamicCast<ns3::YansWifiPhy>(radios[other].device->GetPhy()));
        };
        for (int sibling : site.radios)
            if (sibling != index) add(sibling);
        for (auto [node, delivery] : site.delivery) {
            for (int other : sites[node].radios) {
                add(other);
                if (delivery > 0) meet(other, macOf(index));
            }
        }
    }

    // On meeting a stranger, AdhocWifiMac makes every mandatory rate basic, and ACKs speed up.
    void meet(int radio, ns3::Mac48Address peer) {
        auto stations = radios[radio].device->GetRemoteStationManager();
        if (stations->IsBrandNew(peer)) stations->RecordDisassociated(peer);
    }

    // Other networks sense the carrier too, so they take airtime without colliding.
    void playForeignTraffic() {
        ns3::Time period = ns3::Seconds(kForeignPeriodS * (0.5 + uniform()));
        for (Radio& radio : radios) {
            auto share = sites[radio.node].foreign.find(radio.channel);
            if (share == sites[radio.node].foreign.end()) continue;
            ns3::Time taken = ns3::Seconds(period.GetSeconds() * share->second);
            radio.device->GetMac()->GetChannelAccessManager()->NotifyNavStartNow(taken);
            radio.sense(taken);
        }
        ns3::Simulator::Schedule(period, &Air::playForeignTraffic, this);
    }
};

}  // namespace air
