# Goodput and delay for three datagram sizes, on one channel and on three: testbed experiment datagrams
mode: lab
inventories: [{name: The square, file: lab4}]
algorithms:
  - {name: single, label: 1 channel}
  - {name: best, label: 3 channels}
seeds: [0, 1, 2]
settings:
  datagram_bytes: [300, 600, 1470]
  # Both face the same 2.4 Mbit/s, so that their delays compare. Without `scale`, each is measured at its peak.
  scale: 0.2
  repeats: 1
  settle_s: 10  # an overloaded channel's queues take this long to fill
