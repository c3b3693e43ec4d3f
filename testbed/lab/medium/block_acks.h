// Agrees on block acks between two devices without a handshake, where ns-3's own cannot stand lost frames.
//
// In ns-3 3.37 a recipient keeps an agreement pending until its ADDBA response has been acknowledged. If only
// that ACK is lost, the originator aggregates all the same, and the recipient reads an agreement that is not
// there: it crashes, or answers with whatever is in memory. Later releases have no pending agreements.
#pragma once

#include "device.h"

namespace medium {

template <typename Exchange>
struct ExchangeInside : Exchange {
    using Exchange::m_agreements;
    using Exchange::m_rxMiddle;
};

template <typename Exchange, typename Device, typename Agreement = ns3::RecipientBlockAckAgreement,
          typename = decltype(&Exchange::CreateBlockAckAgreement)>
void agreeWithoutHandshake(Exchange& recipient, Device& originator, ns3::Mac48Address to) {
    constexpr uint8_t tid = 0;  // all traffic is best effort
    auto from = originator.GetMac()->GetAddress();
    auto& agreements = recipient.*&ExchangeInside<Exchange>::m_agreements;
    if (agreements.count({from, tid})) return;
    uint16_t frames = recipient.GetSupportedBaBufferSize();
    Agreement agreement(from, true, tid, frames, 0, 0, true);
    agreement.SetMacRxMiddle(recipient.*&ExchangeInside<Exchange>::m_rxMiddle);
    agreement.SetImmediateBlockAck();
    agreements.insert({{from, tid}, agreement});

    ns3::MgtAddBaRequestHeader request;
    ns3::MgtAddBaResponseHeader response;
    auto fill = [&](auto& header) {
        header.SetImmediateBlockAck();
        header.SetTid(tid);
        header.SetBufferSize(frames);
        header.SetTimeout(0);
    };
    fill(request);
    fill(response);
    request.SetStartingSequence(0);
    auto manager = originator.GetMac()->GetQosTxop(tid)->GetBaManager();
    manager->CreateAgreement(&request, to);
    manager->UpdateAgreement(&response, to, 0);
}

template <typename... Arguments>
void agreeWithoutHandshake(const Arguments&...) {}

// ns-3 3.37 reports an expired frame in the middle of discarding another, which is then freed twice. So
// the report waits here until the event under way has ended.
inline void deferExpiry(ns3::WifiNetDevice& device) {
    auto sender = device.GetMac()->GetQosTxop(uint8_t(0));
    auto manager = sender->GetBaManager();
    auto discard = &ns3::BlockAckManager::NotifyDiscardedMpdu;
    sender->GetWifiMacQueue()->TraceDisconnectWithoutContext("Expired", ns3::MakeCallback(discard, manager));
    sender->GetWifiMacQueue()->TraceConnectWithoutContext(
        "Expired", ns3::Callback<void, ns3::Ptr<const ns3::WifiMpdu>>([=](ns3::Ptr<const ns3::WifiMpdu> frame) {
            ns3::Simulator::ScheduleNow(discard, manager, frame);
        }));
}

// Call this before each frame. It does nothing once the two have agreed.
inline void agreeOnBlockAcks(ns3::WifiNetDevice& originator, ns3::WifiNetDevice& recipient) {
    auto mac = recipient.GetMac();
    agreeWithoutHandshake(static_cast<ns3::HtFrameExchangeManager&>(*mac->GetFrameExchangeManager()), originator,
                          mac->GetAddress());
}

}  // namespace medium
