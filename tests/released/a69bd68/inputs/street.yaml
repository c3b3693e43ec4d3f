name: street
channels: [1, 6, 11]
links: [[hall, shed], [shed, barn]]
nodes:
  hall: {gateway: {uplink_mbps: 20}}
  shed: {}
  barn: {clients: 192.168.6.0/24}
flows:
  - {from: internet, to: barn, mbps: 1, protocol: tcp}
  - {from: shed, to: hall, mbps: 0.5}
