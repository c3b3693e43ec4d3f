// Runs the medium for the frames of real network interfaces, in real time or in slow motion.
//
// usage: live FOLDER LOAD MIN_SLOWDOWN < description
//
// The slowdown is the wall seconds for each second of the mesh. LOAD is the processor seconds that one
// second of the mesh is expected to take on the reference machine. Standard output gets "ready SLOWDOWN".
//
// Radio N's frames come and go on the interface "airN". FOLDER is what nodes see of the medium:
//   control        a FIFO that takes "RADIO CHANNEL RATE_MBPS RTS_THRESHOLD NONCE [WIDTH_MHZ STREAMS MCS [POWER_DBM]]"
//   MAC.state      "RADIO CHANNEL RATE_MBPS RTS_THRESHOLD WIDTH_MHZ STREAMS MCS STANDARD POWER_DBM", as configured;
//                  the power is "auto" unless it has been set
//   MAC.done       a FIFO that returns the nonce once the request has taken effect
//   slowdown       a FIFO that takes "LOAD MIN_SLOWDOWN", for as long as its writer keeps it open
//   slowdown.done  a FIFO that returns the slowdown chosen
//   counters       "medium WALL_MS LATE_MS DROPPED SLOWDOWN MESH_MS", "MAC BUSY_MS TRANSMIT_MS" of mesh time, and
//                  on a band with signals "MAC/noise DBM"
//   stations       each radio's counters for each peer: see station_table.h
#include <fcntl.h>
#include <net/if.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <iostream>

#include "medium.h"
#include "station_table.h"
// After ns-3, which has names of its own that Linux defines as macros.
#include "frame_socket.h"

namespace {

constexpr int64_t kMs = 1000000;
constexpr int64_t kStepNs = kMs / 2;
constexpr int64_t kIdleStepNs = 50 * kMs;
constexpr int64_t kDrainNs = 700 * kMs;  // ns-3 drops what has been queued for 500 ms
// Frames enter the simulation at the time the kernel stamped on them, so a shorter delay moves nothing
// but the moment of delivery.
constexpr int64_t kLateNs = 20 * kMs;
constexpr int kMaxSlowdown = 64;
constexpr double kMaxCoreShare = 0.6;  // the rest is for bursts, and for the programs on the nodes
constexpr double kReferenceTrialNs = 1.5 * kMs;

int64_t nowNs(clockid_t clock) {
    timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * 1000 * kMs + now.tv_nsec;
}

void copyPacket() { ns3::Create<ns3::Packet>(1500)->Copy(); }

// Returns how much longer ns-3 takes here than on the reference machine.
double relativeCost() {
    ns3::Simulator::Run();  // until the first run, ns-3 keeps a list of every Time
    int64_t leastNs = INT64_MAX;
    for (int trial = 0; trial < 20; ++trial) {
        int64_t startNs = nowNs(CLOCK_THREAD_CPUTIME_ID);
        for (int event = 0; event < 5000; ++event) ns3::Simulator::ScheduleNow(&copyPacket);
        ns3::Simulator::Run();
        leastNs = std::min(leastNs, nowNs(CLOCK_THREAD_CPUTIME_ID) - startNs);
    }
    return leastNs / kReferenceTrialNs;
}

void publish(const std::string& path, const std::string& text) {
    std::ofstream(path + ".new") << text;
    must(std::rename((path + ".new").c_str(), path.c_str()), path);
}

struct Fifo {
    int descriptor;
    std::string unread;

    Fifo(const std::string& path, int access) {
        must(mkfifo(path.c_str(), 0600), path);
        descriptor = must(open(path.c_str(), access | O_NONBLOCK), path);
    }

    // Calls take(words) for each whole line. Returns whether anyone still has the FIFO open for writing.
    template <typename Take>
    bool drain(Take take) {
        char bytes[4096];
        ssize_t length;
        while ((length = read(descriptor, bytes, sizeof bytes)) > 0) unread.append(bytes, length);
        for (size_t end; (end = unread.find('\n')) != std::string::npos; unread.erase(0, end + 1))
            take(std::istringstream(unread.substr(0, end)));
        return length < 0;
    }

    void say(const std::string& line) const { dprintf(descriptor, "%s\n", line.c_str()); }
};

class Live {
  public:
    Live(const std::string& folder, double load, int minSlowdown)
        : folder(folder), minSlowdown(minSlowdown), slowdown(slowdownFor(load, 1)), usualSlowdown(slowdown) {
        for (size_t radio = 0; radio < medium.radios.size(); ++radio) attach(radio);
        medium.onReceive = [this](auto... frame) { deliver(frame...); };
        publishCounters();
        std::cerr << "processor time here is " << cost << " times that on the reference machine" << std::endl;
        std::cout << "ready " << slowdown << std::endl;
    }

    void run() {
        startNs = nowNs(CLOCK_MONOTONIC);
        for (int64_t publishedNs = 0;;) {
            int64_t fromNs = reachedNs, untilNs = elapsedNs();
            bool wasBusy = busyAt(fromNs);
            int64_t firstFrameNs = takeFrames();
            ns3::Simulator::Stop(delayUntil(untilNs));
            ns3::Simulator::Run();
            reachedNs = untilNs;

            int64_t dueNs = wasBusy ? fromNs : firstFrameNs;
            if (dueNs < untilNs && elapsedNs() - dueNs > toleranceNs * slowdown) lateNs += untilNs - dueNs;
            takeRadioRequests();
            takeSlowdownRequests();
            if (untilNs - publishedNs >= kIdleStepNs) {
                publishStations();
                publishCounters();
                publishedNs = untilNs;
            }
            wait(untilNs);
        }
    }

  private:
    const std::string folder;
    const double cost = relativeCost();
    const int minSlowdown;
    int slowdown;
    const int usualSlowdown;
    medium::Medium medium{std::cin};
    FrameSocket frames;
    Fifo control{folder + "/control", O_RDWR};
    Fifo slowdownRequests{folder + "/slowdown", O_RDONLY}, slowdownDone{folder + "/slowdown.done", O_RDWR};
    std::map<int, int> radioAt;  // by interface index
    std::vector<int> interfaces;
    std::vector<Fifo> done;
    std::vector<std::string> stationLines{medium.radios.size()};  // by radio, as last published
    // Wall time since the start.
    int64_t startNs = 0, reachedNs = 0, lastFrameNs = -kDrainNs * kMaxSlowdown, lateNs = 0;
    // Both clocks at the last change of the slowdown.
    int64_t changeWallNs = 0, changeMeshNs = 0;
    int64_t toleranceNs = kLateNs;

    int64_t elapsedNs() const { return nowNs(CLOCK_MONOTONIC) - startNs; }
    bool busyAt(int64_t wallNs) const { return wallNs < lastFrameNs + kDrainNs * slowdown; }
    static int64_t meshNs() { return ns3::Simulator::Now().GetNanoSeconds(); }

    ns3::Time delayUntil(int64_t wallNs) const {
        return ns3::NanoSeconds(changeMeshNs + (wallNs - changeWallNs) / slowdown - meshNs());
    }

    int slowdownFor(double load, int atLeast) const {
        double needed = std::max<double>({std::ceil(load * cost / kMaxCoreShare), 1.0 * atLeast, 1.0 * minSlowdown});
        return int(std::min<double>(needed, kMaxSlowdown));
    }

    void setSlowdown(int factor) {
        changeWallNs = reachedNs;
        changeMeshNs = meshNs();
        slowdown = factor;
        publishCounters();
    }

    static std::string nameOf(int radio) {
        std::ostringstream name;
        name << medium::macOf(radio);
        return name.str();
    }

    void attach(int radio) {
        int interface = if_nametoindex(("air" + std::to_string(radio)).c_str());
        must(interface - 1, "interface of radio " + std::to_string(radio));
        radioAt[interface] = radio;
        interfaces.push_back(interface);
        done.emplace_back(folder + "/" + nameOf(radio) + ".done", O_RDWR);
        publishState(radio);
    }

    void deliver(int radio, ns3::Ptr<const ns3::Packet> packet, ns3::Mac48Address from, uint16_t etherType) {
        uint8_t frame[ETH_HLEN + 2304];
        medium::macOf(radio).CopyTo(frame);
        from.CopyTo(frame + ETH_ALEN);
        frame[12] = etherType >> 8;
        frame[13] = etherType & 0xff;
        frames.send(interfaces[radio], frame, ETH_HLEN + packet->CopyData(frame + ETH_HLEN, sizeof frame - ETH_HLEN));
    }

    // Returns the wall time of the first frame.
    int64_t takeFrames() {
        int64_t firstNs = INT64_MAX, epochAtStartNs = nowNs(CLOCK_REALTIME) - elapsedNs();
        frames.drain([&](int interface, const uint8_t* frame, size_t length, int64_t stampNs) {
            auto found = radioAt.find(interface);
            if (found == radioAt.end()) return;
            // A step of the system's clock must not reorder frames.
            int64_t sentNs = std::min(stampNs - epochAtStartNs, elapsedNs());
            lastFrameNs = std::max({sentNs, reachedNs, lastFrameNs});
            firstNs = std::min(firstNs, lastFrameNs);
            ns3::Mac48Address to;
            to.CopyFrom(frame);
            ns3::Simulator::Schedule(delayUntil(lastFrameNs), &medium::Medium::send, &medium, found->second,
                                     ns3::Create<ns3::Packet>(frame + ETH_HLEN, length - ETH_HLEN), to,
                                     uint16_t(frame[12] << 8 | frame[13]));
        });
        return firstNs;
    }

    void takeRadioRequests() {
        std::vector<std::pair<size_t, std::string>> taken;
        control.drain([&](std::istringstream words) {
            size_t radio;
            medium::Settings asked;
            std::string nonce;
            if (!(words >> radio >> asked.channel >> asked.rateMbps >> asked.rtsThreshold >> nonce)) return;
            if (radio >= done.size()) return;
            asked.readOptional(words);
            medium.configure(radio, asked);
            taken.emplace_back(radio, nonce);
        });
        if (taken.empty()) return;
        medium.connect();
        // What a late medium delivers reaches the next hop in a burst, which must fit in half a queue.
        toleranceNs = kLateNs;
        for (const medium::Radio& radio : medium.radios) {
            if (!radio.channel || !medium.mesh.bands[radio.band].aggregates()) continue;
            double halfQueueNs = medium::kAggregatingQueuePackets / 2 * ETH_DATA_LEN * 8e3 / radio.capacityMbps;
            toleranceNs = std::min(toleranceNs, int64_t(halfQueueNs));
        }
        publishStations();
        publishCounters();
        for (const auto& [radio, nonce] : taken) {
            publishState(radio);
            done[radio].say(nonce);
        }
    }

    void takeSlowdownRequests() {
        bool isHeld = slowdownRequests.drain([&](std::istringstream words) {
            double load;
            if (int atLeast; words >> load >> atLeast) setSlowdown(slowdownFor(load, atLeast));
            slowdownDone.say(std::to_string(slowdown));
        });
        if (isHeld) return;
        slowdownDone.drain([](auto) {});
        if (slowdown != usualSlowdown) setSlowdown(usualSlowdown);
    }

    void publishState(int index) {
        const medium::Radio& radio = medium.radios[index];
        std::ostringstream state;
        state << index << ' ' << radio.channel << ' ' << radio.rateMbps << ' ' << radio.rtsThreshold << ' '
              << radio.widthMhz << ' ' << radio.streams << ' ' << radio.mcs << ' '
              << medium.mesh.bands[radio.band].standard << ' '
              << (radio.powerDbm ? std::to_string(*radio.powerDbm) : "auto") << '\n';
        publish(folder + "/" + nameOf(index) + ".state", state.str());
    }

    void publishCounters() {
        std::ostringstream text;
        text << "medium " << reachedNs / kMs << ' ' << lateNs / kMs << ' ' << frames.dropped() << ' ' << slowdown << ' '
             << meshNs() / kMs << '\n';
        for (size_t index = 0; index < medium.radios.size(); ++index) {
            const medium::Radio& radio = medium.radios[index];
            if (!radio.channel) continue;
            text << nameOf(index) << ' ' << radio.busy.GetMilliSeconds() << ' '
                 << radio.transmitting.GetMilliSeconds() << '\n';
            if (const auto& physics = medium.mesh.bands[radio.band].physics)
                text << nameOf(index) << "/noise " << std::lround(physics->noiseDbm) << '\n';
        }
        publish(folder + "/counters", text.str());
    }

    void publishStations() {
        bool hasNews = false;
        for (size_t index = 0; index < medium.radios.size(); ++index) {
            if (!std::exchange(medium.radios[index].peersChanged, false)) continue;
            stationLines[index] = medium::stationLines(index, medium.radios[index]);
            hasNews = true;
        }
        if (!hasNews) return;
        std::string text;
        for (const std::string& lines : stationLines) text += lines;
        publish(folder + "/stations", text);
    }

    void wait(int64_t stepStartNs) {
        bool busy = busyAt(stepStartNs);
        int64_t stepNs = busy ? kStepNs * std::max(1, slowdown / 2) : kIdleStepNs;
        timespec rest = {0, std::max<int64_t>(0, stepStartNs + stepNs - elapsedNs())};
        pollfd wakers[] = {{control.descriptor, POLLIN, 0}, {frames.descriptor, POLLIN, 0}};
        ppoll(wakers, busy ? 1 : 2, &rest, nullptr);
    }
};

}  // namespace

int main(int count, char** arguments) try {
    if (count != 4) throw std::runtime_error("usage: live FOLDER LOAD MIN_SLOWDOWN < description");
    Live(arguments[1], std::stod(arguments[2]), std::stoi(arguments[3])).run();
} catch (const std::exception& error) {
    std::cerr << error.what() << std::endl;
    return 1;
}
