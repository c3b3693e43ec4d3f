# Every key of the format.
name: roofs
standard: 802.11g
channels: [1, 6, 11]
rate_mbps: 12
capacity_mbps: 9.5
range_m: {communication: 100, interference: 200}
ssh_config: /etc/mesh/ssh_config
sudo: always
mode: mesh
ssid: roofs
country: DE
network: 10.80.0.0/16
tx_power_dbm: 15
rts_threshold: 500
foreign_load: {6: 0.3}
nodes:
  library:
    ssh: root@library.example:2222
    position: [0, 0]
    foreign_load: {1: 0.1}
    radios:
      - {name: wlan0, mac: "02:00:5e:10:00:01", driver: iw, channels: [1, 6], tx_power_dbm: 10}
      - {name: wlan1, channel: 11, card: AR9271, antenna: external, placement: mast}
    coupling: [{radios: [wlan0, wlan1], send_send: 90, recv_send: 91, send_recv: 92, recv_recv: 93}]
    leakage: [{from: wlan0, to: wlan1, probability: 0.05}]
  "010": {position: [90, 0], radios: [{name: wlan0}]}
links: [[library, "010"]]
hears: [[library, "010"]]
link_quality: [{from: library, to: "010", delivery: 0.9, capacity_mbps: 8}]
flows: [{from: library, to: "010", mbps: 0.5}]
