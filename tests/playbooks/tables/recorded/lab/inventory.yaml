name: lab
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
nodes:
  a:
    ssh: a.invalid
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:00', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:01', driver: emulated}
    gateway: true
  b:
    ssh: b.invalid
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:02', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:03', driver: emulated}
    clients: '192.168.2.0/24'
  c:
    ssh: c.invalid
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:04', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:05', driver: emulated}
  d:
    ssh: d.invalid
    radios:
    - {name: wlan0, mac: '02:77:00:00:00:06', driver: emulated}
    - {name: wlan1, mac: '02:77:00:00:00:07', driver: emulated}
    gateway: {nat: false}
    clients: '192.168.4.0/24'
links:
- [a, b]
- [b, c]
- [c, d]
flows:
- {from: internet, to: b, mbps: 1.5, protocol: tcp}
- {from: b, to: d, mbps: 0.75}
