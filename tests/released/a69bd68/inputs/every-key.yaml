# Every key that the release added.
name: roofs
standard: 802.11n
width_mhz: 20
streams: 1
mode: mesh
encryption: sae
key_file: /etc/mesh/key
country: DE
range_m: {communication: 100, interference: 200}
bands:
  2.4GHz: {standard: 802.11g, channels: [1, 6, 11], rate_mbps: 12}
  low:
    standard: 802.11ac
    channels: [36, 44]
    width_mhz: [20, 40]
    mcs: 4
    streams: 2
    range_m: {communication: 95, interference: 120}
  high:
    standard: 802.11ax
    channels: [100]
    width_mhz: 80
    mcs: auto
    capacity_mbps: 300
    links: [[hall, mast]]
    hears: [[hall, mast], [hall, shed]]
    link_quality: [{from: hall, to: mast, delivery: 0.9, capacity_mbps: 200}]
nodes:
  hall:
    position: [0, 0]
    gateway: true
    radios:
      - {name: radio0, driver: uci, band: 2.4GHz, access_point: true, access_point_load: 0.2}
      - {name: radio1, band: high}
  mast:
    position: [90, 0]
    gateway: {interface: eth1, uplink_mbps: 50, nat: false}
    radios: [{band: 2.4GHz}, {band: low}, {band: high}]
  shed: {position: [180, 0], clients: 192.168.5.0/24}
  barn: {position: [270, 0], clients: {subnet: 192.168.6.0/24, interface: br-lan}}
flows:
  - {from: internet, to: shed, mbps: 20, protocol: tcp}
  - {from: barn, to: hall, mbps: 1, protocol: udp}
