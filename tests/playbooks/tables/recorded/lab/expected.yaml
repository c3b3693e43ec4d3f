cases:
  first deploy:
    says: 1-4
    logins: 5-8
    steps of a: 9-44
    steps of b: 45-46 11 47-50 15-27 51-65 34 66-80 42 81-84 43 85-86 44
    steps of c: 87-88 11 89 48 15-27 90-98 34 99-114 79 42 115 43 85 116 44
    steps of d: 117-118 48 119-121 15-27 53 28 122-126 64 34 127-133 42 134-135 85 44
  first deploy --enforce:
    says: 1-4
    logins: 5-8
    steps of a: 136 10-28 137 29-43 138
    steps of b: 139 46 11 47-50 15-27 51-53 140-141 54-65 34 66-80 42 81-84 43 85-86 138
    steps of c: 142-143 88 11 89 48 15-27 144-145 90-98 34 99-114 79 42 115 43 85 116 138
    steps of d: 146 118 48 119-121 15-27 53 28 147 122-126 64 34 127-133 42 134-135 85 138
  first deploy --heal:
    says: 148-151
    logins: 5-8
    steps of a: 9-43 152-153
    steps of b: 45-46 11 47-50 15-27 51-65 34 66-80 42 81-84 43 85-86 154 153
    steps of c: 87-88 11 89 48 15-27 90-98 34 99-114 79 42 115 43 85 116 155 153
    steps of d: 117-118 48 119-121 15-27 53 28 122-126 64 34 127-133 42 134-135 85 156 153
  first deploy --persist:
    says: '157'
    logins: 5-8
  first deploy --via:
    says: 158-160
    logins: '5'
    steps of a: 161 10-11 162 48 163-168
  first deploy beside fw3:
    says: 1-4
    logins: 5-8
    steps of a: 169-171 10-11 172-173 15-44
    steps of b: 45-46 11 47-50 15-27 51-65 34 66-80 42 81-84 43 85-86 44
    steps of c: 87-88 11 89 48 15-27 90-98 34 99-114 79 42 115 43 85 116 44
    steps of d: 117-118 48 119-121 15-27 53 28 122-126 64 34 127-133 42 134-135 85 44
  same plan:
    says: 174-177
    logins: 5-8
    steps of a: 178-181
    steps of b: 182-185 181
    steps of c: 186-190 181
    steps of d: 191-193 181
  same plan --enforce --heal:
    says: 148-151
    logins: 5-8
    steps of a: 194 152
    steps of b: 195 154
    steps of c: 196 155
    steps of d: 197 156
  other channels --via:
    says: 198-200 177
    logins: 5 201-204
    steps of a: 205 179-180 165 206
    steps of b: 207 183-185 208-218 206
    steps of c: 219 187-189 220-223 190 224-226 206
    steps of d: 191-193 206
  other channels --enforce --heal --persist --via:
    says: '157'
    logins: 5 201 203-204
  babeld routes:
    says: ''
    logins: 5-8
    steps of a: 227 10-15 228 17-28 229 29-43 230-231
    steps of b: 232 46 11 47-50 15 228 17-21 233 23-27 51-53 229 54-65 34 66-80 42 81-84 43 85-86 234 231
    steps of c: 235 88 11 89 48 15 228 17-21 233 23-27 229 90-98 34 99-114 79 42 115 43 85 116 236 231
    steps of d: 237 118 48 119-121 15-21 233 23-27 53 28 229 122-126 64 34 127-133 42 134-135 85 238 231
  one link is measured --via:
    says: ''
    logins: 5 201 239 203 240 204
    steps of a: 178-180 241-247
    steps of b: 182-185 248-249 208-210 250-254 211-212 255-262 246-247
    steps of c: 263 187-189 264-266 249 267-271 220 272-279 221-222 280-288 167 190 289-290 246-247
    steps of d: 291 192-193 265 292-298 255 299-303 11 304 167 305 290 43 247
  restore:
    says: 306-307 176 308
    logins: 5-8
    steps of a: 309 179-180 310-311 241 312-313 242-244 314-318 245 319-340
    steps of b: 341 183-185 342 265 310 343-346 311 248-249 347 208-210 250-251 348 252-254 211-212 349 315 350 255-256 351-353 257 354 258-260 355-356 321 357 167 322 358 324-335 261-262 359-360 339 361
    steps of c: 362 187-189 264-265 310 266 311 249 267-271 220 272-279 221-222 315 280-284 363 285-286 364-365 321 288 167 322 324-335 190 339 366
    steps of d: 367 192-193 265 368-369 311 292-298 315 255 299-302 370 304 167 322 358 323-335 371-373 339 374
  restore --via:
    says: 306 308 176 307
    logins: 5 201 203-204
    steps of a: 309 179-180 310-311 241 312-313 242-244 314-318 245 319-340
    steps of b: 183-185 342 265 310 343-346 311 248-249 347 208-210 250-251 348 252-254 211-212 349 315 350 255-256 351-353 257 354 258-260 355-356 321 357 167 322 358 324-335 261-262 359-360 339 375-376
    steps of c: 187-189 264-265 310 266 311 249 267-271 220 272-279 221-222 315 280-284 363 285-286 364-365 321 288 167 322 324-335 190 339 377 376
    steps of d: 192-193 265 368-369 311 292-298 315 255 299-302 370 304 167 322 358 323-335 371-373 339 378 376
  status:
    says: 379-383
    logins: 5-8
digests:
  other channels: 13caa50b72c8
  same plan --enforce: 14a0468284db
  other channels --enforce: 9975c6c36535
  same plan --heal: 8b1d22fe6af2
  other channels --heal: bc80bce7cc55
  same plan --persist: 54f4167ff3a1
  other channels --persist: 54f4167ff3a1
  same plan --via: 23bd787469fe
  first deploy --enforce --heal: 19073494238f
  other channels --enforce --heal: 570035377fbf
  first deploy --enforce --persist: 54f4167ff3a1
  same plan --enforce --persist: 54f4167ff3a1
  other channels --enforce --persist: 54f4167ff3a1
  first deploy --enforce --via: 4d68abe295a6
  same plan --enforce --via: 57f42d704e3c
  other channels --enforce --via: 447b6d123124
  first deploy --heal --persist: 54f4167ff3a1
  same plan --heal --persist: 54f4167ff3a1
  other channels --heal --persist: 54f4167ff3a1
  first deploy --heal --via: 4d68abe295a6
  same plan --heal --via: c36fbb5ae4c3
  other channels --heal --via: 3b988c9df54c
  first deploy --persist --via: 4d68abe295a6
  same plan --persist --via: 656b0e70dea5
  other channels --persist --via: 656b0e70dea5
  first deploy --enforce --heal --persist: 54f4167ff3a1
  same plan --enforce --heal --persist: 54f4167ff3a1
  other channels --enforce --heal --persist: 54f4167ff3a1
  first deploy --enforce --heal --via: 4d68abe295a6
  same plan --enforce --heal --via: 186e2decd3b6
  other channels --enforce --heal --via: e1627df51958
  first deploy --enforce --persist --via: 4d68abe295a6
  same plan --enforce --persist --via: 656b0e70dea5
  other channels --enforce --persist --via: 656b0e70dea5
  first deploy --heal --persist --via: 4d68abe295a6
  same plan --heal --persist --via: 656b0e70dea5
  other channels --heal --persist --via: 656b0e70dea5
  first deploy --enforce --heal --persist --via: 4d68abe295a6
  same plan --enforce --heal --persist --via: 656b0e70dea5
  babeld takes over: 1a8b31491458
texts:
  1: 'a ends with: ip rule add iif wlan0 priority 7704 table 699'
  2: 'b ends with: ip rule add iif lo priority 32800 table 702'
  3: 'c ends with: ip rule add iif lo priority 32800 table 703'
  4: 'd ends with: ip rule add iif wlan1 priority 7704 table 699'
  5: a
  6: b
  7: c
  8: d
  9: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 27adb7731859
    undo: rm -f /var/run/mesh-testbed/record.json
  10: |-
    # tune wlan0: ibss 'emulated' on 2412 MHz, 11 Mbit/s
    echo 0 1 11 65535 <to the lab's medium>
    undo: echo 0 0 0 0 <to the lab's medium>
  11: |-
    ip link set dev wlan0 up
    undo: ip link set dev wlan0 down
  12: |-
    # add the gateway's filter and NAT (nftables)
    nft 'add table ip mesh_testbed_55aaa771
    delete table ip mesh_testbed_55aaa771
    add table ip mesh_testbed_55aaa771
    add chain ip mesh_testbed_55aaa771 input { type filter hook input priority -1; }
    add rule ip mesh_testbed_55aaa771 input ct status dnat accept
    add rule ip mesh_testbed_55aaa771 input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_55aaa771"
    add chain ip mesh_testbed_55aaa771 forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_55aaa771 forward ct status dnat accept
    add rule ip mesh_testbed_55aaa771 forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_55aaa771"
    add rule ip mesh_testbed_55aaa771 forward oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ct state invalid drop comment "mesh_testbed_55aaa771"
    add chain ip mesh_testbed_55aaa771 postrouting { type nat hook postrouting priority 99; }
    add rule ip mesh_testbed_55aaa771 postrouting oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } masquerade comment "mesh_testbed_55aaa771"'
    undo: nft 'add table ip mesh_testbed_55aaa771; delete table ip mesh_testbed_55aaa771'
  13: |-
    # add the mesh's accept rules in inet own in (nftables)
    'for handle in $(nft -a list chain inet own in 2>/dev/null | sed -n \'s/.*"mesh_te'... e0d0a42955b3
    undo: for handle in $(nft -a list chain inet own in 2>/dev/null | sed -n 's/.*"mesh_testbed_ba21522e" # handle //p'); do nft delete rule inet own in handle $handle; done
  14: |-
    # add the mesh's accept rules in inet own on (nftables)
    'for handle in $(nft -a list chain inet own on 2>/dev/null | sed -n \'s/.*"mesh_te'... e94a73660c9c
    undo: for handle in $(nft -a list chain inet own on 2>/dev/null | sed -n 's/.*"mesh_testbed_22a3eeff" # handle //p'); do nft delete rule inet own on handle $handle; done
  15: |-
    # sysctl net/ipv4/conf/wlan0/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/forwarding
  16: |-
    # sysctl net/ipv4/conf/wlan0/rp_filter=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
  17: |-
    # sysctl net/ipv4/conf/wlan0/send_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
  18: |-
    # sysctl net/ipv4/conf/wlan0/accept_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
  19: |-
    # sysctl net/ipv4/conf/wlan0/arp_ignore=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
  20: |-
    # sysctl net/ipv4/conf/wlan0/arp_announce=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
  21: |-
    # sysctl net/ipv4/conf/wlan1/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/forwarding
  22: |-
    # sysctl net/ipv4/conf/wlan1/rp_filter=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
  23: |-
    # sysctl net/ipv4/conf/wlan1/send_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
  24: |-
    # sysctl net/ipv4/conf/wlan1/accept_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
  25: |-
    # sysctl net/ipv4/conf/wlan1/arp_ignore=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
  26: |-
    # sysctl net/ipv4/conf/wlan1/arp_announce=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
  27: |-
    # sysctl net/ipv4/conf/all/send_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/send_redirects
  28: |-
    # sysctl net/ipv4/conf/wan0/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wan0/forwarding
  29: |-
    ip addr add 10.77.0.1/32 dev lo
    undo: ip addr del 10.77.0.1/32 dev lo
  30: |-
    ip addr add 10.77.128.0/32 dev lo
    undo: ip addr del 10.77.128.0/32 dev lo
  31: |-
    ip addr add 10.77.64.1/32 dev lo
    undo: ip addr del 10.77.64.1/32 dev lo
  32: |-
    ip addr add 10.77.0.1/32 dev wlan0
    undo: ip addr del 10.77.0.1/32 dev wlan0
  33: |-
    ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan0 nud permanent
    undo: ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan0 nud permanent
  34: |-
    ip route add unreachable 10.77.0.0/16 table 700
    undo: ip route del unreachable 10.77.0.0/16 table 700
  35: |-
    ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.2 table 700
  36: |-
    ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.3 table 700
  37: |-
    ip route add 10.77.0.4 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.4 table 700
  38: |-
    ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.128.1 table 700
  39: |-
    ip route add 10.77.64.3 table 700 src 10.77.64.1 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.64.3 table 700
  40: |-
    ip route add 192.168.2.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 192.168.2.0/24 table 700
  41: |-
    ip route add 192.168.4.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 192.168.4.0/24 table 700
  42: |-
    ip rule add priority 7701 table 700
    undo: ip rule del priority 7701 table 700
  43: |-
    ip rule add iif wlan0 priority 7704 table 699
    undo: ip rule del iif wlan0 priority 7704 table 699
  44: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 30c880592d07
    undo: rm -f /var/run/mesh-testbed/plan.json
  45: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ecb29153fb30
    undo: rm -f /var/run/mesh-testbed/record.json
  46: |-
    # tune wlan0: ibss 'emulated' on 2412 MHz, 11 Mbit/s
    echo 2 1 11 65535 <to the lab's medium>
    undo: echo 2 0 0 0 <to the lab's medium>
  47: |-
    # tune wlan1: ibss 'emulated' on 2437 MHz, 11 Mbit/s
    echo 3 6 11 65535 <to the lab's medium>
    undo: echo 3 0 0 0 <to the lab's medium>
  48: |-
    ip link set dev wlan1 up
    undo: ip link set dev wlan1 down
  49: |-
    # add the mesh's accept rules in INPUT (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_5a62dca5/s/^-A/-D/p' | while re"... f28a806d424d
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_5a62dca5/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
  50: |-
    # add the mesh's accept rules in FORWARD (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_85dc00ff/s/^-A/-D/p' | while re"... ab4299cc868d
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_85dc00ff/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
  51: |-
    # sysctl net/ipv4/fib_multipath_hash_policy=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/fib_multipath_hash_policy
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/fib_multipath_hash_policy
  52: |-
    # sysctl net/ipv4/fib_multipath_hash_seed=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/fib_multipath_hash_seed
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/fib_multipath_hash_seed
  53: |-
    # sysctl net/ipv4/conf/lan0/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/lan0/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/lan0/forwarding
  54: |-
    ip addr add 10.77.0.2/32 dev lo
    undo: ip addr del 10.77.0.2/32 dev lo
  55: |-
    ip addr add 10.77.128.1/32 dev lo
    undo: ip addr del 10.77.128.1/32 dev lo
  56: |-
    ip addr add 10.77.128.2/32 dev lo
    undo: ip addr del 10.77.128.2/32 dev lo
  57: |-
    ip addr add 10.77.128.6/32 dev lo
    undo: ip addr del 10.77.128.6/32 dev lo
  58: |-
    ip addr add 10.77.64.3/32 dev lo
    undo: ip addr del 10.77.64.3/32 dev lo
  59: |-
    ip addr add 10.77.64.4/32 dev lo
    undo: ip addr del 10.77.64.4/32 dev lo
  60: |-
    ip addr add 10.77.0.2/32 dev wlan0
    undo: ip addr del 10.77.0.2/32 dev wlan0
  61: |-
    ip addr add 10.77.0.2/32 dev wlan1
    undo: ip addr del 10.77.0.2/32 dev wlan1
  62: |-
    ip neigh replace 10.77.0.1 lladdr 02:77:00:00:00:00 dev wlan0 nud permanent
    undo: ip neigh del 10.77.0.1 lladdr 02:77:00:00:00:00 dev wlan0 nud permanent
  63: |-
    ip neigh replace 10.77.0.3 lladdr 02:77:00:00:00:05 dev wlan0 nud permanent
    undo: ip neigh del 10.77.0.3 lladdr 02:77:00:00:00:05 dev wlan0 nud permanent
  64: |-
    ip neigh replace 10.77.0.3 lladdr 02:77:00:00:00:04 dev wlan1 nud permanent
    undo: ip neigh del 10.77.0.3 lladdr 02:77:00:00:00:04 dev wlan1 nud permanent
  65: |-
    ip route add default table 699 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del default table 699
  66: |-
    ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del 10.77.0.1 table 700
  67: |-
    ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
    undo: ip route del 10.77.0.3 table 700
  68: |-
    ip route add 10.77.0.4 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
    undo: ip route del 10.77.0.4 table 700
  69: |-
    ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del 10.77.128.0 table 700
  70: |-
    ip route add 10.77.128.3 table 700 src 10.77.128.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.128.3 table 700
  71: |-
    ip route add 10.77.128.7 table 700 src 10.77.128.6 via 10.77.0.3 dev wlan0 onlink
    undo: ip route del 10.77.128.7 table 700
  72: |-
    ip route add 10.77.64.1 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del 10.77.64.1 table 700
  73: |-
    ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.64.5 table 700
  74: |-
    ip route add 10.77.64.6 table 700 src 10.77.64.3 via 10.77.0.3 dev wlan0 onlink
    undo: ip route del 10.77.64.6 table 700
  75: |-
    ip route add 192.168.4.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
    undo: ip route del 192.168.4.0/24 table 700
  76: |-
    ip route add 10.77.0.4 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
    undo: ip route del 10.77.0.4 table 702
  77: |-
    ip route add 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
    undo: ip route del 192.168.4.0/24 table 702
  78: |-
    ip route add default table 702 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del default table 702
  79: |-
    ip rule add from 192.168.2.0/24 priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule del from 192.168.2.0/24 priority 7700 table 702 suppress_prefixlength 0
  80: |-
    ip rule add iif lo priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule del iif lo priority 7700 table 702 suppress_prefixlength 0
  81: |-
    ip rule add to 192.168.2.0/24 priority 7702 table 254
    undo: ip rule del to 192.168.2.0/24 priority 7702 table 254
  82: |-
    ip rule add from 10.77.0.2 priority 7703 table 702
    undo: ip rule del from 10.77.0.2 priority 7703 table 702
  83: |-
    ip rule add from 192.168.2.0/24 iif lan0 priority 7703 table 702
    undo: ip rule del from 192.168.2.0/24 iif lan0 priority 7703 table 702
  84: |-
    ip rule add from 192.168.2.0/24 iif lan0 priority 7704 table 699
    undo: ip rule del from 192.168.2.0/24 iif lan0 priority 7704 table 699
  85: |-
    ip rule add iif wlan1 priority 7704 table 699
    undo: ip rule del iif wlan1 priority 7704 table 699
  86: |-
    ip rule add iif lo priority 32800 table 702
    undo: ip rule del iif lo priority 32800 table 702
  87: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... a006ada9e577
    undo: rm -f /var/run/mesh-testbed/record.json
  88: |-
    # tune wlan0: ibss 'emulated' on 2437 MHz, 11 Mbit/s
    echo 4 6 11 65535 <to the lab's medium>
    undo: echo 4 0 0 0 <to the lab's medium>
  89: |-
    # tune wlan1: ibss 'emulated' on 2412 MHz, 11 Mbit/s
    echo 5 1 11 65535 <to the lab's medium>
    undo: echo 5 0 0 0 <to the lab's medium>
  90: |-
    ip addr add 10.77.0.3/32 dev lo
    undo: ip addr del 10.77.0.3/32 dev lo
  91: |-
    ip addr add 10.77.64.5/32 dev lo
    undo: ip addr del 10.77.64.5/32 dev lo
  92: |-
    ip addr add 10.77.64.6/32 dev lo
    undo: ip addr del 10.77.64.6/32 dev lo
  93: |-
    ip addr add 10.77.0.3/32 dev wlan0
    undo: ip addr del 10.77.0.3/32 dev wlan0
  94: |-
    ip addr add 10.77.0.3/32 dev wlan1
    undo: ip addr del 10.77.0.3/32 dev wlan1
  95: |-
    ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:03 dev wlan0 nud permanent
    undo: ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:03 dev wlan0 nud permanent
  96: |-
    ip neigh replace 10.77.0.4 lladdr 02:77:00:00:00:07 dev wlan0 nud permanent
    undo: ip neigh del 10.77.0.4 lladdr 02:77:00:00:00:07 dev wlan0 nud permanent
  97: |-
    ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan1 nud permanent
    undo: ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan1 nud permanent
  98: |-
    ip route add default table 699 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del default table 699
  99: |-
    ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
    undo: ip route del 10.77.0.1 table 700
  100: |-
    ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
    undo: ip route del 10.77.0.2 table 700
  101: |-
    ip route add 10.77.0.4 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del 10.77.0.4 table 700
  102: |-
    ip route add 10.77.128.2 table 700 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.128.2 table 700
  103: |-
    ip route add 10.77.128.3 table 700 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del 10.77.128.3 table 700
  104: |-
    ip route add 10.77.128.6 table 700 via 10.77.0.2 dev wlan1 onlink
    undo: ip route del 10.77.128.6 table 700
  105: |-
    ip route add 10.77.128.7 table 700 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del 10.77.128.7 table 700
  106: |-
    ip route add 10.77.64.3 table 700 src 10.77.64.6 via 10.77.0.2 dev wlan1 onlink
    undo: ip route del 10.77.64.3 table 700
  107: |-
    ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.64.4 table 700
  108: |-
    ip route add 10.77.64.8 table 700 src 10.77.64.5 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del 10.77.64.8 table 700
  109: |-
    ip route add 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
    undo: ip route del 192.168.2.0/24 table 700
  110: |-
    ip route add 192.168.4.0/24 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del 192.168.4.0/24 table 700
  111: |-
    ip route add 10.77.0.4 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del 10.77.0.4 table 702
  112: |-
    ip route add 192.168.4.0/24 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del 192.168.4.0/24 table 702
  113: |-
    ip route add default table 703 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    undo: ip route del default table 703
  114: |-
    ip rule add from 10.77.0.2 priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule del from 10.77.0.2 priority 7700 table 702 suppress_prefixlength 0
  115: |-
    ip rule add from 10.77.0.3 priority 7703 table 703
    undo: ip rule del from 10.77.0.3 priority 7703 table 703
  116: |-
    ip rule add iif lo priority 32800 table 703
    undo: ip rule del iif lo priority 32800 table 703
  117: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 55d86a96784e
    undo: rm -f /var/run/mesh-testbed/record.json
  118: |-
    # tune wlan1: ibss 'emulated' on 2437 MHz, 11 Mbit/s
    echo 7 6 11 65535 <to the lab's medium>
    undo: echo 7 0 0 0 <to the lab's medium>
  119: |-
    # add the gateway's filter (nftables)
    nft 'add table ip mesh_testbed_5e363bba
    delete table ip mesh_testbed_5e363bba
    add table ip mesh_testbed_5e363bba
    add chain ip mesh_testbed_5e363bba input { type filter hook input priority -1; }
    add rule ip mesh_testbed_5e363bba input ct status dnat accept
    add rule ip mesh_testbed_5e363bba input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_5e363bba"
    add chain ip mesh_testbed_5e363bba forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_5e363bba forward ct status dnat accept
    add rule ip mesh_testbed_5e363bba forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_5e363bba"'
    undo: nft 'add table ip mesh_testbed_5e363bba; delete table ip mesh_testbed_5e363bba'
  120: |-
    # add the mesh's accept rules in INPUT (iptables-legacy)
    "iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_e62921fc/s/^-A/-D/p' | w"... bc7fe1eda0d0
    undo: iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_e62921fc/s/^-A/-D/p' | while read -r rule; do iptables-legacy -w -t filter $rule; done
  121: |-
    # add the mesh's accept rules in FORWARD (iptables-legacy)
    "iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_813abb2e/s/^-A/-D/p' | w"... e2c5c8ec2a6a
    undo: iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_813abb2e/s/^-A/-D/p' | while read -r rule; do iptables-legacy -w -t filter $rule; done
  122: |-
    ip addr add 10.77.0.4/32 dev lo
    undo: ip addr del 10.77.0.4/32 dev lo
  123: |-
    ip addr add 10.77.128.3/32 dev lo
    undo: ip addr del 10.77.128.3/32 dev lo
  124: |-
    ip addr add 10.77.128.7/32 dev lo
    undo: ip addr del 10.77.128.7/32 dev lo
  125: |-
    ip addr add 10.77.64.8/32 dev lo
    undo: ip addr del 10.77.64.8/32 dev lo
  126: |-
    ip addr add 10.77.0.4/32 dev wlan1
    undo: ip addr del 10.77.0.4/32 dev wlan1
  127: |-
    ip route add 10.77.0.1 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.1 table 700
  128: |-
    ip route add 10.77.0.2 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.2 table 700
  129: |-
    ip route add 10.77.0.3 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.3 table 700
  130: |-
    ip route add 10.77.128.2 table 700 src 10.77.128.3 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.128.2 table 700
  131: |-
    ip route add 10.77.128.6 table 700 src 10.77.128.7 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.128.6 table 700
  132: |-
    ip route add 10.77.64.5 table 700 src 10.77.64.8 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.64.5 table 700
  133: |-
    ip route add 192.168.2.0/24 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 192.168.2.0/24 table 700
  134: |-
    ip rule add to 192.168.4.0/24 priority 7702 table 254
    undo: ip rule del to 192.168.4.0/24 priority 7702 table 254
  135: |-
    ip rule add from 192.168.4.0/24 iif lan0 priority 7704 table 699
    undo: ip rule del from 192.168.4.0/24 iif lan0 priority 7704 table 699
  136: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... bbcb2a2941e5
    undo: rm -f /var/run/mesh-testbed/record.json
  137: |-
    # tc on wlan0: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan0 parent 7700: classid 7700:4 htb rate 785Kbit ceil 785Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700: classid 7700:8 htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:5 htb prio 0 rate 197Kbit ceil 785Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:6 htb prio 1 rate 588Kbit ceil 785Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:8 classid 7700:9 htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:8 classid 7700:a htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev wlan0 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:6 handle 6: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:9 handle 9: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:a handle a: bfifo limit 24981b'
    'filter add dev wlan0 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan0 flowid 7700:'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d8000 0xffffffff at 12 match u32 0x0a4d8001 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0001 0xffffffff at 12 match u32 0x0a4d0002 0xffffffff at 16 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0001 0xffffffff at 12 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 8 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 8 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:8'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 13 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:a' | tc -batch -
    undo: tc qdisc del dev wlan0 root
  138: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 37d083f29b00
    undo: rm -f /var/run/mesh-testbed/plan.json
  139: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
    undo: rm -f /var/run/mesh-testbed/record.json
  140: |-
    # tc on wlan0: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan0 parent 7700: classid 7700:4 htb rate 129Kbit ceil 129Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700: classid 7700:8 htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700: classid 7700:c htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:5 htb prio 0 rate 33Kbit ceil 129Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:6 htb prio 1 rate 96Kbit ceil 129Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:8 classid 7700:9 htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:8 classid 7700:a htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:c classid 7700:d htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:c classid 7700:e htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev wlan0 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:6 handle 6: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:9 handle 9: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:a handle a: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:d handle d: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:e handle e: bfifo limit 24981b'
    'filter add dev wlan0 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan0 flowid 7700:'
    'filter add dev wlan0 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan1 flowid 7700:'
    'filter add dev wlan0 parent 7700: pref 2 protocol ip u32 match u32 0x0a4d8001 0xffffffff at 12 match u32 0x0a4d8000 0xffffffff at 16 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0x0a4d0004 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0x0a4d0004 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d8002 0xffffffff at 12 match u32 0x0a4d8003 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d8006 0xffffffff at 12 match u32 0x0a4d8007 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0x0a4d0000 0xffff0000 at 16 flowid 7700:c'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0x0a4d0000 0xffff0000 at 16 flowid 7700:c'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan0 parent 7700: pref 6 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 6 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:c'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:9'
    'filter add dev wlan0 parent 7700:8 pref 13 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:a'
    'filter add dev wlan0 parent 7700:c pref 14 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:d'
    'filter add dev wlan0 parent 7700:c pref 14 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:d'
    'filter add dev wlan0 parent 7700:c pref 14 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:d'
    'filter add dev wlan0 parent 7700:c pref 14 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:d'
    'filter add dev wlan0 parent 7700:c pref 15 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:e' | tc -batch -
    undo: tc qdisc del dev wlan0 root
  141: |-
    # tc on wlan1: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan1 parent 7700: classid 7700:4 htb rate 258Kbit ceil 258Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700: classid 7700:8 htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700: classid 7700:c htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:5 htb prio 0 rate 65Kbit ceil 258Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:6 htb prio 1 rate 193Kbit ceil 258Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:8 classid 7700:9 htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:8 classid 7700:a htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:c classid 7700:d htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:c classid 7700:e htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev wlan1 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:6 handle 6: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:9 handle 9: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:a handle a: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:d handle d: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:e handle e: bfifo limit 24981b'
    'filter add dev wlan1 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan0 flowid 7700:'
    'filter add dev wlan1 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan1 flowid 7700:'
    'filter add dev wlan1 parent 7700: pref 2 protocol ip u32 match u32 0x0a4d8001 0xffffffff at 12 match u32 0x0a4d8000 0xffffffff at 16 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:8'
    'filter add dev wlan1 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0x0a4d0004 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 4 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0x0a4d0004 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 4 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d8002 0xffffffff at 12 match u32 0x0a4d8003 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d8006 0xffffffff at 12 match u32 0x0a4d8007 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0x0a4d0000 0xffff0000 at 16 flowid 7700:c'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0x0a4d0000 0xffff0000 at 16 flowid 7700:c'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0xc0a80400 0xffffff00 at 16 flowid 7700:c'
    'filter add dev wlan1 parent 7700: pref 6 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 12 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:8'
    'filter add dev wlan1 parent 7700: pref 6 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 12 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:8'
    'filter add dev wlan1 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:c'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 13 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:a'
    'filter add dev wlan1 parent 7700:c pref 14 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:d'
    'filter add dev wlan1 parent 7700:c pref 14 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:d'
    'filter add dev wlan1 parent 7700:c pref 14 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:d'
    'filter add dev wlan1 parent 7700:c pref 14 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:d'
    'filter add dev wlan1 parent 7700:c pref 15 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:e' | tc -batch -
    undo: tc qdisc del dev wlan1 root
  142: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
    undo: rm -f /var/run/mesh-testbed/record.json
  143: |-
    tc qdisc del dev wlan1 root
    undo: printf '%s\n' 'qdisc add dev wlan1 root handle 1: tbf rate 5Mbit burst 10000b latency 32ms' | tc -batch -
  144: |-
    # tc on wlan0: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan0 parent 7700: classid 7700:4 htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:5 htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:6 htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev wlan0 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:6 handle 6: bfifo limit 24981b'
    'filter add dev wlan0 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan0 flowid 7700:'
    'filter add dev wlan0 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan1 flowid 7700:'
    'filter add dev wlan0 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:4'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev wlan0 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6' | tc -batch -
    undo: tc qdisc del dev wlan0 root
  145: |-
    # tc on wlan1: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan1 parent 7700: classid 7700:4 htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:5 htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:6 htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev wlan1 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:6 handle 6: bfifo limit 24981b'
    'filter add dev wlan1 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan0 flowid 7700:'
    'filter add dev wlan1 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan1 flowid 7700:'
    'filter add dev wlan1 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:4'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6' | tc -batch -
    undo: tc qdisc del dev wlan1 root
  146: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
    undo: rm -f /var/run/mesh-testbed/record.json
  147: |-
    # tc on wlan1: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan1 parent 7700: classid 7700:4 htb rate 785Kbit ceil 785Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700: classid 7700:8 htb rate 60Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:5 htb prio 0 rate 197Kbit ceil 785Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:6 htb prio 1 rate 588Kbit ceil 785Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:8 classid 7700:9 htb prio 0 rate 15Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:8 classid 7700:a htb prio 1 rate 45Kbit ceil 60Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev wlan1 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:6 handle 6: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:9 handle 9: bfifo limit 24981b'
    'qdisc add dev wlan1 parent 7700:a handle a: bfifo limit 24981b'
    'filter add dev wlan1 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan1 flowid 7700:'
    'filter add dev wlan1 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d8000 0xffffffff at 12 match u32 0x0a4d8001 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0004 0xffffffff at 12 match u32 0x0a4d0002 0xffffffff at 16 flowid 7700:8'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80400 0xffffff00 at 12 match u32 0x0a4d0002 0xffffffff at 16 flowid 7700:8'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0004 0xffffffff at 12 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:8'
    'filter add dev wlan1 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80400 0xffffff00 at 12 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:8'
    'filter add dev wlan1 parent 7700: pref 8 protocol ip u32 match u32 0x0a4d0002 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 8 protocol ip u32 match u32 0xc0a80200 0xffffff00 at 16 flowid 7700:4'
    'filter add dev wlan1 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:8'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev wlan1 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 12 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:9'
    'filter add dev wlan1 parent 7700:8 pref 13 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:a' | tc -batch -
    undo: tc qdisc del dev wlan1 root
  148: 'a ends with: start babeld'
  149: 'b ends with: start babeld'
  150: 'c ends with: start babeld'
  151: 'd ends with: start babeld'
  152: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 8
    interface wlan0 type wireless hello-interval 0.5 update-interval 4
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:88f8:d4f3::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.2 dev wlan0 onlink table 570 metric 9999
    route default via 10.77.0.2 dev wlan0 onlink src 10.77.0.1 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'
    entry_count='"'"'7'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'1'"'"'
    prefix='"'"'fd6d:88f8:d4f3'"'"'
    address='"'"'10.77.0.1'"'"'
    radios='"'"'wlan0'"'"'
    hops='"'"'1 wlan0 2 10.77.0.2 10.77.64.1 10.77.64.3'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'5'"'"'
    planned='"'"'1 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    1 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    1 10.77.0.4 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    0 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
    0 10.77.64.3 table 700 src 10.77.64.1 via 10.77.0.2 dev wlan0 onlink
    1 192.168.2.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
    1 192.168.4.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 4s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 8s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain inside {
    }
    chain outside {
    }
    chain divert {
    }
    chain arriving {
    type filter hook prerouting priority -90;
    fib daddr type unicast jump divert
    }
    chain own {
    type route hook output priority -90;
    oifname != "lo" jump divert
    }
    chain u_turns {
    }
    chain passing {
    type filter hook forward priority -90;
    ct status dnat accept
    iifname { "wlan0" } oifname { "wlan0" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "wlan0" } jump once
    meta mark != 0x7700-0x78ff oifname { "wlan0" } ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ct state untracked counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "wlan0" } ip saddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != 10.77.0.1 notrack
    }
    }'"'"'
    untrack='"'"'ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    link 3 2 3 1684
    link 4 3 4 1684
    uplink 5 1
    uplink 6 4
    node 1 10.77.0.1 1 4
    node 2 10.77.0.2,192.168.2.0/24 1 4
    node 3 10.77.0.3 4 1
    node 4 10.77.0.4,192.168.4.0/24 4 1
    pin 7 1 4
    pin 8 2 4
    pin 9 3 1
    pin 10 4 1
    hop none 0x7700 0x7700
    hop 1 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.8'"'"'
    first_pin='"'"'7'"'"'
    may_pin='"'"'yes'"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } tcp flags & syn == 0 ct state != established drop
    }
    }'"'"'
    guard_table='"'"'mesh_testbed_strays'"'"'
    guard_ticks='"'"'20'"'"'
    read_pins='"'"'
    <read_pins.awk>
    '"'"'
    read_tables='"'"'
    <read_tables.awk>
    '"'"'
    shortest_paths='"'"'
    <shortest_paths.awk>
    '"'"'

    <service.sh>

    <babeld.sh>

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.2, 10.77.0.3, 192.168.2.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    5) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    6) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    7) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    8) divert_sender '"'"'10.77.0.2, 192.168.2.0/24'"'"' "$2" "$3" ;;
    9) divert_sender '"'"'10.77.0.3'"'"' "$2" "$3" ;;
    10) divert_sender '"'"'10.77.0.4, 192.168.4.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=4 ;;
    4) delay=6 ;;
    3) delay=4 ;;
    5) delay=2 ;;
    6) delay=6 ;;
    7) delay=2 ;;
    8) delay=2 ;;
    9) delay=6 ;;
    10) delay=4 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  153: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 7e55462053c3
    undo: rm -f /var/run/mesh-testbed/plan.json
  154: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 8
    interface wlan0 type wireless hello-interval 0.5 update-interval 4
    interface wlan1 type wireless hello-interval 0.5 update-interval 4
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:88f8:d4f3::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.3 dev wlan0 onlink table 570 metric 9999
    route default via 10.77.0.3 dev wlan1 onlink table 571 metric 9999
    route default via 10.77.0.1 dev wlan0 onlink table 572 metric 9999
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x7702 table 571
    rule priority 7690 fwmark 0x7703 table 572'"'"'
    entry_count='"'"'7'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0", "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0", "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'2'"'"'
    prefix='"'"'fd6d:88f8:d4f3'"'"'
    address='"'"'10.77.0.2'"'"'
    radios='"'"'wlan0 wlan1'"'"'
    hops='"'"'2 wlan0 3 10.77.0.3 10.77.64.3 10.77.64.6
    3 wlan1 3 10.77.0.3 10.77.64.4 10.77.64.5
    1 wlan0 1 10.77.0.1 10.77.64.3 10.77.64.1'"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    planned='"'"'1 default table 699 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    1 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    1 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
    1 10.77.0.4 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
    0 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.1 dev wlan0 onlink
    0 10.77.128.3 table 700 src 10.77.128.2 via 10.77.0.3 dev wlan1 onlink
    0 10.77.128.7 table 700 src 10.77.128.6 via 10.77.0.3 dev wlan0 onlink
    0 10.77.64.1 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
    0 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
    0 10.77.64.6 table 700 src 10.77.64.3 via 10.77.0.3 dev wlan0 onlink
    1 192.168.4.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
    1 10.77.0.4 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
    1 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
    1 default table 702 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain inside {
    }
    chain outside {
    }
    chain divert {
    }
    chain arriving {
    type filter hook prerouting priority -90;
    fib daddr type unicast jump divert
    }
    chain own {
    type route hook output priority -90;
    oifname != "lo" jump divert
    }
    chain u_turns {
    }
    chain passing {
    type filter hook forward priority -90;
    iifname { "wlan0", "wlan1" } oifname { "wlan0", "wlan1" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "wlan0", "wlan1" } jump once
    }
    }'"'"'
    untrack='"'"''"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    link 3 2 3 1684
    link 4 3 4 1684
    uplink 5 1
    uplink 6 4
    node 1 10.77.0.1 1 4
    node 2 10.77.0.2,192.168.2.0/24 1 4
    node 3 10.77.0.3 4 1
    node 4 10.77.0.4,192.168.4.0/24 4 1
    pin 7 1 4
    pin 8 2 4
    pin 9 3 1
    pin 10 4 1
    hop none 0x7700 0x7700
    hop 2 0x7701 0x7701
    hop 3 0x7702 0x7702
    hop 1 0x7703 0x7703
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.8'"'"'
    first_pin='"'"'7'"'"'
    may_pin='"'"''"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"''"'"'
    guard_table='"'"'mesh_testbed_strays'"'"'
    guard_ticks='"'"'20'"'"'
    read_pins='"'"'
    <read_pins.awk>
    '"'"'
    read_tables='"'"'
    <read_tables.awk>
    '"'"'
    shortest_paths='"'"'
    <shortest_paths.awk>
    '"'"'

    <service.sh>

    <babeld.sh>

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    5) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    6) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    7) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    8) divert_sender '"'"'10.77.0.2, 192.168.2.0/24'"'"' "$2" "$3" ;;
    9) divert_sender '"'"'10.77.0.3'"'"' "$2" "$3" ;;
    10) divert_sender '"'"'10.77.0.4, 192.168.4.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=2 ;;
    4) delay=4 ;;
    3) delay=2 ;;
    5) delay=4 ;;
    6) delay=6 ;;
    7) delay=4 ;;
    8) delay=4 ;;
    9) delay=6 ;;
    10) delay=4 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  155: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 8
    interface wlan1 type wireless hello-interval 0.5 update-interval 4
    interface wlan0 type wireless hello-interval 0.5 update-interval 4
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:88f8:d4f3::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.4 dev wlan0 onlink table 570 metric 9999
    route default via 10.77.0.2 dev wlan1 onlink table 571 metric 9999
    route default via 10.77.0.2 dev wlan0 onlink table 572 metric 9999
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x7702 table 571
    rule priority 7690 fwmark 0x7703 table 572'"'"'
    entry_count='"'"'7'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1", "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1", "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'3'"'"'
    prefix='"'"'fd6d:88f8:d4f3'"'"'
    address='"'"'10.77.0.3'"'"'
    radios='"'"'wlan1 wlan0'"'"'
    hops='"'"'4 wlan0 4 10.77.0.4 10.77.64.5 10.77.64.8
    2 wlan1 2 10.77.0.2 10.77.64.6 10.77.64.3
    3 wlan0 2 10.77.0.2 10.77.64.5 10.77.64.4'"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    planned='"'"'1 default table 699 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    1 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
    1 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
    1 10.77.0.4 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    0 10.77.128.2 table 700 via 10.77.0.2 dev wlan0 onlink
    0 10.77.128.3 table 700 via 10.77.0.4 dev wlan0 onlink
    0 10.77.128.6 table 700 via 10.77.0.2 dev wlan1 onlink
    0 10.77.128.7 table 700 via 10.77.0.4 dev wlan0 onlink
    0 10.77.64.3 table 700 src 10.77.64.6 via 10.77.0.2 dev wlan1 onlink
    0 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
    0 10.77.64.8 table 700 src 10.77.64.5 via 10.77.0.4 dev wlan0 onlink
    1 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
    1 192.168.4.0/24 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    1 10.77.0.4 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    1 192.168.4.0/24 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
    1 default table 703 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain inside {
    }
    chain outside {
    }
    chain divert {
    }
    chain arriving {
    type filter hook prerouting priority -90;
    fib daddr type unicast jump divert
    }
    chain own {
    type route hook output priority -90;
    oifname != "lo" jump divert
    }
    chain u_turns {
    }
    chain passing {
    type filter hook forward priority -90;
    iifname { "wlan1", "wlan0" } oifname { "wlan1", "wlan0" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "wlan1", "wlan0" } jump once
    }
    }'"'"'
    untrack='"'"''"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    link 3 2 3 1684
    link 4 3 4 1684
    uplink 5 1
    uplink 6 4
    node 1 10.77.0.1 1 4
    node 2 10.77.0.2,192.168.2.0/24 1 4
    node 3 10.77.0.3 4 1
    node 4 10.77.0.4,192.168.4.0/24 4 1
    pin 7 1 4
    pin 8 2 4
    pin 9 3 1
    pin 10 4 1
    hop none 0x7700 0x7700
    hop 4 0x7701 0x7701
    hop 2 0x7702 0x7702
    hop 3 0x7703 0x7703
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.8'"'"'
    first_pin='"'"'7'"'"'
    may_pin='"'"''"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"''"'"'
    guard_table='"'"'mesh_testbed_strays'"'"'
    guard_ticks='"'"'20'"'"'
    read_pins='"'"'
    <read_pins.awk>
    '"'"'
    read_tables='"'"'
    <read_tables.awk>
    '"'"'
    shortest_paths='"'"'
    <shortest_paths.awk>
    '"'"'

    <service.sh>

    <babeld.sh>

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } '"'"'"$2"'"'"''"'"' ;;
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    5) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    6) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    7) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    8) divert_sender '"'"'10.77.0.2, 192.168.2.0/24'"'"' "$2" "$3" ;;
    9) divert_sender '"'"'10.77.0.3'"'"' "$2" "$3" ;;
    10) divert_sender '"'"'10.77.0.4, 192.168.4.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    2) delay=2 ;;
    1) delay=4 ;;
    4) delay=2 ;;
    5) delay=6 ;;
    6) delay=4 ;;
    7) delay=4 ;;
    8) delay=6 ;;
    9) delay=4 ;;
    10) delay=4 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  156: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 8
    interface wlan1 type wireless hello-interval 0.5 update-interval 4
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:88f8:d4f3::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.3 dev wlan1 onlink table 570 metric 9999
    route default via 10.77.0.3 dev wlan1 onlink src 10.77.0.4 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'
    entry_count='"'"'7'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'4'"'"'
    prefix='"'"'fd6d:88f8:d4f3'"'"'
    address='"'"'10.77.0.4'"'"'
    radios='"'"'wlan1'"'"'
    hops='"'"'4 wlan1 3 10.77.0.3 10.77.64.8 10.77.64.5'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'6'"'"'
    planned='"'"'1 10.77.0.1 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
    1 10.77.0.2 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
    1 10.77.0.3 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
    0 10.77.128.2 table 700 src 10.77.128.3 via 10.77.0.3 dev wlan1 onlink
    0 10.77.128.6 table 700 src 10.77.128.7 via 10.77.0.3 dev wlan1 onlink
    0 10.77.64.5 table 700 src 10.77.64.8 via 10.77.0.3 dev wlan1 onlink
    1 192.168.2.0/24 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 4s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 8s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain inside {
    }
    chain outside {
    }
    chain divert {
    }
    chain arriving {
    type filter hook prerouting priority -90;
    fib daddr type unicast jump divert
    }
    chain own {
    type route hook output priority -90;
    oifname != "lo" jump divert
    }
    chain u_turns {
    }
    chain passing {
    type filter hook forward priority -90;
    ct status dnat accept
    iifname { "wlan1" } oifname { "wlan1" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "wlan1" } jump once
    meta mark != 0x7700-0x78ff oifname { "wlan1" } ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    }
    }'"'"'
    untrack='"'"''"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    link 3 2 3 1684
    link 4 3 4 1684
    uplink 5 1
    uplink 6 4
    node 1 10.77.0.1 1 4
    node 2 10.77.0.2,192.168.2.0/24 1 4
    node 3 10.77.0.3 4 1
    node 4 10.77.0.4,192.168.4.0/24 4 1
    pin 7 1 4
    pin 8 2 4
    pin 9 3 1
    pin 10 4 1
    hop none 0x7700 0x7700
    hop 4 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.8'"'"'
    first_pin='"'"'7'"'"'
    may_pin='"'"'yes'"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } tcp flags & syn == 0 ct state != established drop
    }
    }'"'"'
    guard_table='"'"'mesh_testbed_strays'"'"'
    guard_ticks='"'"'20'"'"'
    read_pins='"'"'
    <read_pins.awk>
    '"'"'
    read_tables='"'"'
    <read_tables.awk>
    '"'"'
    shortest_paths='"'"'
    <shortest_paths.awk>
    '"'"'

    <service.sh>

    <babeld.sh>

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.4 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname "lan0" ip saddr 192.168.4.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2, 10.77.0.3, 192.168.2.0/24 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } '"'"'"$2"'"'"''"'"' ;;
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.4 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname "lan0" ip saddr 192.168.4.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    5) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } iifname { "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.4 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } iifname "lan0" ip saddr 192.168.4.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    6) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } iifname { "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } ip saddr 10.77.0.4 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.4, 192.168.4.0/24, 10.77.0.3 } iifname "lan0" ip saddr 192.168.4.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$3"'"'"''"'"' ;;
    7) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    8) divert_sender '"'"'10.77.0.2, 192.168.2.0/24'"'"' "$2" "$3" ;;
    9) divert_sender '"'"'10.77.0.3'"'"' "$2" "$3" ;;
    10) divert_sender '"'"'10.77.0.4, 192.168.4.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    4) delay=2 ;;
    2) delay=4 ;;
    1) delay=6 ;;
    5) delay=6 ;;
    6) delay=2 ;;
    7) delay=4 ;;
    8) delay=6 ;;
    9) delay=2 ;;
    10) delay=2 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  157: the nodes of this lab have no disk for --persist. Start it anew with this version.
  158: 'b: a runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  159: 'c: a runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  160: 'd: a runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  161: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 0abaa1c18600
    undo: rm -f /var/run/mesh-testbed/record.json
  162: |-
    # tune wlan1: ibss 'emulated' on 2437 MHz, 11 Mbit/s
    echo 1 6 11 65535 <to the lab's medium>
    undo: echo 1 0 0 0 <to the lab's medium>
  163: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... d1e7a702b2eb
    undo: rm -f /var/run/mesh-testbed/plan.json
  164: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 4b90fde9074f
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 0abaa1c18600
  165: |-
    # tune wlan0: ibss 'emulated' on 2462 MHz, 11 Mbit/s
    echo 0 11 11 65535 <to the lab's medium>
    undo: echo 0 1 11 65535 <to the lab's medium>
  166: |-
    # tune wlan1: down, ibss, in no network
    echo 1 0 0 0 <to the lab's medium>
    undo: echo 1 6 11 65535 <to the lab's medium>
  167: |-
    ip link set dev wlan1 down
    undo: ip link set dev wlan1 up
  168: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... 885676a93559
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... d1e7a702b2eb
  169: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "iptables -D INPUT -s 10.77.0.0/16 -d 1'... 0334f10863fd
    undo: rm -f /var/run/mesh-testbed/record.json
  170: |-
    # take traffic within 10.77.0.0/16 from the firewall
    iptables -I INPUT -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT && iptables -I FORWARD -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT
    undo: iptables -D INPUT -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT; iptables -D FORWARD -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT; true
  171: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "iptables -D INPUT -s 10.77.0.0/16 -d 1'... d8d49559d536
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "iptables -D INPUT -s 10.77.0.0/16 -d 1'... 0334f10863fd
  172: |-
    # add the gateway's filter and NAT (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_a6587ee4/s/^-A/-D/p' | while re"... 17268af95be8
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_a6587ee4/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done; iptables -w -t nat -S | sed -n '/mesh_testbed_a6587ee4/s/^-A/-D/p' | while read -r rule; do iptables -w -t nat $rule; done
  173: |-
    # add the mesh's accept rules (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_134f8beb/s/^-A/-D/p' | while re"... 4a463e235713
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_134f8beb/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
  174: 'a ends with: tc qdisc del dev wlan0 root'
  175: 'b ends with: tc qdisc del dev wlan1 root'
  176: 'c ends with: tc on wlan1: put back its own queues'
  177: 'd ends with: tc qdisc del dev wlan1 root'
  178: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 27adb7731859
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... bbcb2a2941e5
  179: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... b7409a06bc44
  180: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... eda6ddc3ab96
  181: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 30c880592d07
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  182: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ecb29153fb30
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  183: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... 516373d876b8
  184: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... 60292bc5b936
  185: |-
    tc qdisc del dev wlan1 root
    undo: "printf '%s\\n' 'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0 direct"... eb51827021e1
  186: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... a006ada9e577
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  187: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... cb8cac7461d6
  188: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... d55738950df5
  189: |-
    tc qdisc del dev wlan1 root
    undo: "printf '%s\\n' 'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0 direct"... b7d195ee7d7b
  190: |-
    # tc on wlan1: put back its own queues
    printf '%s\n'
    'qdisc add dev wlan1 root handle 1: tbf rate 5Mbit burst 10000b latency 32ms' | tc -batch -
    undo: tc qdisc del dev wlan1 root
  191: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 55d86a96784e
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  192: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... 4cd1326f759d
  193: |-
    tc qdisc del dev wlan1 root
    undo: "printf '%s\\n' 'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0 direct"... de502feec7a9
  194: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || will_restart=yes sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... b7409a06bc44
  195: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || will_restart=yes sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... 516373d876b8
  196: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || will_restart=yes sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... cb8cac7461d6
  197: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || will_restart=yes sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... 4cd1326f759d
  198: 'a ends with: tune wlan0: ibss ''emulated'' on 2462 MHz, 11 Mbit/s'
  199: 'b ends with: ip route add 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan1 weight 100 onlink nexthop via 10.77.0.3 dev wlan0 weight 50 onlink'
  200: 'c ends with: ip route add 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink'
  201: b a fe80::77:ff:fe00:2%wlan0
  202: c b fe80::77:ff:fe00:4%wlan1
  203: c b fe80::77:ff:fe00:5%wlan0
  204: d c fe80::77:ff:fe00:7%wlan0
  205: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 26cd46e25cd4
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... bbcb2a2941e5
  206: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... f8076a757742
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  207: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ea81b178408e
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  208: |-
    ip route del 192.168.4.0/24 table 702
    undo: ip route add 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
  209: |-
    ip route del 10.77.0.4 table 702
    undo: ip route add 10.77.0.4 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
  210: |-
    ip route del 192.168.4.0/24 table 700
    undo: ip route add 192.168.4.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
  211: |-
    ip route del 10.77.0.4 table 700
    undo: ip route add 10.77.0.4 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
  212: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
  213: |-
    # tune wlan0: ibss 'emulated' on 2462 MHz, 11 Mbit/s
    echo 2 11 11 65535 <to the lab's medium>
    undo: echo 2 1 11 65535 <to the lab's medium>
  214: |-
    ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.3 table 700
  215: |-
    ip route add 10.77.0.4 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.4 table 700
  216: |-
    ip route add 192.168.4.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 192.168.4.0/24 table 700
  217: |-
    ip route add 10.77.0.4 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan1 weight 100 onlink nexthop via 10.77.0.3 dev wlan0 weight 50 onlink
    undo: ip route del 10.77.0.4 table 702
  218: |-
    ip route add 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan1 weight 100 onlink nexthop via 10.77.0.3 dev wlan0 weight 50 onlink
    undo: ip route del 192.168.4.0/24 table 702
  219: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 6bcf28465a8d
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  220: |-
    ip route del 192.168.2.0/24 table 700
    undo: ip route add 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
  221: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
  222: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
  223: |-
    # tune wlan1: ibss 'emulated' on 2462 MHz, 11 Mbit/s
    echo 5 11 11 65535 <to the lab's medium>
    undo: echo 5 1 11 65535 <to the lab's medium>
  224: |-
    ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.1 table 700
  225: |-
    ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.2 table 700
  226: |-
    ip route add 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 192.168.2.0/24 table 700
  227: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 624572ce26ba
    undo: rm -f /var/run/mesh-testbed/record.json
  228: |-
    # sysctl net/ipv4/conf/wlan0/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
  229: |-
    # sysctl net/ipv4/conf/all/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/rp_filter
  230: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 2
    interface wlan0 type wireless hello-interval 2 update-interval 8
    redistribute local deny
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.128.0/17 table 177 metric 9999
    rule priority 7690 to 10.77.128.0/17 table 177
    route 10.77.128.0/32 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'3'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'

    <service.sh>

    <babeld.sh>


    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  231: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... a10e7e6d31c1
    undo: rm -f /var/run/mesh-testbed/plan.json
  232: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 1c22726c36c6
    undo: rm -f /var/run/mesh-testbed/record.json
  233: |-
    # sysctl net/ipv4/conf/wlan1/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
  234: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 2
    interface wlan0 type wireless hello-interval 2 update-interval 8
    interface wlan1 type wireless hello-interval 2 update-interval 8
    redistribute local deny
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.128.0/17 table 177 metric 9999
    rule priority 7690 to 10.77.128.0/17 table 177
    route 10.77.128.1/32 dev lo table 178 metric 9999
    route 10.77.128.2/32 dev lo table 178 metric 9999
    route 10.77.128.6/32 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'5'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0", "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0", "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'

    <service.sh>

    <babeld.sh>


    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  235: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 8a42a1fe0593
    undo: rm -f /var/run/mesh-testbed/record.json
  236: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 2
    interface wlan1 type wireless hello-interval 2 update-interval 8
    interface wlan0 type wireless hello-interval 2 update-interval 8
    redistribute local deny
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.128.0/17 table 177 metric 9999
    rule priority 7690 to 10.77.128.0/17 table 177'"'"'
    entry_count='"'"'2'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1", "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1", "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'

    <service.sh>

    <babeld.sh>


    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  237: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... f611db6fc256
    undo: rm -f /var/run/mesh-testbed/record.json
  238: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'2'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 2
    interface wlan1 type wireless hello-interval 2 update-interval 8
    redistribute local deny
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.128.0/17 table 177 metric 9999
    rule priority 7690 to 10.77.128.0/17 table 177
    route 10.77.128.3/32 dev lo table 178 metric 9999
    route 10.77.128.7/32 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'4'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'

    <service.sh>

    <babeld.sh>


    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  239: c b fe80::77:ff:fe00:4%wlan0
  240: d c fe80::77:ff:fe00:6%wlan0
  241: |-
    ip route del 192.168.4.0/24 table 700
    undo: ip route add 192.168.4.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  242: |-
    ip route del 10.77.128.1 table 700
    undo: ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
  243: |-
    ip route del 10.77.0.4 table 700
    undo: ip route add 10.77.0.4 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  244: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  245: |-
    ip addr del 10.77.128.0/32 dev lo
    undo: ip addr add 10.77.128.0/32 dev lo
  246: |-
    ip route add unreachable 192.168.4.0/24 table 700
    undo: ip route del unreachable 192.168.4.0/24 table 700
  247: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... b2362b6c448e
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  248: |-
    ip rule del iif lo priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule add iif lo priority 7700 table 702 suppress_prefixlength 0
  249: |-
    ip rule del from 192.168.2.0/24 priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule add from 192.168.2.0/24 priority 7700 table 702 suppress_prefixlength 0
  250: |-
    ip route del 10.77.64.6 table 700
    undo: ip route add 10.77.64.6 table 700 src 10.77.64.3 via 10.77.0.3 dev wlan0 onlink
  251: |-
    ip route del 10.77.64.5 table 700
    undo: ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
  252: |-
    ip route del 10.77.128.7 table 700
    undo: ip route add 10.77.128.7 table 700 src 10.77.128.6 via 10.77.0.3 dev wlan0 onlink
  253: |-
    ip route del 10.77.128.3 table 700
    undo: ip route add 10.77.128.3 table 700 src 10.77.128.2 via 10.77.0.3 dev wlan1 onlink
  254: |-
    ip route del 10.77.128.0 table 700
    undo: ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.1 dev wlan0 onlink
  255: |-
    ip neigh del 10.77.0.3 lladdr 02:77:00:00:00:04 dev wlan1 nud permanent
    undo: ip neigh replace 10.77.0.3 lladdr 02:77:00:00:00:04 dev wlan1 nud permanent
  256: |-
    ip neigh del 10.77.0.3 lladdr 02:77:00:00:00:05 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.3 lladdr 02:77:00:00:00:05 dev wlan0 nud permanent
  257: |-
    ip addr del 10.77.64.4/32 dev lo
    undo: ip addr add 10.77.64.4/32 dev lo
  258: |-
    ip addr del 10.77.128.6/32 dev lo
    undo: ip addr add 10.77.128.6/32 dev lo
  259: |-
    ip addr del 10.77.128.2/32 dev lo
    undo: ip addr add 10.77.128.2/32 dev lo
  260: |-
    ip addr del 10.77.128.1/32 dev lo
    undo: ip addr add 10.77.128.1/32 dev lo
  261: |-
    # sysctl net/ipv4/fib_multipath_hash_policy=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/fib_multipath_hash_policy
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/fib_multipath_hash_policy
  262: |-
    # sysctl net/ipv4/fib_multipath_hash_seed=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/fib_multipath_hash_seed
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/fib_multipath_hash_seed
  263: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 844ca013983e
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  264: |-
    ip rule del iif lo priority 32800 table 703
    undo: ip rule add iif lo priority 32800 table 703
  265: |-
    ip rule del iif wlan1 priority 7704 table 699
    undo: ip rule add iif wlan1 priority 7704 table 699
  266: |-
    ip rule del from 10.77.0.3 priority 7703 table 703
    undo: ip rule add from 10.77.0.3 priority 7703 table 703
  267: |-
    ip rule del from 10.77.0.2 priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule add from 10.77.0.2 priority 7700 table 702 suppress_prefixlength 0
  268: |-
    ip route del default table 703
    undo: ip route add default table 703 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  269: |-
    ip route del 192.168.4.0/24 table 702
    undo: ip route add 192.168.4.0/24 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  270: |-
    ip route del 10.77.0.4 table 702
    undo: ip route add 10.77.0.4 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  271: |-
    ip route del 192.168.4.0/24 table 700
    undo: ip route add 192.168.4.0/24 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  272: |-
    ip route del 10.77.64.8 table 700
    undo: ip route add 10.77.64.8 table 700 src 10.77.64.5 via 10.77.0.4 dev wlan0 onlink
  273: |-
    ip route del 10.77.64.4 table 700
    undo: ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
  274: |-
    ip route del 10.77.64.3 table 700
    undo: ip route add 10.77.64.3 table 700 src 10.77.64.6 via 10.77.0.2 dev wlan1 onlink
  275: |-
    ip route del 10.77.128.7 table 700
    undo: ip route add 10.77.128.7 table 700 via 10.77.0.4 dev wlan0 onlink
  276: |-
    ip route del 10.77.128.6 table 700
    undo: ip route add 10.77.128.6 table 700 via 10.77.0.2 dev wlan1 onlink
  277: |-
    ip route del 10.77.128.3 table 700
    undo: ip route add 10.77.128.3 table 700 via 10.77.0.4 dev wlan0 onlink
  278: |-
    ip route del 10.77.128.2 table 700
    undo: ip route add 10.77.128.2 table 700 via 10.77.0.2 dev wlan0 onlink
  279: |-
    ip route del 10.77.0.4 table 700
    undo: ip route add 10.77.0.4 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  280: |-
    ip route del default table 699
    undo: ip route add default table 699 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  281: |-
    ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan1 nud permanent
    undo: ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan1 nud permanent
  282: |-
    ip neigh del 10.77.0.4 lladdr 02:77:00:00:00:07 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.4 lladdr 02:77:00:00:00:07 dev wlan0 nud permanent
  283: |-
    ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:03 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:03 dev wlan0 nud permanent
  284: |-
    ip addr del 10.77.0.3/32 dev wlan1
    undo: ip addr add 10.77.0.3/32 dev wlan1
  285: |-
    ip addr del 10.77.64.6/32 dev lo
    undo: ip addr add 10.77.64.6/32 dev lo
  286: |-
    ip addr del 10.77.64.5/32 dev lo
    undo: ip addr add 10.77.64.5/32 dev lo
  287: |-
    # tune wlan0: ibss 'emulated' on 2412 MHz, 11 Mbit/s
    echo 4 1 11 65535 <to the lab's medium>
    undo: echo 4 6 11 65535 <to the lab's medium>
  288: |-
    # tune wlan1: down, ibss, in no network
    echo 5 0 0 0 <to the lab's medium>
    undo: echo 5 1 11 65535 <to the lab's medium>
  289: |-
    ip route add unreachable default table 699
    undo: ip route del unreachable default table 699
  290: |-
    ip route add unreachable 192.168.2.0/24 table 700
    undo: ip route del unreachable 192.168.2.0/24 table 700
  291: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 22b337af088b
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  292: |-
    ip route del 192.168.2.0/24 table 700
    undo: ip route add 192.168.2.0/24 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  293: |-
    ip route del 10.77.64.5 table 700
    undo: ip route add 10.77.64.5 table 700 src 10.77.64.8 via 10.77.0.3 dev wlan1 onlink
  294: |-
    ip route del 10.77.128.6 table 700
    undo: ip route add 10.77.128.6 table 700 src 10.77.128.7 via 10.77.0.3 dev wlan1 onlink
  295: |-
    ip route del 10.77.128.2 table 700
    undo: ip route add 10.77.128.2 table 700 src 10.77.128.3 via 10.77.0.3 dev wlan1 onlink
  296: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  297: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  298: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  299: |-
    ip addr del 10.77.0.4/32 dev wlan1
    undo: ip addr add 10.77.0.4/32 dev wlan1
  300: |-
    ip addr del 10.77.64.8/32 dev lo
    undo: ip addr add 10.77.64.8/32 dev lo
  301: |-
    ip addr del 10.77.128.7/32 dev lo
    undo: ip addr add 10.77.128.7/32 dev lo
  302: |-
    ip addr del 10.77.128.3/32 dev lo
    undo: ip addr add 10.77.128.3/32 dev lo
  303: |-
    # tune wlan0: ibss 'emulated' on 2412 MHz, 11 Mbit/s
    echo 6 1 11 65535 <to the lab's medium>
    undo: echo 6 0 0 0 <to the lab's medium>
  304: |-
    # tune wlan1: down, ibss, in no network
    echo 7 0 0 0 <to the lab's medium>
    undo: echo 7 6 11 65535 <to the lab's medium>
  305: |-
    ip addr add 10.77.0.4/32 dev wlan0
    undo: ip addr del 10.77.0.4/32 dev wlan0
  306: 'a ends with: remove the gateway''s filter and NAT (nftables)'
  307: 'b ends with: remove the mesh''s accept rules in INPUT (iptables)'
  308: 'd ends with: remove the gateway''s filter (nftables)'
  309: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... fc9f2816cd40
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... bbcb2a2941e5
  310: |-
    ip rule del iif wlan0 priority 7704 table 699
    undo: ip rule add iif wlan0 priority 7704 table 699
  311: |-
    ip rule del priority 7701 table 700
    undo: ip rule add priority 7701 table 700
  312: |-
    ip route del 192.168.2.0/24 table 700
    undo: ip route add 192.168.2.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  313: |-
    ip route del 10.77.64.3 table 700
    undo: ip route add 10.77.64.3 table 700 src 10.77.64.1 via 10.77.0.2 dev wlan0 onlink
  314: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  315: |-
    ip route del unreachable 10.77.0.0/16 table 700
    undo: ip route add unreachable 10.77.0.0/16 table 700
  316: |-
    ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan0 nud permanent
  317: |-
    ip addr del 10.77.0.1/32 dev wlan0
    undo: ip addr add 10.77.0.1/32 dev wlan0
  318: |-
    ip addr del 10.77.64.1/32 dev lo
    undo: ip addr add 10.77.64.1/32 dev lo
  319: |-
    ip addr del 10.77.0.1/32 dev lo
    undo: ip addr add 10.77.0.1/32 dev lo
  320: |-
    # tune wlan0: down, ibss, in no network
    echo 0 0 0 0 <to the lab's medium>
    undo: echo 0 1 11 65535 <to the lab's medium>
  321: |-
    ip link set dev wlan0 down
    undo: ip link set dev wlan0 up
  322: |-
    # sysctl net/ipv4/conf/all/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
  323: |-
    # sysctl net/ipv4/conf/wan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
  324: |-
    # sysctl net/ipv4/conf/wlan0/accept_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
  325: |-
    # sysctl net/ipv4/conf/wlan0/arp_announce=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
  326: |-
    # sysctl net/ipv4/conf/wlan0/arp_ignore=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
  327: |-
    # sysctl net/ipv4/conf/wlan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/forwarding
  328: |-
    # sysctl net/ipv4/conf/wlan0/rp_filter=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
  329: |-
    # sysctl net/ipv4/conf/wlan0/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
  330: |-
    # sysctl net/ipv4/conf/wlan1/accept_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
  331: |-
    # sysctl net/ipv4/conf/wlan1/arp_announce=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
  332: |-
    # sysctl net/ipv4/conf/wlan1/arp_ignore=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
  333: |-
    # sysctl net/ipv4/conf/wlan1/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/forwarding
  334: |-
    # sysctl net/ipv4/conf/wlan1/rp_filter=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
  335: |-
    # sysctl net/ipv4/conf/wlan1/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
  336: |-
    # remove the mesh's accept rules in inet own on (nftables)
    for handle in $(nft -a list chain inet own on 2>/dev/null | sed -n 's/.*"mesh_testbed_22a3eeff" # handle //p'); do nft delete rule inet own on handle $handle; done
    undo: 'for handle in $(nft -a list chain inet own on 2>/dev/null | sed -n \'s/.*"mesh_te'... e94a73660c9c
  337: |-
    # remove the mesh's accept rules in inet own in (nftables)
    for handle in $(nft -a list chain inet own in 2>/dev/null | sed -n 's/.*"mesh_testbed_ba21522e" # handle //p'); do nft delete rule inet own in handle $handle; done
    undo: 'for handle in $(nft -a list chain inet own in 2>/dev/null | sed -n \'s/.*"mesh_te'... e0d0a42955b3
  338: |-
    # remove the gateway's filter and NAT (nftables)
    nft 'add table ip mesh_testbed_55aaa771; delete table ip mesh_testbed_55aaa771'
    undo: "nft 'add table ip mesh_testbed_55aaa771\ndelete table ip mesh_testbed_55aaa771\nad"... 8baf1d7fe402
  339: |-
    # write /var/run/mesh-testbed/plan.json
    rm -f /var/run/mesh-testbed/plan.json
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  340: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... fc9f2816cd40
  341: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... c358a8bda837
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  342: |-
    ip rule del iif lo priority 32800 table 702
    undo: ip rule add iif lo priority 32800 table 702
  343: |-
    ip rule del from 192.168.2.0/24 iif lan0 priority 7704 table 699
    undo: ip rule add from 192.168.2.0/24 iif lan0 priority 7704 table 699
  344: |-
    ip rule del from 192.168.2.0/24 iif lan0 priority 7703 table 702
    undo: ip rule add from 192.168.2.0/24 iif lan0 priority 7703 table 702
  345: |-
    ip rule del from 10.77.0.2 priority 7703 table 702
    undo: ip rule add from 10.77.0.2 priority 7703 table 702
  346: |-
    ip rule del to 192.168.2.0/24 priority 7702 table 254
    undo: ip rule add to 192.168.2.0/24 priority 7702 table 254
  347: |-
    ip route del default table 702
    undo: ip route add default table 702 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  348: |-
    ip route del 10.77.64.1 table 700
    undo: ip route add 10.77.64.1 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
  349: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  350: |-
    ip route del default table 699
    undo: ip route add default table 699 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  351: |-
    ip neigh del 10.77.0.1 lladdr 02:77:00:00:00:00 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.1 lladdr 02:77:00:00:00:00 dev wlan0 nud permanent
  352: |-
    ip addr del 10.77.0.2/32 dev wlan1
    undo: ip addr add 10.77.0.2/32 dev wlan1
  353: |-
    ip addr del 10.77.0.2/32 dev wlan0
    undo: ip addr add 10.77.0.2/32 dev wlan0
  354: |-
    ip addr del 10.77.64.3/32 dev lo
    undo: ip addr add 10.77.64.3/32 dev lo
  355: |-
    ip addr del 10.77.0.2/32 dev lo
    undo: ip addr add 10.77.0.2/32 dev lo
  356: |-
    # tune wlan0: down, ibss, in no network
    echo 2 0 0 0 <to the lab's medium>
    undo: echo 2 1 11 65535 <to the lab's medium>
  357: |-
    # tune wlan1: down, ibss, in no network
    echo 3 0 0 0 <to the lab's medium>
    undo: echo 3 6 11 65535 <to the lab's medium>
  358: |-
    # sysctl net/ipv4/conf/lan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/lan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/lan0/forwarding
  359: |-
    # remove the mesh's accept rules in FORWARD (iptables)
    iptables -w -t filter -S | sed -n '/mesh_testbed_85dc00ff/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
    undo: "iptables -w -t filter -S | sed -n '/mesh_testbed_85dc00ff/s/^-A/-D/p' | while re"... ab4299cc868d
  360: |-
    # remove the mesh's accept rules in INPUT (iptables)
    iptables -w -t filter -S | sed -n '/mesh_testbed_5a62dca5/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
    undo: "iptables -w -t filter -S | sed -n '/mesh_testbed_5a62dca5/s/^-A/-D/p' | while re"... f28a806d424d
  361: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... c358a8bda837
  362: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... a768c4178bee
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  363: |-
    ip addr del 10.77.0.3/32 dev wlan0
    undo: ip addr add 10.77.0.3/32 dev wlan0
  364: |-
    ip addr del 10.77.0.3/32 dev lo
    undo: ip addr add 10.77.0.3/32 dev lo
  365: |-
    # tune wlan0: down, ibss, in no network
    echo 4 0 0 0 <to the lab's medium>
    undo: echo 4 6 11 65535 <to the lab's medium>
  366: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... a768c4178bee
  367: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 33e39c94a1c4
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  368: |-
    ip rule del from 192.168.4.0/24 iif lan0 priority 7704 table 699
    undo: ip rule add from 192.168.4.0/24 iif lan0 priority 7704 table 699
  369: |-
    ip rule del to 192.168.4.0/24 priority 7702 table 254
    undo: ip rule add to 192.168.4.0/24 priority 7702 table 254
  370: |-
    ip addr del 10.77.0.4/32 dev lo
    undo: ip addr add 10.77.0.4/32 dev lo
  371: |-
    # remove the mesh's accept rules in FORWARD (iptables-legacy)
    iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_813abb2e/s/^-A/-D/p' | while read -r rule; do iptables-legacy -w -t filter $rule; done
    undo: "iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_813abb2e/s/^-A/-D/p' | w"... e2c5c8ec2a6a
  372: |-
    # remove the mesh's accept rules in INPUT (iptables-legacy)
    iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_e62921fc/s/^-A/-D/p' | while read -r rule; do iptables-legacy -w -t filter $rule; done
    undo: "iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_e62921fc/s/^-A/-D/p' | w"... bc7fe1eda0d0
  373: |-
    # remove the gateway's filter (nftables)
    nft 'add table ip mesh_testbed_5e363bba; delete table ip mesh_testbed_5e363bba'
    undo: "nft 'add table ip mesh_testbed_5e363bba\ndelete table ip mesh_testbed_5e363bba\nad"... 4d344429a6f0
  374: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 33e39c94a1c4
  375: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  376: |-
    reached kept; for mark in $(sort -u /var/run/mesh-testbed/marks 2>/dev/null); do
    ip route del local "$mark" dev lo table local
    done
    rm -f /var/run/mesh-testbed/marks
    rm -f /var/run/mesh-testbed/vote.*/state /var/run/mesh-testbed/unclaimed.log
    for left in /var/run/mesh-testbed/vote.* /var/run/mesh-testbed/detached.* /var/run/mesh-testbed/running.* /var/run/mesh-testbed/output.* /var/run/mesh-testbed/claimed.*; do
    [ ! -e "$left" ] || [ "${left##*.}" = "$token" ] || rm -rf "$left"
    done
    undo: true
  377: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  378: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  379: ('enforce', 'heal')
  380: 'NodeStatus(node=''a'', state=''drifted'', address=''10.77.0.1'', channels={''wlan0'': 1, ''wlan1'': None}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
  381: 'NodeStatus(node=''b'', state=''drifted'', address=''10.77.0.2'', channels={''wlan0'': 1, ''wlan1'': 6}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
  382: 'NodeStatus(node=''c'', state=''drifted'', address=''10.77.0.3'', channels={''wlan0'': 6, ''wlan1'': 1}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
  383: 'NodeStatus(node=''d'', state=''drifted'', address=''10.77.0.4'', channels={''wlan0'': None, ''wlan1'': 6}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
