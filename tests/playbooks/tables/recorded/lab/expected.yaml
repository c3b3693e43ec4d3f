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
  first deploy beside fw3:
    says: 1-4
    logins: 5-8
    steps of a: 161-163 10-11 164-165 15-44
    steps of b: 45-46 11 47-50 15-27 51-65 34 66-80 42 81-84 43 85-86 44
    steps of c: 87-88 11 89 48 15-27 90-98 34 99-114 79 42 115 43 85 116 44
    steps of d: 117-118 48 119-121 15-27 53 28 122-126 64 34 127-133 42 134-135 85 44
  same plan:
    says: 166-169
    logins: 5-8
    steps of a: 170-173
    steps of b: 174-177 173
    steps of c: 178-182 173
    steps of d: 183-185 173
  same plan --enforce --heal:
    says: 148-151
    logins: 5-8
    steps of a: 171 152
    steps of b: 175 154
    steps of c: 179 155
    steps of d: 184 156
  other channels --via:
    says: 186-188 169
    logins: 5 189-192
    steps of a: 193 171-172 194-195
    steps of b: 196 175-177 197-207 195
    steps of c: 208 179-181 209-212 182 213-215 195
    steps of d: 183-185 195
  other channels --enforce --heal --persist --via:
    says: '157'
    logins: 5 189 191-192
  babeld routes:
    says: ''
    logins: 5-8
    steps of a: 216 10-15 217 17-28 218 29-43 219-220
    steps of b: 221 46 11 47-50 15 217 17-21 222 23-27 51-53 218 54-65 34 66-80 42 81-84 43 85-86 223 220
    steps of c: 224 88 11 89 48 15 217 17-21 222 23-27 218 90-98 34 99-114 79 42 115 43 85 116 225 220
    steps of d: 226 118 48 119-121 15-21 222 23-27 53 28 218 122-126 64 34 127-133 42 134-135 85 227 220
  one link is measured --via:
    says: ''
    logins: 5 189 228 191 229 192
    steps of a: 170-172 230-236
    steps of b: 174-177 237-238 197-199 239-243 200-201 244-251 235-236
    steps of c: 252 179-181 253-255 238 256-260 209 261-268 210-211 269-278 182 279-280 235-236
    steps of d: 281 184-185 254 282-288 244 289-293 11 294 278 295 280 43 236
  restore:
    says: 296-297 168 298
    logins: 5-8
    steps of a: 299 171-172 300-301 230 302-303 231-233 304-308 234 309-330
    steps of b: 331 175-177 332 254 300 333-336 301 237-238 337 197-199 239-240 338 241-243 200-201 339 305 340 244-245 341-343 246 344 247-249 345-346 311 347 278 312 348 314-325 250-251 349-350 329 351
    steps of c: 352 179-181 253-254 300 255 301 238 256-260 209 261-268 210-211 305 269-273 353 274-275 354-355 311 277-278 312 314-325 182 329 356
    steps of d: 357 184-185 254 358-359 301 282-288 305 244 289-292 360 294 278 312 348 313-325 361-363 329 364
  restore --via:
    says: 296 298 168 297
    logins: 5 189 191-192
    steps of a: 299 171-172 300-301 230 302-303 231-233 304-308 234 309-330
    steps of b: 175-177 332 254 300 333-336 301 237-238 337 197-199 239-240 338 241-243 200-201 339 305 340 244-245 341-343 246 344 247-249 345-346 311 347 278 312 348 314-325 250-251 349-350 329 365-366
    steps of c: 179-181 253-254 300 255 301 238 256-260 209 261-268 210-211 305 269-273 353 274-275 354-355 311 277-278 312 314-325 182 329 367 366
    steps of d: 184-185 254 358-359 301 282-288 305 244 289-292 360 294 278 312 348 313-325 361-363 329 368 366
  status:
    says: 369-373
    logins: 5-8
digests:
  other channels: 7faac0b3616b
  same plan --enforce: 9e56415ceaca
  other channels --enforce: fd5076ffb0a2
  same plan --heal: d2b51b073048
  other channels --heal: 0f10d50d4166
  same plan --persist: 54f4167ff3a1
  other channels --persist: 54f4167ff3a1
  same plan --via: 47b6dcbaa962
  first deploy --enforce --heal: 718cbfaf6755
  other channels --enforce --heal: 4525cf09659a
  first deploy --enforce --persist: 54f4167ff3a1
  same plan --enforce --persist: 54f4167ff3a1
  other channels --enforce --persist: 54f4167ff3a1
  first deploy --enforce --via: 823822e543cb
  same plan --enforce --via: cd5d3b87e1f7
  other channels --enforce --via: 2a34bacbfb0f
  first deploy --heal --persist: 54f4167ff3a1
  same plan --heal --persist: 54f4167ff3a1
  other channels --heal --persist: 54f4167ff3a1
  first deploy --heal --via: 823822e543cb
  same plan --heal --via: 89f930ac2249
  other channels --heal --via: 518e01be340a
  first deploy --persist --via: 823822e543cb
  same plan --persist --via: 656b0e70dea5
  other channels --persist --via: 656b0e70dea5
  first deploy --enforce --heal --persist: 54f4167ff3a1
  same plan --enforce --heal --persist: 54f4167ff3a1
  other channels --enforce --heal --persist: 54f4167ff3a1
  first deploy --enforce --heal --via: 823822e543cb
  same plan --enforce --heal --via: 2b984c6ba3bc
  other channels --enforce --heal --via: 7f2ee6ca1b90
  first deploy --enforce --persist --via: 823822e543cb
  same plan --enforce --persist --via: 656b0e70dea5
  other channels --enforce --persist --via: 656b0e70dea5
  first deploy --heal --persist --via: 823822e543cb
  same plan --heal --persist --via: 656b0e70dea5
  other channels --heal --persist --via: 656b0e70dea5
  first deploy --enforce --heal --persist --via: 823822e543cb
  same plan --enforce --heal --persist --via: 656b0e70dea5
  babeld takes over: 39df5cc68c15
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
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 449ddd804f96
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
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 3be35436baba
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
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.0.0/16 table 177 metric 9999
    route unreachable 192.168.2.0/24 table 177 metric 9999
    route unreachable 192.168.4.0/24 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 table 177 suppress_prefixlength 0
    rule priority 7691 fwmark 0x7700 table 177
    rule priority 7692 fwmark 0x7700 table 699
    rule priority 7693 fwmark 0x7700 table 254
    rule priority 7694 fwmark 0x7700 type unreachable
    route 10.77.0.1 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'10'"'"'
    hops='"'"'1 wlan0 10.77.0.2 10.77.64.1 10.77.64.3'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'9'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain babel {
    meta mark set 0x7700 accept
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
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700 oifname { "wlan0" } jump once
    meta mark != 0x7700 oifname { "wlan0" } ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != 224.0.0.0/3 counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "wlan0" } ip saddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != 10.77.0.1 notrack
    }
    }'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.2, 10.77.0.3, 192.168.2.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    7) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    9) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours untrack ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"' ;;
    none) echo '"'"''"'"' ;;
    esac; }; return_ticks() { case $1 in
    1) delay=4 ;;
    3) delay=6 ;;
    7) delay=8 ;;
    4) delay=6 ;;
    9) delay=4 ;;
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  153: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 033a34600606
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
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.0.0/16 table 177 metric 9999
    route unreachable 192.168.2.0/24 table 177 metric 9999
    route unreachable 192.168.4.0/24 table 177 metric 9999
    rule priority 7690 fwmark 0x7700 table 177 suppress_prefixlength 0
    rule priority 7691 fwmark 0x7700 table 177
    rule priority 7692 fwmark 0x7700 type unreachable
    route 10.77.0.2 dev lo table 178 metric 9999
    route 192.168.2.0/24 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'8'"'"'
    hops='"'"'2 wlan0 10.77.0.1 10.77.64.3 10.77.64.1
    3 wlan0 10.77.0.3 10.77.64.3 10.77.64.6
    4 wlan1 10.77.0.3 10.77.64.4 10.77.64.5'"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain babel {
    meta mark set 0x7700 accept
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
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700 oifname { "wlan0", "wlan1" } jump once
    }
    }'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0", "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0", "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    7) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    9) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname "lan0" ip saddr 192.168.2.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    esac; }; return_ticks() { case $1 in
    2) delay=4 ;;
    3) delay=4 ;;
    7) delay=6 ;;
    4) delay=4 ;;
    9) delay=6 ;;
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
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
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.0.0/16 table 177 metric 9999
    route unreachable 192.168.2.0/24 table 177 metric 9999
    route unreachable 192.168.4.0/24 table 177 metric 9999
    rule priority 7690 fwmark 0x7700 table 177 suppress_prefixlength 0
    rule priority 7691 fwmark 0x7700 table 177
    rule priority 7692 fwmark 0x7700 type unreachable
    route 10.77.0.3 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'7'"'"'
    hops='"'"'5 wlan1 10.77.0.2 10.77.64.6 10.77.64.3
    6 wlan0 10.77.0.2 10.77.64.5 10.77.64.4
    7 wlan0 10.77.0.4 10.77.64.5 10.77.64.8'"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain babel {
    meta mark set 0x7700 accept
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
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700 oifname { "wlan1", "wlan0" } jump once
    }
    }'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1", "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1", "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    5) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    7) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24 } ip daddr { 10.77.0.4, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    10) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    esac; }; return_ticks() { case $1 in
    5) delay=4 ;;
    2) delay=6 ;;
    7) delay=4 ;;
    10) delay=6 ;;
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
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
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.0.0/16 table 177 metric 9999
    route unreachable 192.168.2.0/24 table 177 metric 9999
    route unreachable 192.168.4.0/24 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 table 177 suppress_prefixlength 0
    rule priority 7691 fwmark 0x7700 table 177
    rule priority 7692 fwmark 0x7700 table 699
    rule priority 7693 fwmark 0x7700 table 254
    rule priority 7694 fwmark 0x7700 type unreachable
    route 10.77.0.4 dev lo table 178 metric 9999
    route 192.168.4.0/24 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'11'"'"'
    hops='"'"'8 wlan1 10.77.0.3 10.77.64.8 10.77.64.5'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'10'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 4s;
    }
    chain babel {
    meta mark set 0x7700 accept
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
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700 oifname { "wlan1" } jump once
    meta mark != 0x7700 oifname { "wlan1" } ip saddr { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } ip daddr != 224.0.0.0/3 counter drop
    }
    }'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    8) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2, 10.77.0.3, 192.168.2.0/24 } '"'"'"$2"'"'"''"'"' ;;
    5) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2, 192.168.2.0/24 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    10) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname { "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } ip saddr 10.77.0.4 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2, 192.168.2.0/24 } iifname "lan0" ip saddr 192.168.4.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname { "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } ip saddr 10.77.0.4 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3 } iifname "lan0" ip saddr 192.168.4.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname { "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } ip saddr 10.77.0.4 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr != { 10.77.0.2, 192.168.2.0/24, 10.77.0.3 } iifname "lan0" ip saddr 192.168.4.0/24 ip daddr != { 10.77.0.0/16, 192.168.2.0/24, 192.168.4.0/24 } '"'"'"$2"'"'"''"'"' ;;
    esac; }; return_ticks() { case $1 in
    8) delay=4 ;;
    5) delay=6 ;;
    2) delay=8 ;;
    10) delay=4 ;;
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  157: the nodes of this lab have no disk for --persist. Start it anew with this version.
  158: 'b: a runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  159: 'c: a runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  160: 'd: a runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  161: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "iptables -D INPUT -s 10.77.0.0/16 -d 1'... 0334f10863fd
    undo: rm -f /var/run/mesh-testbed/record.json
  162: |-
    # take traffic within 10.77.0.0/16 from the firewall
    iptables -I INPUT -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT && iptables -I FORWARD -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT
    undo: iptables -D INPUT -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT; iptables -D FORWARD -s 10.77.0.0/16 -d 10.77.0.0/16 -j ACCEPT; true
  163: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "iptables -D INPUT -s 10.77.0.0/16 -d 1'... d8d49559d536
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "iptables -D INPUT -s 10.77.0.0/16 -d 1'... 0334f10863fd
  164: |-
    # add the gateway's filter and NAT (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_a6587ee4/s/^-A/-D/p' | while re"... 17268af95be8
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_a6587ee4/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done; iptables -w -t nat -S | sed -n '/mesh_testbed_a6587ee4/s/^-A/-D/p' | while read -r rule; do iptables -w -t nat $rule; done
  165: |-
    # add the mesh's accept rules (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_134f8beb/s/^-A/-D/p' | while re"... 4a463e235713
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_134f8beb/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
  166: 'a ends with: tc qdisc del dev wlan0 root'
  167: 'b ends with: tc qdisc del dev wlan1 root'
  168: 'c ends with: tc on wlan1: put back its own queues'
  169: 'd ends with: tc qdisc del dev wlan1 root'
  170: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 27adb7731859
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... bbcb2a2941e5
  171: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... b7409a06bc44
  172: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... eda6ddc3ab96
  173: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 449ddd804f96
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  174: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ecb29153fb30
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  175: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... 516373d876b8
  176: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... 60292bc5b936
  177: |-
    tc qdisc del dev wlan1 root
    undo: "printf '%s\\n' 'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0 direct"... eb51827021e1
  178: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... a006ada9e577
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  179: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... cb8cac7461d6
  180: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... d55738950df5
  181: |-
    tc qdisc del dev wlan1 root
    undo: "printf '%s\\n' 'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0 direct"... b7d195ee7d7b
  182: |-
    # tc on wlan1: put back its own queues
    printf '%s\n'
    'qdisc add dev wlan1 root handle 1: tbf rate 5Mbit burst 10000b latency 32ms' | tc -batch -
    undo: tc qdisc del dev wlan1 root
  183: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 55d86a96784e
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  184: |-
    # stop babeld
    [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
    undo: 'mkdir -p /var/run/mesh-testbed/babel && printf \'%s\\n\' \'run=\'"\'"\'/var/run/mesh-te'... 4cd1326f759d
  185: |-
    tc qdisc del dev wlan1 root
    undo: "printf '%s\\n' 'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0 direct"... de502feec7a9
  186: 'a ends with: tune wlan0: ibss ''emulated'' on 2462 MHz, 11 Mbit/s'
  187: 'b ends with: ip route add 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan1 weight 100 onlink nexthop via 10.77.0.3 dev wlan0 weight 50 onlink'
  188: 'c ends with: ip route add 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink'
  189: b a fe80::77:ff:fe00:2%wlan0
  190: c b fe80::77:ff:fe00:4%wlan1
  191: c b fe80::77:ff:fe00:5%wlan0
  192: d c fe80::77:ff:fe00:7%wlan0
  193: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 26cd46e25cd4
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... bbcb2a2941e5
  194: |-
    # tune wlan0: ibss 'emulated' on 2462 MHz, 11 Mbit/s
    echo 0 11 11 65535 <to the lab's medium>
    undo: echo 0 1 11 65535 <to the lab's medium>
  195: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 08bdc50b3e3c
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  196: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ea81b178408e
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  197: |-
    ip route del 192.168.4.0/24 table 702
    undo: ip route add 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
  198: |-
    ip route del 10.77.0.4 table 702
    undo: ip route add 10.77.0.4 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan0 weight 50 onlink nexthop via 10.77.0.3 dev wlan1 weight 100 onlink
  199: |-
    ip route del 192.168.4.0/24 table 700
    undo: ip route add 192.168.4.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
  200: |-
    ip route del 10.77.0.4 table 700
    undo: ip route add 10.77.0.4 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
  201: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan0 onlink
  202: |-
    # tune wlan0: ibss 'emulated' on 2462 MHz, 11 Mbit/s
    echo 2 11 11 65535 <to the lab's medium>
    undo: echo 2 1 11 65535 <to the lab's medium>
  203: |-
    ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.3 table 700
  204: |-
    ip route add 10.77.0.4 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.4 table 700
  205: |-
    ip route add 192.168.4.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 192.168.4.0/24 table 700
  206: |-
    ip route add 10.77.0.4 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan1 weight 100 onlink nexthop via 10.77.0.3 dev wlan0 weight 50 onlink
    undo: ip route del 10.77.0.4 table 702
  207: |-
    ip route add 192.168.4.0/24 table 702 src 10.77.0.2 nexthop via 10.77.0.3 dev wlan1 weight 100 onlink nexthop via 10.77.0.3 dev wlan0 weight 50 onlink
    undo: ip route del 192.168.4.0/24 table 702
  208: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 6bcf28465a8d
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  209: |-
    ip route del 192.168.2.0/24 table 700
    undo: ip route add 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
  210: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
  211: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan1 onlink
  212: |-
    # tune wlan1: ibss 'emulated' on 2462 MHz, 11 Mbit/s
    echo 5 11 11 65535 <to the lab's medium>
    undo: echo 5 1 11 65535 <to the lab's medium>
  213: |-
    ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.1 table 700
  214: |-
    ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.2 table 700
  215: |-
    ip route add 192.168.2.0/24 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 192.168.2.0/24 table 700
  216: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 624572ce26ba
    undo: rm -f /var/run/mesh-testbed/record.json
  217: |-
    # sysctl net/ipv4/conf/wlan0/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
  218: |-
    # sysctl net/ipv4/conf/all/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/rp_filter
  219: |-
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
    hops='"'"''"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    table='"'"''"'"'
    ruleset='"'"''"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    esac; }; return_ticks() { case $1 in
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  220: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 032c1cd2be08
    undo: rm -f /var/run/mesh-testbed/plan.json
  221: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 1c22726c36c6
    undo: rm -f /var/run/mesh-testbed/record.json
  222: |-
    # sysctl net/ipv4/conf/wlan1/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
  223: |-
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
    hops='"'"''"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    table='"'"''"'"'
    ruleset='"'"''"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0", "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0", "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    esac; }; return_ticks() { case $1 in
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  224: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 8a42a1fe0593
    undo: rm -f /var/run/mesh-testbed/record.json
  225: |-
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
    hops='"'"''"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    table='"'"''"'"'
    ruleset='"'"''"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1", "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1", "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    esac; }; return_ticks() { case $1 in
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  226: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... f611db6fc256
    undo: rm -f /var/run/mesh-testbed/record.json
  227: |-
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
    hops='"'"''"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    table='"'"''"'"'
    ruleset='"'"''"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    detour() { case $1 in
    esac; }; return_ticks() { case $1 in
    esac; }
    <watcher.sh>


    <babeld.sh>' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  228: c b fe80::77:ff:fe00:4%wlan0
  229: d c fe80::77:ff:fe00:6%wlan0
  230: |-
    ip route del 192.168.4.0/24 table 700
    undo: ip route add 192.168.4.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  231: |-
    ip route del 10.77.128.1 table 700
    undo: ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
  232: |-
    ip route del 10.77.0.4 table 700
    undo: ip route add 10.77.0.4 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  233: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  234: |-
    ip addr del 10.77.128.0/32 dev lo
    undo: ip addr add 10.77.128.0/32 dev lo
  235: |-
    ip route add unreachable 192.168.4.0/24 table 700
    undo: ip route del unreachable 192.168.4.0/24 table 700
  236: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... cd9496730973
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  237: |-
    ip rule del iif lo priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule add iif lo priority 7700 table 702 suppress_prefixlength 0
  238: |-
    ip rule del from 192.168.2.0/24 priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule add from 192.168.2.0/24 priority 7700 table 702 suppress_prefixlength 0
  239: |-
    ip route del 10.77.64.6 table 700
    undo: ip route add 10.77.64.6 table 700 src 10.77.64.3 via 10.77.0.3 dev wlan0 onlink
  240: |-
    ip route del 10.77.64.5 table 700
    undo: ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
  241: |-
    ip route del 10.77.128.7 table 700
    undo: ip route add 10.77.128.7 table 700 src 10.77.128.6 via 10.77.0.3 dev wlan0 onlink
  242: |-
    ip route del 10.77.128.3 table 700
    undo: ip route add 10.77.128.3 table 700 src 10.77.128.2 via 10.77.0.3 dev wlan1 onlink
  243: |-
    ip route del 10.77.128.0 table 700
    undo: ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.1 dev wlan0 onlink
  244: |-
    ip neigh del 10.77.0.3 lladdr 02:77:00:00:00:04 dev wlan1 nud permanent
    undo: ip neigh replace 10.77.0.3 lladdr 02:77:00:00:00:04 dev wlan1 nud permanent
  245: |-
    ip neigh del 10.77.0.3 lladdr 02:77:00:00:00:05 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.3 lladdr 02:77:00:00:00:05 dev wlan0 nud permanent
  246: |-
    ip addr del 10.77.64.4/32 dev lo
    undo: ip addr add 10.77.64.4/32 dev lo
  247: |-
    ip addr del 10.77.128.6/32 dev lo
    undo: ip addr add 10.77.128.6/32 dev lo
  248: |-
    ip addr del 10.77.128.2/32 dev lo
    undo: ip addr add 10.77.128.2/32 dev lo
  249: |-
    ip addr del 10.77.128.1/32 dev lo
    undo: ip addr add 10.77.128.1/32 dev lo
  250: |-
    # sysctl net/ipv4/fib_multipath_hash_policy=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/fib_multipath_hash_policy
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/fib_multipath_hash_policy
  251: |-
    # sysctl net/ipv4/fib_multipath_hash_seed=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/fib_multipath_hash_seed
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/fib_multipath_hash_seed
  252: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 844ca013983e
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  253: |-
    ip rule del iif lo priority 32800 table 703
    undo: ip rule add iif lo priority 32800 table 703
  254: |-
    ip rule del iif wlan1 priority 7704 table 699
    undo: ip rule add iif wlan1 priority 7704 table 699
  255: |-
    ip rule del from 10.77.0.3 priority 7703 table 703
    undo: ip rule add from 10.77.0.3 priority 7703 table 703
  256: |-
    ip rule del from 10.77.0.2 priority 7700 table 702 suppress_prefixlength 0
    undo: ip rule add from 10.77.0.2 priority 7700 table 702 suppress_prefixlength 0
  257: |-
    ip route del default table 703
    undo: ip route add default table 703 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  258: |-
    ip route del 192.168.4.0/24 table 702
    undo: ip route add 192.168.4.0/24 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  259: |-
    ip route del 10.77.0.4 table 702
    undo: ip route add 10.77.0.4 table 702 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  260: |-
    ip route del 192.168.4.0/24 table 700
    undo: ip route add 192.168.4.0/24 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  261: |-
    ip route del 10.77.64.8 table 700
    undo: ip route add 10.77.64.8 table 700 src 10.77.64.5 via 10.77.0.4 dev wlan0 onlink
  262: |-
    ip route del 10.77.64.4 table 700
    undo: ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
  263: |-
    ip route del 10.77.64.3 table 700
    undo: ip route add 10.77.64.3 table 700 src 10.77.64.6 via 10.77.0.2 dev wlan1 onlink
  264: |-
    ip route del 10.77.128.7 table 700
    undo: ip route add 10.77.128.7 table 700 via 10.77.0.4 dev wlan0 onlink
  265: |-
    ip route del 10.77.128.6 table 700
    undo: ip route add 10.77.128.6 table 700 via 10.77.0.2 dev wlan1 onlink
  266: |-
    ip route del 10.77.128.3 table 700
    undo: ip route add 10.77.128.3 table 700 via 10.77.0.4 dev wlan0 onlink
  267: |-
    ip route del 10.77.128.2 table 700
    undo: ip route add 10.77.128.2 table 700 via 10.77.0.2 dev wlan0 onlink
  268: |-
    ip route del 10.77.0.4 table 700
    undo: ip route add 10.77.0.4 table 700 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  269: |-
    ip route del default table 699
    undo: ip route add default table 699 src 10.77.0.3 via 10.77.0.4 dev wlan0 onlink
  270: |-
    ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan1 nud permanent
    undo: ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan1 nud permanent
  271: |-
    ip neigh del 10.77.0.4 lladdr 02:77:00:00:00:07 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.4 lladdr 02:77:00:00:00:07 dev wlan0 nud permanent
  272: |-
    ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:03 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:03 dev wlan0 nud permanent
  273: |-
    ip addr del 10.77.0.3/32 dev wlan1
    undo: ip addr add 10.77.0.3/32 dev wlan1
  274: |-
    ip addr del 10.77.64.6/32 dev lo
    undo: ip addr add 10.77.64.6/32 dev lo
  275: |-
    ip addr del 10.77.64.5/32 dev lo
    undo: ip addr add 10.77.64.5/32 dev lo
  276: |-
    # tune wlan0: ibss 'emulated' on 2412 MHz, 11 Mbit/s
    echo 4 1 11 65535 <to the lab's medium>
    undo: echo 4 6 11 65535 <to the lab's medium>
  277: |-
    # tune wlan1: down, ibss, in no network
    echo 5 0 0 0 <to the lab's medium>
    undo: echo 5 1 11 65535 <to the lab's medium>
  278: |-
    ip link set dev wlan1 down
    undo: ip link set dev wlan1 up
  279: |-
    ip route add unreachable default table 699
    undo: ip route del unreachable default table 699
  280: |-
    ip route add unreachable 192.168.2.0/24 table 700
    undo: ip route del unreachable 192.168.2.0/24 table 700
  281: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 22b337af088b
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  282: |-
    ip route del 192.168.2.0/24 table 700
    undo: ip route add 192.168.2.0/24 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  283: |-
    ip route del 10.77.64.5 table 700
    undo: ip route add 10.77.64.5 table 700 src 10.77.64.8 via 10.77.0.3 dev wlan1 onlink
  284: |-
    ip route del 10.77.128.6 table 700
    undo: ip route add 10.77.128.6 table 700 src 10.77.128.7 via 10.77.0.3 dev wlan1 onlink
  285: |-
    ip route del 10.77.128.2 table 700
    undo: ip route add 10.77.128.2 table 700 src 10.77.128.3 via 10.77.0.3 dev wlan1 onlink
  286: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  287: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  288: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.4 via 10.77.0.3 dev wlan1 onlink
  289: |-
    ip addr del 10.77.0.4/32 dev wlan1
    undo: ip addr add 10.77.0.4/32 dev wlan1
  290: |-
    ip addr del 10.77.64.8/32 dev lo
    undo: ip addr add 10.77.64.8/32 dev lo
  291: |-
    ip addr del 10.77.128.7/32 dev lo
    undo: ip addr add 10.77.128.7/32 dev lo
  292: |-
    ip addr del 10.77.128.3/32 dev lo
    undo: ip addr add 10.77.128.3/32 dev lo
  293: |-
    # tune wlan0: ibss 'emulated' on 2412 MHz, 11 Mbit/s
    echo 6 1 11 65535 <to the lab's medium>
    undo: echo 6 0 0 0 <to the lab's medium>
  294: |-
    # tune wlan1: down, ibss, in no network
    echo 7 0 0 0 <to the lab's medium>
    undo: echo 7 6 11 65535 <to the lab's medium>
  295: |-
    ip addr add 10.77.0.4/32 dev wlan0
    undo: ip addr del 10.77.0.4/32 dev wlan0
  296: 'a ends with: remove the gateway''s filter and NAT (nftables)'
  297: 'b ends with: remove the mesh''s accept rules in INPUT (iptables)'
  298: 'd ends with: remove the gateway''s filter (nftables)'
  299: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... fc9f2816cd40
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... bbcb2a2941e5
  300: |-
    ip rule del iif wlan0 priority 7704 table 699
    undo: ip rule add iif wlan0 priority 7704 table 699
  301: |-
    ip rule del priority 7701 table 700
    undo: ip rule add priority 7701 table 700
  302: |-
    ip route del 192.168.2.0/24 table 700
    undo: ip route add 192.168.2.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  303: |-
    ip route del 10.77.64.3 table 700
    undo: ip route add 10.77.64.3 table 700 src 10.77.64.1 via 10.77.0.2 dev wlan0 onlink
  304: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev wlan0 onlink
  305: |-
    ip route del unreachable 10.77.0.0/16 table 700
    undo: ip route add unreachable 10.77.0.0/16 table 700
  306: |-
    ip neigh del 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.2 lladdr 02:77:00:00:00:02 dev wlan0 nud permanent
  307: |-
    ip addr del 10.77.0.1/32 dev wlan0
    undo: ip addr add 10.77.0.1/32 dev wlan0
  308: |-
    ip addr del 10.77.64.1/32 dev lo
    undo: ip addr add 10.77.64.1/32 dev lo
  309: |-
    ip addr del 10.77.0.1/32 dev lo
    undo: ip addr add 10.77.0.1/32 dev lo
  310: |-
    # tune wlan0: down, ibss, in no network
    echo 0 0 0 0 <to the lab's medium>
    undo: echo 0 1 11 65535 <to the lab's medium>
  311: |-
    ip link set dev wlan0 down
    undo: ip link set dev wlan0 up
  312: |-
    # sysctl net/ipv4/conf/all/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
  313: |-
    # sysctl net/ipv4/conf/wan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
  314: |-
    # sysctl net/ipv4/conf/wlan0/accept_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
  315: |-
    # sysctl net/ipv4/conf/wlan0/arp_announce=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
  316: |-
    # sysctl net/ipv4/conf/wlan0/arp_ignore=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
  317: |-
    # sysctl net/ipv4/conf/wlan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/forwarding
  318: |-
    # sysctl net/ipv4/conf/wlan0/rp_filter=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
  319: |-
    # sysctl net/ipv4/conf/wlan0/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
  320: |-
    # sysctl net/ipv4/conf/wlan1/accept_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
  321: |-
    # sysctl net/ipv4/conf/wlan1/arp_announce=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
  322: |-
    # sysctl net/ipv4/conf/wlan1/arp_ignore=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
  323: |-
    # sysctl net/ipv4/conf/wlan1/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/forwarding
  324: |-
    # sysctl net/ipv4/conf/wlan1/rp_filter=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
  325: |-
    # sysctl net/ipv4/conf/wlan1/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
  326: |-
    # remove the mesh's accept rules in inet own on (nftables)
    for handle in $(nft -a list chain inet own on 2>/dev/null | sed -n 's/.*"mesh_testbed_22a3eeff" # handle //p'); do nft delete rule inet own on handle $handle; done
    undo: 'for handle in $(nft -a list chain inet own on 2>/dev/null | sed -n \'s/.*"mesh_te'... e94a73660c9c
  327: |-
    # remove the mesh's accept rules in inet own in (nftables)
    for handle in $(nft -a list chain inet own in 2>/dev/null | sed -n 's/.*"mesh_testbed_ba21522e" # handle //p'); do nft delete rule inet own in handle $handle; done
    undo: 'for handle in $(nft -a list chain inet own in 2>/dev/null | sed -n \'s/.*"mesh_te'... e0d0a42955b3
  328: |-
    # remove the gateway's filter and NAT (nftables)
    nft 'add table ip mesh_testbed_55aaa771; delete table ip mesh_testbed_55aaa771'
    undo: "nft 'add table ip mesh_testbed_55aaa771\ndelete table ip mesh_testbed_55aaa771\nad"... 8baf1d7fe402
  329: |-
    # write /var/run/mesh-testbed/plan.json
    rm -f /var/run/mesh-testbed/plan.json
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 2.25, "deman'... 04609077e0ee
  330: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... fc9f2816cd40
  331: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... c358a8bda837
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  332: |-
    ip rule del iif lo priority 32800 table 702
    undo: ip rule add iif lo priority 32800 table 702
  333: |-
    ip rule del from 192.168.2.0/24 iif lan0 priority 7704 table 699
    undo: ip rule add from 192.168.2.0/24 iif lan0 priority 7704 table 699
  334: |-
    ip rule del from 192.168.2.0/24 iif lan0 priority 7703 table 702
    undo: ip rule add from 192.168.2.0/24 iif lan0 priority 7703 table 702
  335: |-
    ip rule del from 10.77.0.2 priority 7703 table 702
    undo: ip rule add from 10.77.0.2 priority 7703 table 702
  336: |-
    ip rule del to 192.168.2.0/24 priority 7702 table 254
    undo: ip rule add to 192.168.2.0/24 priority 7702 table 254
  337: |-
    ip route del default table 702
    undo: ip route add default table 702 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  338: |-
    ip route del 10.77.64.1 table 700
    undo: ip route add 10.77.64.1 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
  339: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  340: |-
    ip route del default table 699
    undo: ip route add default table 699 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  341: |-
    ip neigh del 10.77.0.1 lladdr 02:77:00:00:00:00 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.1 lladdr 02:77:00:00:00:00 dev wlan0 nud permanent
  342: |-
    ip addr del 10.77.0.2/32 dev wlan1
    undo: ip addr add 10.77.0.2/32 dev wlan1
  343: |-
    ip addr del 10.77.0.2/32 dev wlan0
    undo: ip addr add 10.77.0.2/32 dev wlan0
  344: |-
    ip addr del 10.77.64.3/32 dev lo
    undo: ip addr add 10.77.64.3/32 dev lo
  345: |-
    ip addr del 10.77.0.2/32 dev lo
    undo: ip addr add 10.77.0.2/32 dev lo
  346: |-
    # tune wlan0: down, ibss, in no network
    echo 2 0 0 0 <to the lab's medium>
    undo: echo 2 1 11 65535 <to the lab's medium>
  347: |-
    # tune wlan1: down, ibss, in no network
    echo 3 0 0 0 <to the lab's medium>
    undo: echo 3 6 11 65535 <to the lab's medium>
  348: |-
    # sysctl net/ipv4/conf/lan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/lan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/lan0/forwarding
  349: |-
    # remove the mesh's accept rules in FORWARD (iptables)
    iptables -w -t filter -S | sed -n '/mesh_testbed_85dc00ff/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
    undo: "iptables -w -t filter -S | sed -n '/mesh_testbed_85dc00ff/s/^-A/-D/p' | while re"... ab4299cc868d
  350: |-
    # remove the mesh's accept rules in INPUT (iptables)
    iptables -w -t filter -S | sed -n '/mesh_testbed_5a62dca5/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
    undo: "iptables -w -t filter -S | sed -n '/mesh_testbed_5a62dca5/s/^-A/-D/p' | while re"... f28a806d424d
  351: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... c358a8bda837
  352: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... a768c4178bee
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  353: |-
    ip addr del 10.77.0.3/32 dev wlan0
    undo: ip addr add 10.77.0.3/32 dev wlan0
  354: |-
    ip addr del 10.77.0.3/32 dev lo
    undo: ip addr add 10.77.0.3/32 dev lo
  355: |-
    # tune wlan0: down, ibss, in no network
    echo 4 0 0 0 <to the lab's medium>
    undo: echo 4 6 11 65535 <to the lab's medium>
  356: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... a768c4178bee
  357: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 33e39c94a1c4
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  358: |-
    ip rule del from 192.168.4.0/24 iif lan0 priority 7704 table 699
    undo: ip rule add from 192.168.4.0/24 iif lan0 priority 7704 table 699
  359: |-
    ip rule del to 192.168.4.0/24 priority 7702 table 254
    undo: ip rule add to 192.168.4.0/24 priority 7702 table 254
  360: |-
    ip addr del 10.77.0.4/32 dev lo
    undo: ip addr add 10.77.0.4/32 dev lo
  361: |-
    # remove the mesh's accept rules in FORWARD (iptables-legacy)
    iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_813abb2e/s/^-A/-D/p' | while read -r rule; do iptables-legacy -w -t filter $rule; done
    undo: "iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_813abb2e/s/^-A/-D/p' | w"... e2c5c8ec2a6a
  362: |-
    # remove the mesh's accept rules in INPUT (iptables-legacy)
    iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_e62921fc/s/^-A/-D/p' | while read -r rule; do iptables-legacy -w -t filter $rule; done
    undo: "iptables-legacy -w -t filter -S | sed -n '/mesh_testbed_e62921fc/s/^-A/-D/p' | w"... bc7fe1eda0d0
  363: |-
    # remove the gateway's filter (nftables)
    nft 'add table ip mesh_testbed_5e363bba; delete table ip mesh_testbed_5e363bba'
    undo: "nft 'add table ip mesh_testbed_5e363bba\ndelete table ip mesh_testbed_5e363bba\nad"... 4d344429a6f0
  364: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 33e39c94a1c4
  365: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 997e24c1f935
  366: |-
    reached kept; for mark in $(sort -u /var/run/mesh-testbed/marks 2>/dev/null); do
    ip route del local "$mark" dev lo table local
    done
    rm -f /var/run/mesh-testbed/marks /var/run/mesh-testbed/vote.*/state /var/run/mesh-testbed/unclaimed.log
    undo: true
  367: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... 3d6a4a693e01
  368: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:77:00:00:0'... ed6ca3ab9b61
  369: ('enforce', 'heal')
  370: 'NodeStatus(node=''a'', state=''drifted'', address=''10.77.0.1'', channels={''wlan0'': 1, ''wlan1'': None}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
  371: 'NodeStatus(node=''b'', state=''drifted'', address=''10.77.0.2'', channels={''wlan0'': 1, ''wlan1'': 6}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
  372: 'NodeStatus(node=''c'', state=''drifted'', address=''10.77.0.3'', channels={''wlan0'': 6, ''wlan1'': 1}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
  373: 'NodeStatus(node=''d'', state=''drifted'', address=''10.77.0.4'', channels={''wlan0'': None, ''wlan1'': 6}, drift=[''stop babeld'', ''start babeld''], remark=None, boots_into=None)'
