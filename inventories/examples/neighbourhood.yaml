# Six roofs along a street. The library and the school have uplinks, and three homes have clients.
#
#   mill --- library --- bakery --- chapel --- school --- farm
#               |                                |
#            internet                         internet
name: neighbourhood
standard: 802.11b
channels: [1, 6, 11]
range_m: {communication: 100, interference: 200}
nodes:
  mill: {position: [0, 0], clients: 192.168.1.0/24}
  library: {position: [90, 0], gateway: true}
  bakery: {position: [180, 0], clients: 192.168.3.0/24}
  chapel: {position: [270, 0]}
  school: {position: [360, 0], gateway: {uplink_mbps: 10}}
  farm: {position: [450, 0], clients: 192.168.6.0/24}
flows:
  - {from: internet, to: mill, mbps: 4, protocol: tcp}
  - {from: internet, to: farm, mbps: 4, protocol: tcp}
  - {from: bakery, to: internet, mbps: 1}
  - {from: bakery, to: farm, mbps: 0.3}
