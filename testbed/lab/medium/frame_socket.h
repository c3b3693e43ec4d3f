// The Ethernet frames of all interfaces in this network namespace, with the times at which they were sent.
#pragma once

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>

inline int must(int result, const std::string& what) {
    if (result < 0) throw std::runtime_error(what + ": " + std::strerror(errno));
    return result;
}

// Frames wait in a ring that is shared with the kernel. A socket's own buffer would be held to
// net.core.rmem_max, which on most machines is a few milliseconds of 802.11ac.
class FrameSocket {
  public:
    const int descriptor = must(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, htons(ETH_P_ALL)), "packet socket");

    FrameSocket() {
        int version = TPACKET_V2, yes = 1;
        must(setsockopt(descriptor, SOL_PACKET, PACKET_VERSION, &version, sizeof version), "packet ring version");
        setsockopt(descriptor, SOL_PACKET, PACKET_IGNORE_OUTGOING, &yes, sizeof yes);  // from Linux 4.20
        must(setsockopt(descriptor, SOL_SOCKET, SO_TIMESTAMPNS, &yes, sizeof yes), "timestamps");
        tpacket_req request = {kBlockBytes, kSlots * kSlotBytes / kBlockBytes, kSlotBytes, kSlots};
        must(setsockopt(descriptor, SOL_PACKET, PACKET_RX_RING, &request, sizeof request), "packet ring");
        void* mapped = mmap(nullptr, kSlots * kSlotBytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
        must(mapped == MAP_FAILED ? -1 : 0, "mapping the packet ring");
        ring = static_cast<uint8_t*>(mapped);
    }

    // Calls take(interface, frame, length, nanoseconds since 1970) for each waiting frame. It stops after
    // one round of the ring, so that a flood cannot starve the caller.
    template <typename Take>
    void drain(Take take) {
        for (unsigned taken = 0; taken < kSlots; ++taken, next = (next + 1) % kSlots) {
            uint8_t* slot = ring + next * kSlotBytes;
            auto header = reinterpret_cast<tpacket2_hdr*>(slot);
            if (!(__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER)) return;
            auto from = reinterpret_cast<sockaddr_ll*>(slot + TPACKET_ALIGN(sizeof *header));
            if (from->sll_pkttype != PACKET_OUTGOING && header->tp_snaplen >= ETH_HLEN)
                take(from->sll_ifindex, slot + header->tp_mac, header->tp_snaplen,
                     header->tp_sec * int64_t(1000000000) + header->tp_nsec);
            __atomic_store_n(&header->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
        }
    }

    void send(int interface, const uint8_t* frame, size_t length) const {
        sockaddr_ll to = {};
        to.sll_family = AF_PACKET;
        to.sll_ifindex = interface;
        sendto(descriptor, frame, length, 0, reinterpret_cast<sockaddr*>(&to), sizeof to);
    }

    // Returns how many frames found the ring full, ever.
    int64_t dropped() {
        tpacket_stats statistics = {};
        socklen_t size = sizeof statistics;
        getsockopt(descriptor, SOL_PACKET, PACKET_STATISTICS, &statistics, &size);
        return drops += statistics.tp_drops;
    }

  private:
    static constexpr unsigned kSlots = 8192, kSlotBytes = 2048, kBlockBytes = 1 << 16;
    uint8_t* ring;
    unsigned next = 0;
    int64_t drops = 0;
};
