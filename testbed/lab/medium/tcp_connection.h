// A TCP connection between two hosts with ns-3's stack, set like a measurement's, whose packets somebody else carries.
#pragma once

#include <ns3/core-module.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4.h>
#include <ns3/network-module.h>
#include <ns3/tcp-socket-factory.h>

#include <functional>
#include <utility>

namespace medium {

class TcpConnection {
  public:
    static constexpr int kSegmentBytes = 1448;  // what an MTU of 1500 leaves, with timestamps

    // Called for each IP packet that either host sends. Pass it to `arrive` at the other end.
    std::function<void(ns3::Ptr<ns3::Packet>)> onSend;
    std::function<void(uint32_t bytes)> onDelivery;

    TcpConnection(ns3::Ipv4Address from, ns3::Ipv4Address to) {
        auto set = [](const std::string& name, const std::string& value) {
            ns3::Config::SetDefault("ns3::" + name, ns3::StringValue(value));
        };
        set("TcpL4Protocol::SocketType", "ns3::TcpLinuxReno");
        set("TcpSocket::SegmentSize", std::to_string(kSegmentBytes));
        set("TcpSocket::SndBufSize", "4194304");
        set("TcpSocket::RcvBufSize", "6291456");
        set("TcpSocket::ConnTimeout", "1s");
        set("TcpSocket::ConnCount", "15");
        set("TcpSocket::DataRetries", "15");
        set("TcpSocket::DelAckTimeout", "40ms");
        set("TcpSocketBase::MinRto", "200ms");
        sender = addHost(from);
        listener = addHost(to);
        listener->Bind(ns3::InetSocketAddress(ns3::Ipv4Address::GetAny(), kPort));
        listener->Listen();
        listener->SetAcceptCallback(ns3::MakeNullCallback<bool, ns3::Ptr<ns3::Socket>, const ns3::Address&>(),
                                    ns3::MakeCallback(&TcpConnection::accept, this));
        target = to;
    }
    TcpConnection(const TcpConnection&) = delete;

    // The first write connects. Returns false, and sends nothing, if the socket has no room.
    bool write(uint32_t bytes) {
        if (!std::exchange(hasConnected, true)) sender->Connect(ns3::InetSocketAddress(target, kPort));
        return sender->Send(ns3::Create<ns3::Packet>(bytes)) > 0;
    }

    void arrive(ns3::Ipv4Address at, ns3::Ptr<const ns3::Packet> packet) {
        auto device = devices.at(at);
        auto mac = ns3::Mac48Address::ConvertFrom(device->GetAddress());
        ns3::Simulator::ScheduleWithContext(device->GetNode()->GetId(), ns3::Time(), &ns3::SimpleNetDevice::Receive,
                                            device, packet->Copy(), uint16_t(0x0800), mac, mac);
    }

  private:
    static constexpr uint16_t kPort = 5201;

    struct Outlet : ns3::SimpleChannel {
        TcpConnection* connection = nullptr;
        void Send(ns3::Ptr<ns3::Packet> packet, uint16_t, ns3::Mac48Address, ns3::Mac48Address,
                  ns3::Ptr<ns3::SimpleNetDevice>) override {
            packet->RemoveAllPacketTags();
            connection->onSend(packet);
        }
    };

    ns3::Ptr<ns3::Socket> sender, listener;
    ns3::Ipv4Address target;
    std::map<ns3::Ipv4Address, ns3::Ptr<ns3::SimpleNetDevice>> devices;
    bool hasConnected = false;

    ns3::Ptr<ns3::Socket> addHost(ns3::Ipv4Address address) {
        auto host = ns3::CreateObject<ns3::Node>();
        auto outlet = ns3::CreateObject<Outlet>();
        outlet->connection = this;
        auto device = devices[address] = ns3::CreateObject<ns3::SimpleNetDevice>();
        device->SetAttribute("PointToPointMode", ns3::BooleanValue(true));  // so it needs no ARP
        device->SetAddress(ns3::Mac48Address::Allocate());
        device->SetChannel(outlet);
        device->GetQueue()->SetMaxSize(ns3::QueueSize(ns3::PACKETS, UINT32_MAX / 2));
        host->AddDevice(device);
        ns3::InternetStackHelper stack;
        stack.SetIpv6StackInstall(false);
        stack.Install(host);
        auto ip = host->GetObject<ns3::Ipv4>();
        int interface = ip->AddInterface(device);
        ip->AddAddress(interface, ns3::Ipv4InterfaceAddress(address, ns3::Ipv4Mask("/8")));
        ip->SetUp(interface);
        return ns3::Socket::CreateSocket(host, ns3::TcpSocketFactory::GetTypeId());
    }

    void accept(ns3::Ptr<ns3::Socket> socket, const ns3::Address&) {
        socket->SetRecvCallback(ns3::MakeCallback(&TcpConnection::read, this));
    }

    void read(ns3::Ptr<ns3::Socket> socket) {
        while (auto data = socket->Recv()) onDelivery(data->GetSize());
    }
};

}  // namespace medium
