// Plays the air in step with the wall clock, for the frames of real network interfaces.
//
// usage: live FOLDER < description
//
// Radio N's frames come and go on the interface "airN". FOLDER is what nodes see of their radios:
//   control    a FIFO that takes "RADIO CHANNEL RATE_MBPS RTS_THRESHOLD NONCE"
//   MAC.state  "RADIO CHANNEL RATE_MBPS RTS_THRESHOLD", as tuned
//   MAC.done   a FIFO that returns the nonce once the request has taken effect
//   counters   how late the medium has been, and each radio's airtime
#include "medium.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <chrono>
#include <cstring>
#include <fstream>
#include <iostream>

namespace {

constexpr int64_t kMs = 1000000;
constexpr int64_t kStepNs = kMs / 2;
constexpr int64_t kIdleStepNs = 50 * kMs;
constexpr int64_t kDrainNs = 700 * kMs;  // ns-3 drops what has been queued for 500 ms
// Frames enter the simulation at the time the kernel stamped on them, so a shorter delay moves nothing
// but the moment of delivery.
constexpr int64_t kLateNs = 20 * kMs;

int must(int result, const std::string& what) {
    if (result < 0) throw std::runtime_error(what + ": " + std::strerror(errno));
    return result;
}

template <typename Clock>
int64_t nowNs() {
    return std::chrono::nanoseconds(Clock::now().time_since_epoch()).count();
}

void publish(const std::string& path, const std::string& text) {
    std::ofstream(path + ".new") << text;
    must(std::rename((path + ".new").c_str(), path.c_str()), path);
}

int openFifo(const std::string& path) {
    must(mkfifo(path.c_str(), 0600), path);
    return must(open(path.c_str(), O_RDWR | O_NONBLOCK), path);
}

class Live {
  public:
    explicit Live(const std::string& folder) : air(std::cin), folder(folder) {
        frames = must(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, htons(ETH_P_ALL)), "packet socket");
        int yes = 1, bufferBytes = 64 << 20;
        must(setsockopt(frames, SOL_SOCKET, SO_TIMESTAMPNS, &yes, sizeof yes), "timestamps");
        setsockopt(frames, SOL_SOCKET, SO_RCVBUF, &bufferBytes, sizeof bufferBytes);
        control = openFifo(folder + "/control");
        for (size_t radio = 0; radio < air.radios.size(); ++radio) attach(radio);
        publishCounters();
    }

    void run() {
        startNs = nowNs<std::chrono::steady_clock>();
        for (int64_t publishedNs = 0;;) {
            int64_t fromNs = simulatedNs(), untilNs = elapsedNs();
            bool wasBusy = busyAt(fromNs);
            int64_t firstFrameNs = takeFrames();
            ns3::Simulator::Stop(ns3::NanoSeconds(untilNs - fromNs));
            ns3::Simulator::Run();
            takeRequests();

            int64_t dueNs = wasBusy ? fromNs : firstFrameNs;
            if (dueNs < untilNs && elapsedNs() - dueNs > kLateNs) lateNs += untilNs - dueNs;
            if (untilNs - publishedNs >= kIdleStepNs) {
                publishCounters();
                publishedNs = untilNs;
            }
            wait(untilNs);
        }
    }

  private:
    air::Air air;
    std::string folder, requests;
    int frames, control;
    std::map<int, int> radioAt;  // by interface index
    std::vector<int> done;
    int64_t startNs = 0, lastFrameNs = -kDrainNs, lateNs = 0, dropped = 0;

    int64_t elapsedNs() const { return nowNs<std::chrono::steady_clock>() - startNs; }
    bool busyAt(int64_t timeNs) const { return timeNs < lastFrameNs + kDrainNs; }
    static int64_t simulatedNs() { return ns3::Simulator::Now().GetNanoSeconds(); }

    static std::string nameOf(int radio) {
        std::ostringstream name;
        name << air::macOf(radio);
        return name.str();
    }

    void attach(int radio) {
        int interface = if_nametoindex(("air" + std::to_string(radio)).c_str());
        must(interface - 1, "interface of radio " + std::to_string(radio));
        radioAt[interface] = radio;
        done.push_back(openFifo(folder + "/" + nameOf(radio) + ".done"));
        publish(folder + "/" + nameOf(radio) + ".state", std::to_string(radio) + " 0 0 0\n");
        air.onReceive(radio, [this, radio, interface](auto packet, auto from, uint16_t etherType) {
            deliver(radio, interface, packet, from, etherType);
        });
    }

    void deliver(int radio, int interface, ns3::Ptr<const ns3::Packet> packet, ns3::Mac48Address from,
                 uint16_t etherType) {
        uint8_t frame[ETH_HLEN + 2304];
        air::macOf(radio).CopyTo(frame);
        from.CopyTo(frame + ETH_ALEN);
        frame[12] = etherType >> 8;
        frame[13] = etherType & 0xff;
        size_t length = ETH_HLEN + packet->CopyData(frame + ETH_HLEN, sizeof frame - ETH_HLEN);
        sockaddr_ll to = {};
        to.sll_family = AF_PACKET;
        to.sll_ifindex = interface;
        sendto(frames, frame, length, 0, reinterpret_cast<sockaddr*>(&to), sizeof to);
    }

    // Returns the time of the first frame.
    int64_t takeFrames() {
        int64_t firstNs = INT64_MAX;
        int64_t wallAtStartNs = nowNs<std::chrono::system_clock>() - elapsedNs();
        // The bound keeps a flood from starving the simulation; the socket then counts drops.
        for (int taken = 0; taken < 20000; ++taken) {
            uint8_t frame[ETH_FRAME_LEN];
            alignas(cmsghdr) char stamp[CMSG_SPACE(sizeof(timespec))];
            sockaddr_ll from;
            iovec buffer = {frame, sizeof frame};
            msghdr message = {&from, sizeof from, &buffer, 1, stamp, sizeof stamp, 0};
            ssize_t length = recvmsg(frames, &message, 0);
            if (length < 0) break;
            auto found = radioAt.find(from.sll_ifindex);
            if (found == radioAt.end() || from.sll_pkttype == PACKET_OUTGOING || length < ETH_HLEN) continue;

            timespec sent;
            std::memcpy(&sent, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof sent);
            int64_t sentNs = std::min(sent.tv_sec * 1000 * kMs + sent.tv_nsec - wallAtStartNs, elapsedNs());
            lastFrameNs = std::max(sentNs, simulatedNs());
            firstNs = std::min(firstNs, lastFrameNs);
            ns3::Mac48Address to;
            to.CopyFrom(frame);
            ns3::Simulator::Schedule(ns3::NanoSeconds(lastFrameNs - simulatedNs()), &air::Air::send, &air,
                                     found->second, ns3::Create<ns3::Packet>(frame + ETH_HLEN, length - ETH_HLEN),
                                     to, uint16_t(frame[12] << 8 | frame[13]));
        }
        return firstNs;
    }

    void takeRequests() {
        char bytes[4096];
        for (ssize_t length; (length = read(control, bytes, sizeof bytes)) > 0;) requests.append(bytes, length);
        for (size_t end; (end = requests.find('\n')) != std::string::npos; requests.erase(0, end + 1)) {
            std::istringstream words(requests.substr(0, end));
            size_t radio;
            int channel;
            double rateMbps;
            uint32_t rts;
            std::string nonce;
            if (!(words >> radio >> channel >> rateMbps >> rts >> nonce) || radio >= done.size()) continue;
            if (air.hasRate(rateMbps))
                air.tune(radio, channel, rateMbps, rts);
            else
                air.radios[radio].channel = channel = 0;
            std::ostringstream state;
            state << radio << ' ' << channel << ' ' << rateMbps << ' ' << rts << '\n';
            publish(folder + "/" + nameOf(radio) + ".state", state.str());
            dprintf(done[radio], "%s\n", nonce.c_str());
        }
    }

    void publishCounters() {
        tpacket_stats statistics = {};
        socklen_t size = sizeof statistics;
        getsockopt(frames, SOL_PACKET, PACKET_STATISTICS, &statistics, &size);
        dropped += statistics.tp_drops;
        std::ostringstream text;
        text << "medium " << simulatedNs() / kMs << ' ' << lateNs / kMs << ' ' << dropped << '\n';
        for (size_t index = 0; index < air.radios.size(); ++index) {
            const air::Radio& radio = air.radios[index];
            if (!radio.channel) continue;
            text << nameOf(index) << ' ' << radio.busy.GetMilliSeconds() << ' '
                 << radio.transmitting.GetMilliSeconds() << '\n';
        }
        publish(folder + "/counters", text.str());
    }

    void wait(int64_t stepStartNs) {
        bool busy = busyAt(stepStartNs);
        timespec rest = {0, std::max<int64_t>(0, stepStartNs + (busy ? kStepNs : kIdleStepNs) - elapsedNs())};
        pollfd wakers[] = {{control, POLLIN, 0}, {frames, POLLIN, 0}};
        ppoll(wakers, busy ? 1 : 2, &rest, nullptr);
    }
};

}  // namespace

int main(int count, char** arguments) try {
    if (count != 2) throw std::runtime_error("usage: live FOLDER < description");
    Live live(arguments[1]);
    std::cout << "ready" << std::endl;
    live.run();
} catch (const std::exception& error) {
    std::cerr << error.what() << std::endl;
    return 1;
}
