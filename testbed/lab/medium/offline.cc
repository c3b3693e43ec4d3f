// Simulates a plan offline: each path is a stream of datagrams at its planned rate, relayed hop by hop.
//
// Standard input holds the description of the medium, then:
//   radio RADIO CHANNEL RATE_MBPS RTS_THRESHOLD WIDTH_MHZ STREAMS MCS
//   path MBPS SENDER RECEIVER [SENDER RECEIVER]...     the radios of each hop
//   run WARMUP_S DURATION_S DATAGRAM_BYTES
// Standard output gets a line for each path: the datagrams sent and delivered after the warm-up.
#include <iostream>

#include "medium.h"

namespace {

constexpr uint32_t kUdpIpHeaderBytes = 28;
constexpr uint16_t kEtherType = 0x0800;

struct Path {
    double mbps = 0;
    std::vector<std::pair<int, int>> hops;
    long sent = 0, delivered = 0;
};

// What a datagram carries in its first bytes.
struct Progress {
    uint32_t path, hop;
};

class Simulation {
  public:
    Simulation(std::istream& input, uint32_t seed) : medium(input, seed), random(seed) {
        for (std::string line; std::getline(input, line);) read(line);
    }

    void run() {
        medium.connect();
        medium.onReceive = [this](int, auto packet, auto, auto) { receive(packet); };
        for (uint32_t path = 0; path < paths.size(); ++path)
            if (paths[path].mbps > 0) schedule(path, uniform(random));
        ns3::Simulator::Stop(ns3::Seconds(warmupS + durationS));
        ns3::Simulator::Run();
        for (const Path& path : paths) std::cout << path.sent << ' ' << path.delivered << '\n';
        ns3::Simulator::Destroy();
    }

  private:
    medium::Medium medium;
    std::mt19937 random;
    std::uniform_real_distribution<double> uniform;
    std::vector<Path> paths;
    double warmupS = 0, durationS = 0;
    uint32_t datagramBytes = 0;

    void read(const std::string& line) {
        std::istringstream words(line);
        std::string kind;
        words >> kind;
        if (kind == "radio") {
            int radio;
            medium::Settings asked;
            words >> radio >> asked.channel >> asked.rateMbps >> asked.rtsThreshold >> asked.widthMhz >> asked.streams >> asked.mcs;
            if (!medium.configure(radio, asked)) throw std::runtime_error("the band has no such settings: " + line);
        } else if (kind == "path") {
            Path& path = paths.emplace_back();
            words >> path.mbps;
            for (int sender, receiver; words >> sender >> receiver;) path.hops.emplace_back(sender, receiver);
        } else if (kind == "run") {
            words >> warmupS >> durationS >> datagramBytes;
        } else {
            throw std::runtime_error("unreadable line in the plan: " + line);
        }
    }

    bool counting() const { return ns3::Simulator::Now().GetSeconds() >= warmupS; }

    void schedule(uint32_t path, double gaps) {
        double afterS = gaps * 8e-6 * datagramBytes / paths[path].mbps;
        if (afterS < warmupS + durationS) ns3::Simulator::Schedule(ns3::Seconds(afterS), &Simulation::emit, this, path);
    }

    // Exactly even gaps would lock streams in phase, so that they always or never collide.
    void emit(uint32_t path) {
        paths[path].sent += counting();
        forward({path, 0});
        schedule(path, 0.5 + uniform(random));
    }

    void forward(Progress where) {
        auto [sender, receiver] = paths[where.path].hops[where.hop];
        auto packet = ns3::Create<ns3::Packet>(reinterpret_cast<const uint8_t*>(&where), sizeof where);
        packet->AddPaddingAtEnd(datagramBytes + kUdpIpHeaderBytes - sizeof where);
        medium.send(sender, packet, medium::macOf(receiver), kEtherType);
    }

    void receive(ns3::Ptr<const ns3::Packet> packet) {
        Progress where;
        packet->CopyData(reinterpret_cast<uint8_t*>(&where), sizeof where);
        if (++where.hop < paths[where.path].hops.size())
            forward(where);
        else
            paths[where.path].delivered += counting();
    }
};

}  // namespace

int main(int count, char** arguments) try {
    Simulation(std::cin, count > 1 ? std::stoul(arguments[1]) : 1).run();
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
