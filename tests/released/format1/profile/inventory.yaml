name: lab4
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
range_m: {communication: 100, interference: 200}
nodes:
  n1:
    ssh: n1
    position: [0, 100]
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:00', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:01', driver: emulated}
  n2:
    ssh: n2
    position: [100, 100]
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:02', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:03', driver: emulated}
  n3:
    ssh: n3
    position: [100, 0]
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:04', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:05', driver: emulated}
  n4:
    ssh: n4
    position: [0, 0]
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:06', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:07', driver: emulated}
flows:
- {from: n1, to: n3, mbps: 3}
- {from: n3, to: n1, mbps: 3}
- {from: n2, to: n4, mbps: 3}
- {from: n4, to: n2, mbps: 3}
