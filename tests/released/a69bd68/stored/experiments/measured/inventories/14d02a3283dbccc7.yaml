name: street
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
nodes:
  hall: {radios: 2, gateway: {uplink_mbps: 20}}
  shed: {radios: 2}
  barn: {radios: 2, clients: '192.168.6.0/24'}
links:
- [hall, shed]
- [shed, barn]
flows:
- {from: internet, to: barn, mbps: 1, protocol: tcp}
- {from: shed, to: hall, mbps: 0.5}
