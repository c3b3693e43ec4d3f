# With the flows that plan.json has.
name: street
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
nodes:
  hall:
    ssh: hall
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:00', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:01', driver: emulated}
    gateway: {uplink_mbps: 20}
  shed:
    ssh: shed
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:02', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:03', driver: emulated}
  barn:
    ssh: barn
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:04', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:05', driver: emulated}
    clients: '192.168.6.0/24'
links:
- [hall, shed]
- [shed, barn]
flows:
- {from: internet, to: barn, mbps: 1, protocol: tcp}
- {from: shed, to: hall, mbps: 0.5}
