// Simulates traffic offline: each path is a stream at a steady rate, relayed hop by hop.
//
// usage: offline SEED < input
//
// Standard input holds the description of the medium, and then any number of these:
//   radio RADIO CHANNEL RATE_MBPS RTS_THRESHOLD WIDTH_MHZ STREAMS MCS [POWER_DBM]
//   udp MBPS BYTES SENDER RECEIVER [SENDER RECEIVER]...    a path, by the radios of each hop
//   tcp MBPS SENDER RECEIVER [SENDER RECEIVER]...          acknowledgements take it backwards
//   broadcast RADIO FRAMES BYTES START_S GAP_S
//   run WARMUP_S DURATION_S                                plays the traffic given since the last run
// Each run prints the line "run", and then what happened after its warm-up:
//   path SENT_BYTES DELIVERED_BYTES [DELAY_US]...          for each path; a delay for each datagram or segment
//   sent RADIO PEER FRAMES RETRIES FAILED QUEUE_DROPS MEAN_MBPS AIRTIME_S
//   heard RADIO PEER FRAMES [MEAN_DBM]
#include <deque>
#include <iostream>

#include "medium.h"
#include "tcp_connection.h"

namespace {

constexpr uint32_t kUdpIpHeaderBytes = 28;
constexpr uint16_t kIpEtherType = 0x0800, kBroadcastEtherType = 0x88b5;
constexpr double kDrainS = 0.6;  // ns-3 drops what has been queued for 500 ms

// What a relay reads of a packet. A datagram has only these fields of an IP header, and its time of sending.
struct Head {
    int64_t sentNs;
    uint8_t unused[8];
    uint8_t destination[4];
};
constexpr size_t kHeadBytes = 20;

// Path N's ends have the addresses 10.0.0.2 + 2N and the next, by which relays know the path and the direction.
constexpr uint32_t kFirstAddress = 0x0a000002;

struct Path {
    double mbps = 0;
    uint32_t bytes = 0;  // of each datagram or write
    ns3::Ipv4Address source, target;
    std::vector<std::pair<int, int>> hops;
    std::unique_ptr<medium::TcpConnection> tcp;
    std::deque<int64_t> writtenNs;  // of each segment that has yet to arrive
    uint32_t partBytes = 0;         // what has arrived of the first of those
    long sentBytes = 0, deliveredBytes = 0;
    std::vector<int> delaysUs;
};

class Simulation {
  public:
    Simulation(std::istream& input, uint32_t seed) : medium(input, seed), random(seed) {
        medium.onReceive = [this](int radio, auto packet, auto, uint16_t etherType) {
            if (etherType == kIpEtherType) receive(radio, packet);
        };
    }

    void obey(const std::string& line) {
        std::istringstream words(line);
        std::string kind;
        words >> kind;
        if (kind == "radio") {
            int radio;
            medium::Settings asked;
            words >> radio >> asked.channel >> asked.rateMbps >> asked.rtsThreshold;
            asked.readOptional(words);
            drain();
            if (!medium.configure(radio, asked) && asked.channel)
                throw std::runtime_error("the band has no such settings: " + line);
        } else if (kind == "udp" || kind == "tcp") {
            addPath(kind == "tcp", words);
        } else if (int radio, frames, bytes; kind == "broadcast" && words >> radio >> frames >> bytes) {
            double startS, gapS;
            words >> startS >> gapS;
            drain();
            for (int frame = 0; frame < frames; ++frame)
                ns3::Simulator::Schedule(ns3::Seconds(startS + frame * gapS), &medium::Medium::send, &medium, radio,
                                         ns3::Create<ns3::Packet>(bytes), ns3::Mac48Address::GetBroadcast(),
                                         kBroadcastEtherType);
        } else if (double warmupS, durationS; kind == "run" && words >> warmupS >> durationS) {
            run(warmupS, durationS);
        } else {
            throw std::runtime_error("unreadable line in the plan: " + line);
        }
    }

  private:
    medium::Medium medium;
    std::mt19937 random;
    std::uniform_real_distribution<double> uniform;
    std::deque<Path> paths;
    size_t firstOfRun = 0;
    ns3::Time end;
    bool isDrained = true;

    static int64_t nowNs() { return ns3::Simulator::Now().GetNanoSeconds(); }

    static void play(double seconds) {
        ns3::Simulator::Stop(ns3::Seconds(seconds));
        ns3::Simulator::Run();
    }

    // Empties the queues of the last run.
    void drain() {
        if (!std::exchange(isDrained, true)) play(kDrainS);
    }

    void addPath(bool isTcp, std::istream& words) {
        Path& path = paths.emplace_back();
        path.source.Set(kFirstAddress + 2 * (paths.size() - 1));
        path.target.Set(path.source.Get() + 1);
        words >> path.mbps;
        if (!isTcp) words >> path.bytes;
        for (int sender, receiver; words >> sender >> receiver;) path.hops.emplace_back(sender, receiver);
        if (!isTcp) return;
        path.bytes = medium::TcpConnection::kSegmentBytes;
        path.tcp = std::make_unique<medium::TcpConnection>(path.source, path.target);
        path.tcp->onSend = [this](auto packet) { receive(-1, packet); };
        path.tcp->onDelivery = [&path](uint32_t bytes) {
            for (path.partBytes += bytes; path.partBytes >= path.bytes; path.partBytes -= path.bytes) {
                countDelivery(path, path.writtenNs.front());
                path.writtenNs.pop_front();
            }
        };
    }

    void run(double warmupS, double durationS) {
        drain();
        medium.connect();
        end = ns3::Simulator::Now() + ns3::Seconds(warmupS + durationS);
        for (size_t path = firstOfRun; path < paths.size(); ++path)
            if (paths[path].mbps > 0) schedule(&paths[path], uniform(random));
        if (warmupS > 0) play(warmupS);
        for (medium::Radio& radio : medium.radios) radio.forgetPeers();
        for (size_t path = firstOfRun; path < paths.size(); ++path) {
            paths[path].sentBytes = paths[path].deliveredBytes = 0;
            paths[path].delaysUs.clear();
        }
        play(durationS);
        std::cout << "run\n";
        for (; firstOfRun < paths.size(); ++firstOfRun) print(paths[firstOfRun]);
        printPeers();
        isDrained = false;
    }

    static void print(const Path& path) {
        std::cout << "path " << path.sentBytes << ' ' << path.deliveredBytes;
        for (int delayUs : path.delaysUs) std::cout << ' ' << delayUs;
        std::cout << '\n';
    }

    void printPeers() const {
        for (size_t radio = 0; radio < medium.radios.size(); ++radio)
            for (const auto& [other, peer] : medium.radios[radio].peers) {
                long tries = peer.txPackets + peer.txRetries;
                if (tries || peer.queueDrops)
                    std::cout << "sent " << radio << ' ' << other << ' ' << peer.txPackets << ' ' << peer.txRetries
                              << ' ' << peer.txFailed << ' ' << peer.queueDrops << ' '
                              << peer.txMbpsSum / std::max(tries, 1L) << ' ' << peer.txDuration.GetSeconds() << '\n';
                if (!peer.rxPackets) continue;
                std::cout << "heard " << radio << ' ' << other << ' ' << peer.rxPackets;
                if (peer.signals) std::cout << ' ' << peer.signalDbmSum / peer.signals;
                std::cout << '\n';
            }
    }

    void schedule(Path* path, double gaps) {
        double afterS = gaps * 8e-6 * path->bytes / path->mbps;
        if (afterS < (end - ns3::Simulator::Now()).GetSeconds())
            ns3::Simulator::Schedule(ns3::Seconds(afterS), &Simulation::emit, this, path);
    }

    // Exactly even gaps would lock streams in phase, so that they always or never collide.
    void emit(Path* path) {
        path->sentBytes += path->bytes;
        if (path->tcp) {
            if (path->tcp->write(path->bytes)) path->writtenNs.push_back(nowNs());
        } else {
            Head head = {nowNs()};
            path->target.Serialize(head.destination);
            auto packet = ns3::Create<ns3::Packet>(reinterpret_cast<const uint8_t*>(&head), kHeadBytes);
            packet->AddPaddingAtEnd(path->bytes + kUdpIpHeaderBytes - kHeadBytes);
            receive(-1, packet);
        }
        schedule(path, 0.5 + uniform(random));
    }

    // Passes on a packet that has reached a radio, or with -1 that has just been sent.
    void receive(int radio, ns3::Ptr<const ns3::Packet> packet) {
        Head head;
        packet->CopyData(reinterpret_cast<uint8_t*>(&head), kHeadBytes);
        ns3::Ipv4Address destination = ns3::Ipv4Address::Deserialize(head.destination);
        size_t number = (destination.Get() - kFirstAddress) / 2;
        if (number < firstOfRun) return;
        Path& path = paths.at(number);
        bool isReply = destination == path.source;
        auto hopAt = [&](size_t step) {
            auto [sender, receiver] = path.hops[isReply ? path.hops.size() - 1 - step : step];
            return isReply ? std::pair(receiver, sender) : std::pair(sender, receiver);
        };
        size_t step = 0;
        while (radio >= 0 && hopAt(step++).second != radio) continue;
        if (step < path.hops.size())
            medium.send(hopAt(step).first, packet->Copy(), medium::macOf(hopAt(step).second), kIpEtherType);
        else if (path.tcp)
            path.tcp->arrive(destination, packet);
        else
            countDelivery(path, head.sentNs);
    }

    static void countDelivery(Path& path, int64_t sentNs) {
        path.deliveredBytes += path.bytes;
        path.delaysUs.push_back((nowNs() - sentNs) / 1000);
    }
};

}  // namespace

int main(int count, char** arguments) try {
    std::ios::sync_with_stdio(false);
    Simulation simulation(std::cin, count > 1 ? std::stoul(arguments[1]) : 1);
    for (std::string line; std::getline(std::cin, line);) simulation.obey(line);
    // Taking thousands of devices apart would only cost time.
    std::cout.flush();
    std::_Exit(0);
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
