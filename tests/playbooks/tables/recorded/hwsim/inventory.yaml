name: hwsim
standard: 802.11b
channels: [1, 6, 11]
rate_mbps: 11
capacity_mbps: 5.94
nodes:
  n2:
    ssh: n2.invalid
    position: [100, 100]
    radios: [{name: wlan0, driver: iw}, {name: wlan1, mac: '02:00:00:00:03:00'}]
    gateway: {interface: wan0}
  n3: {ssh: n3.invalid, position: [100, 0], radios: 2, gateway: {interface: wan0}}
  n4: {ssh: n4.invalid, position: [0, 0], radios: 2, clients: '192.168.5.0/24'}
links:
- [n2, n3]
- [n3, n4]
flows:
- {from: n4, to: internet, mbps: 1}
