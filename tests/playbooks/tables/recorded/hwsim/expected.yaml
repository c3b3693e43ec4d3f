cases:
  first deploy:
    says: 1-3
    logins: 4-6
    steps of n2: 7-37
    steps of n3: 38-62 13-15 63-69 27-28 70-77 34 78-81 37
    steps of n4: 82 39-40 83 42-43 51-62 13 84-90 28 91-95 34 96 78 97-98 80 99 37
  first deploy --enforce:
    says: 1-3
    logins: 4-6
    steps of n2: 7-8 100 10-22 101 23-35 102-103
    steps of n3: 104 39-62 13-15 105-106 63-69 27-28 70-77 34 78-81 103
    steps of n4: 107 39-40 83 42-43 51-62 13 84 108 85-90 28 91-95 34 96 78 97-98 80 99 103
  first deploy --heal:
    says: 109-111
    logins: 4-6
    steps of n2: 7-35 112 36 113
    steps of n3: 38-62 13-15 63-69 27-28 70-77 34 78-81 114 113
    steps of n4: 82 39-40 83 42-43 51-62 13 84-90 28 91-95 34 96 78 97-98 80 99 115 113
  first deploy --persist:
    says: 116-118
    logins: 4-6
    steps of n2: 7-36 119-120
    steps of n3: 38-62 13-15 63-69 27-28 70-77 34 78-81 119 121
    steps of n4: 82 39-40 83 42-43 51-62 13 84-90 28 91-95 34 96 78 97-98 80 99 119 122
  first deploy --via:
    says: 123-124
    logins: '4'
    steps of n2: 7-8 125-132
  first deploy beside fw3:
    says: 1-3
    logins: 4-6
    steps of n2: 7-8 133 10 49 134 13-37
    steps of n3: 38-62 13-15 63-69 27-28 70-77 34 78-81 37
    steps of n4: 82 39-40 83 42-43 51-62 13 84-90 28 91-95 34 96 78 97-98 80 99 37
  same plan:
    says: 135-137
    logins: 4-6
    steps of n2: 138-141 36 142
    steps of n3: 143-145 142
    steps of n4: 146-147 142
  same plan --enforce --heal:
    says: 109-111
    logins: 4-6
    steps of n2: 141 112 148
    steps of n3: 114 148
    steps of n4: 115 148
  other channels --via:
    says: 149-150 137
    logins: 4 151-152
    steps of n2: 153 139-140 154-168 141 16-22 26 29-33 36 169
    steps of n3: 170 144-145 171-174 42-43 169
    steps of n4: 146-147 169
  other channels --enforce --heal --persist --via:
    says: 116-118
    logins: 4 151-152
    steps of n2: 175 139-140 154-168 141 16-22 176 26 29-33 177-180
    steps of n3: 181 171-174 42-43 182 179 183
    steps of n4: 184 179 185
  babeld routes:
    says: ''
    logins: 4-6
    steps of n2: 7-8 186 10-15 187 16-35 188-190
    steps of n3: 191 39-51 53-57 59-62 13-15 187 63-69 27-28 70-77 34 78-81 192 190
    steps of n4: 193 39-40 83 42-43 51 53-62 13 84 187 85-90 28 91-95 34 96 78 97-98 80 99 194 190
  one link is measured --via:
    says: ''
    logins: 4 151 195 152
    steps of n2: 138-140 154 156-157 196 141 197-199
    steps of n3: 143-145 200-209 197 199
    steps of n4: 210 147 211-212 201 213-221 171-172 222 41-43 223 199
  restore:
    says: 224-226
    logins: 4-6
    steps of n2: 227 139-140 228-229 154-158 230-231 159 232 196 233 160-166 234-242
    steps of n3: 243 144-145 244-245 200-201 229 202-204 246 205-207 247 230-231 208 248-250 209 251-252 171-173 253-259 235-237 260-273 240 274
    steps of n4: 275 147 211 245 276 212 201 277 229 213-217 230 218-219 278 220-221 279 171-172 222 253-254 235 280 260-271 240 281
  restore --via:
    says: 224 282-283
    logins: 4 151-152
    steps of n2: 227 139-140 228-229 154-158 230-231 159 232 196 233 160-166 234-242
    steps of n3: 144-145 244-245 200-201 229 202-204 246 205-207 247 230-231 208 248-250 209 251-252 171-173 253-259 235-237 260-273 240 284-286
    steps of n4: 147 211 245 276 212 201 277 229 213-217 230 218-219 278 220-221 279 171-172 222 253-254 235 280 260-271 240 287 285-286
  status:
    says: 288-291
    logins: 4-6
digests:
  other channels: 5a4552bb0e21
  same plan --enforce: 961b0befbf48
  other channels --enforce: f5773c72bc17
  same plan --heal: f0fab99208d8
  other channels --heal: 117a47e1fd72
  same plan --persist: 6db1c280bbce
  other channels --persist: 4605904b9a9d
  same plan --via: 2cb50d75f747
  first deploy --enforce --heal: 21c1245d50b6
  other channels --enforce --heal: 469db8833a4a
  first deploy --enforce --persist: fa3d4d3b4ca0
  same plan --enforce --persist: 901d8085b23d
  other channels --enforce --persist: f7f381ba631c
  first deploy --enforce --via: 50eca9f647f8
  same plan --enforce --via: 70703b31ab5d
  other channels --enforce --via: b5c960936aec
  first deploy --heal --persist: 45936ebe4c2d
  same plan --heal --persist: 2d4104fbc480
  other channels --heal --persist: 4ba827fe40a7
  first deploy --heal --via: 50eca9f647f8
  same plan --heal --via: e841dbc833b4
  other channels --heal --via: aea36ed65628
  first deploy --persist --via: 50eca9f647f8
  same plan --persist --via: b00a724a2263
  other channels --persist --via: 9d31785aa7bf
  first deploy --enforce --heal --persist: 6a7b285918e2
  same plan --enforce --heal --persist: 57db5d2131fa
  other channels --enforce --heal --persist: 6adc98c4d392
  first deploy --enforce --heal --via: 50eca9f647f8
  same plan --enforce --heal --via: 9e075b0f5d0a
  other channels --enforce --heal --via: 081b4bf6a18c
  first deploy --enforce --persist --via: 50eca9f647f8
  same plan --enforce --persist --via: 753bda5787b7
  other channels --enforce --persist --via: 7d7c662cf428
  first deploy --heal --persist --via: 50eca9f647f8
  same plan --heal --persist --via: 0f47fe05e2ff
  other channels --heal --persist --via: a5bba90ffc86
  first deploy --enforce --heal --persist --via: 50eca9f647f8
  same plan --enforce --heal --persist --via: 53ec240ed630
  babeld takes over: 3649d82caefa
texts:
  1: 'n2 ends with: ip rule add iif mesh-3 priority 7704 table 699'
  2: 'n3 ends with: ip rule add iif wlan1 priority 7704 table 699'
  3: 'n4 ends with: ip rule add iif lo priority 32800 table 703'
  4: n2
  5: n3
  6: n4
  7: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... c0b2edab3058
    undo: rm -f /var/run/mesh-testbed/record.json
  8: |-
    # take traffic within 10.77.0.0/16 from the firewall
    mkdir -p /etc/hotplug.d/iface && printf '%s\n' '# mesh-testbed put this file here, and `testbed restore` or a reboot takes it away.
    #
    #
    <uci_hotplug.sh>' >/etc/hotplug.d/mesh-testbed.new && flock /var/run/mesh-testbed mv /etc/hotplug.d/mesh-testbed.new /etc/hotplug.d/iface/90-mesh-testbed && { [ ! -d /lib/upgrade/keep.d ] || printf '%s\n' '/lib/upgrade/keep.d/mesh-testbed
    /etc/hotplug.d/iface/90-mesh-testbed
    /etc/mesh-testbed/
    /etc/*.d/*mesh-testbed' >/lib/upgrade/keep.d/mesh-testbed; } && sh /etc/hotplug.d/iface/90-mesh-testbed open_firewall 10.77.0.0/16 mesh-2 mesh-3
    undo: [ ! -e /etc/hotplug.d/iface/90-mesh-testbed ] || sh /etc/hotplug.d/iface/90-mesh-testbed uninstall
  9: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... 5891397e9df6
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... c0b2edab3058
  10: |-
    # uci set for mesh-3: mode=mesh mesh_id=mesh-testbed-1 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=1 radio1.htmode=NOHT default_radio1.disabled=1; wifi up radio1
    sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 'phy#3' 'ifname=mesh-3
    key_file='"'"''"'"'
    network_lines='"'"'dot11MeshRetryTimeout=255\ndot11MeshConfirmTimeout=255\ndot11MeshHoldingTimeout=255\nnoscan=1\nmesh_basic_rates=10 110'"'"'
    before_join() {
    true
    }
    rejoin() {
    iw dev mesh-3 mesh leave 2>/dev/null
    iw dev mesh-3 mesh join mesh-testbed-1 freq 2412 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0 || return
    true
    }
    tune() {
    iw dev mesh-3 set mesh_param mesh_nolearn=1 2>/dev/null
    (for try in 1 2 3; do iw dev mesh-3 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev mesh-3 set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; }) || return
    iw dev mesh-3 set mcast_rate 11 2>/dev/null
    true
    }' ifname=mesh-3 macaddr=1a:00:00:00:03:00 mode=mesh mesh_id=mesh-testbed-1 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=1 radio1.htmode=NOHT default_radio1.disabled=1 +aliases=02:00:00:00:03:00 +aliases=radio1
    undo: sh /etc/hotplug.d/iface/90-mesh-testbed unconfigure radio1 'phy#3'
  11: |-
    # add the gateway's filter and NAT (fw4)
    printf '%s\n' 'add table ip mesh_testbed_6e49c093
    delete table ip mesh_testbed_6e49c093
    add table ip mesh_testbed_6e49c093
    add chain ip mesh_testbed_6e49c093 input { type filter hook input priority -1; }
    add rule ip mesh_testbed_6e49c093 input ct status dnat accept
    add rule ip mesh_testbed_6e49c093 input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_6e49c093 forward ct status dnat accept
    add rule ip mesh_testbed_6e49c093 forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add rule ip mesh_testbed_6e49c093 forward oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state invalid drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 postrouting { type nat hook postrouting priority 99; }
    'add rule ip mesh_testbed_6e49c093 postrouting oifname { "wan0" } ip saddr { 10.7'... 4ed203e725c8
    delete table ip mesh_testbed_6e49c093
    add table ip mesh_testbed_6e49c093
    add chain ip mesh_testbed_6e49c093 input { type filter hook input priority -1; }
    add rule ip mesh_testbed_6e49c093 input ct status dnat accept
    add rule ip mesh_testbed_6e49c093 input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_6e49c093 forward ct status dnat accept
    add rule ip mesh_testbed_6e49c093 forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add rule ip mesh_testbed_6e49c093 forward oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state invalid drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 postrouting { type nat hook postrouting priority 99; }
    add rule ip mesh_testbed_6e49c093 postrouting oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } masquerade comment "mesh_testbed_6e49c093"'
    undo: uci -q revert firewall.mesh_testbed_6e49c093; uci -q delete /etc/config/firewall.mesh_testbed_6e49c093; rm -f /var/run/mesh-testbed/mesh_testbed_6e49c093.nft; nft 'add table ip mesh_testbed_6e49c093; delete table ip mesh_testbed_6e49c093'
  12: |-
    # add the mesh's accept rules (fw4)
    printf '%s\n' 'meta nfproto ipv4 iifname { "mesh-2", "mesh-3" } ip saddr { 10.77.0.0/16 } accept comment "mesh_testbed_9959874d"
    'meta nfproto ipv4 iifname { "mesh-2", "mesh-3" } ip protocol icmp accept comment'... f127ab18ddcc
    'meta nfproto ipv4 iifname { "wan0" } oifname { "mesh-2", "mesh-3" } ct state est'... 5c249cc0cbc6
    undo: 'uci -q revert firewall.mesh_testbed_9959874d_0; uci -q delete /etc/config/firewa'... 1a1157a34d76
  13: |-
    # sysctl net/ipv4/conf/all/send_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/send_redirects
  14: |-
    # sysctl net/ipv4/conf/wan0/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wan0/forwarding
  15: |-
    # sysctl net/ipv4/conf/wan0/rp_filter=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wan0/rp_filter
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wan0/rp_filter
  16: |-
    # sysctl net/ipv4/conf/mesh-3/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/mesh-3/forwarding
    undo: true
  17: |-
    # sysctl net/ipv4/conf/mesh-3/rp_filter=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/mesh-3/rp_filter
    undo: true
  18: |-
    # sysctl net/ipv4/conf/mesh-3/send_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/mesh-3/send_redirects
    undo: true
  19: |-
    # sysctl net/ipv4/conf/mesh-3/accept_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/mesh-3/accept_redirects
    undo: true
  20: |-
    # sysctl net/ipv4/conf/mesh-3/arp_ignore=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/mesh-3/arp_ignore
    undo: true
  21: |-
    # sysctl net/ipv4/conf/mesh-3/arp_announce=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/mesh-3/arp_announce
    undo: true
  22: |-
    # sysctl net/ipv4/conf/mesh-3/arp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/mesh-3/arp_filter
    undo: true
  23: |-
    ip addr add 10.77.0.1/32 dev lo
    undo: ip addr del 10.77.0.1/32 dev lo
  24: |-
    ip addr add 10.77.128.1/32 dev lo
    undo: ip addr del 10.77.128.1/32 dev lo
  25: |-
    ip addr add 10.77.64.2/32 dev lo
    undo: ip addr del 10.77.64.2/32 dev lo
  26: |-
    ip addr add 10.77.0.1/32 dev mesh-3
    undo: ip addr del 10.77.0.1/32 dev mesh-3
  27: |-
    ip route add default table 699 via 198.51.100.2 dev wan0 onlink
    undo: ip route del default table 699
  28: |-
    ip route add unreachable 10.77.0.0/16 table 700
    undo: ip route del unreachable 10.77.0.0/16 table 700
  29: |-
    ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
    undo: ip route del 10.77.0.2 table 700
  30: |-
    ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
    undo: ip route del 10.77.0.3 table 700
  31: |-
    ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev mesh-3 onlink
    undo: ip route del 10.77.128.0 table 700
  32: |-
    ip route add 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev mesh-3 onlink
    undo: ip route del 10.77.64.3 table 700
  33: |-
    ip route add 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
    undo: ip route del 192.168.5.0/24 table 700
  34: |-
    ip rule add priority 7701 table 700
    undo: ip rule del priority 7701 table 700
  35: |-
    ip rule add iif mesh-3 priority 7704 table 699
    undo: ip rule del iif mesh-3 priority 7704 table 699
  36: |-
    # write the replay script
    '{ { ! command -v flock >/dev/null || flock 9; } && printf \'%s\\n\' \'printf \'"\'"\'%s'... 09cefe5c8595
    undo: { { ! command -v flock >/dev/null || flock 9; } && rm -f /var/run/mesh-testbed/replay; } 9</var/run/mesh-testbed
  37: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6c4f793e9678
    undo: rm -f /var/run/mesh-testbed/plan.json
  38: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 715941592cc0
    undo: rm -f /var/run/mesh-testbed/record.json
  39: |-
    iw dev wlan0 set type mp
    undo: iw dev wlan0 set type managed
  40: |-
    ip link set dev wlan0 up
    undo: ip link set dev wlan0 down
  41: |-
    iw dev wlan0 mesh join mesh-testbed-1 freq 2412 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    undo: iw dev wlan0 mesh leave
  42: |-
    iw dev wlan0 set mesh_param mesh_nolearn=1
    (may fail)
    undo: true
  43: |-
    # iw dev wlan0 set bitrates legacy-2.4 11
    (for try in 1 2 3; do iw dev wlan0 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev wlan0 set bitrates legacy-2.4 11 || { echo 'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'; exit 1; })
    undo: iw dev wlan0 set bitrates
  44: |-
    iw dev wlan1 set type mp
    undo: iw dev wlan1 set type managed
  45: |-
    ip link set dev wlan1 up
    undo: ip link set dev wlan1 down
  46: |-
    iw dev wlan1 mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    undo: iw dev wlan1 mesh leave
  47: |-
    iw dev wlan1 set mesh_param mesh_nolearn=1
    (may fail)
    undo: true
  48: |-
    # iw dev wlan1 set bitrates legacy-2.4 11
    (for try in 1 2 3; do iw dev wlan1 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev wlan1 set bitrates legacy-2.4 11 || { echo 'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'; exit 1; })
    undo: iw dev wlan1 set bitrates
  49: |-
    # add the gateway's filter and NAT (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_5d724d8b/s/^-A/-D/p' | while re"... 7ded8aba2099
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_5d724d8b/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done; iptables -w -t nat -S | sed -n '/mesh_testbed_5d724d8b/s/^-A/-D/p' | while read -r rule; do iptables -w -t nat $rule; done
  50: |-
    # add the mesh's accept rules in FORWARD (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_b2114f86/s/^-A/-D/p' | while re"... 7db53a12769a
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_b2114f86/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
  51: |-
    # sysctl net/ipv4/conf/wlan0/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/forwarding
  52: |-
    # sysctl net/ipv4/conf/wlan0/rp_filter=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
  53: |-
    # sysctl net/ipv4/conf/wlan0/send_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
  54: |-
    # sysctl net/ipv4/conf/wlan0/accept_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
  55: |-
    # sysctl net/ipv4/conf/wlan0/arp_ignore=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
  56: |-
    # sysctl net/ipv4/conf/wlan0/arp_announce=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
  57: |-
    # sysctl net/ipv4/conf/wlan1/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/forwarding
  58: |-
    # sysctl net/ipv4/conf/wlan1/rp_filter=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
  59: |-
    # sysctl net/ipv4/conf/wlan1/send_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
  60: |-
    # sysctl net/ipv4/conf/wlan1/accept_redirects=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
  61: |-
    # sysctl net/ipv4/conf/wlan1/arp_ignore=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
  62: |-
    # sysctl net/ipv4/conf/wlan1/arp_announce=2
    printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
  63: |-
    ip addr add 10.77.0.2/32 dev lo
    undo: ip addr del 10.77.0.2/32 dev lo
  64: |-
    ip addr add 10.77.64.3/32 dev lo
    undo: ip addr del 10.77.64.3/32 dev lo
  65: |-
    ip addr add 10.77.64.4/32 dev lo
    undo: ip addr del 10.77.64.4/32 dev lo
  66: |-
    ip addr add 10.77.0.2/32 dev wlan0
    undo: ip addr del 10.77.0.2/32 dev wlan0
  67: |-
    ip addr add 10.77.0.2/32 dev wlan1
    undo: ip addr del 10.77.0.2/32 dev wlan1
  68: |-
    ip neigh replace 10.77.0.1 lladdr 1a:00:00:00:03:00 dev wlan0 nud permanent
    undo: ip neigh del 10.77.0.1 lladdr 1a:00:00:00:03:00 dev wlan0 nud permanent
  69: |-
    ip neigh replace 10.77.0.3 lladdr 02:00:00:00:06:00 dev wlan1 nud permanent
    undo: ip neigh del 10.77.0.3 lladdr 02:00:00:00:06:00 dev wlan1 nud permanent
  70: |-
    ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del 10.77.0.1 table 700
  71: |-
    ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.0.3 table 700
  72: |-
    ip route add 10.77.128.0 table 700 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.128.0 table 700
  73: |-
    ip route add 10.77.128.1 table 700 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del 10.77.128.1 table 700
  74: |-
    ip route add 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del 10.77.64.2 table 700
  75: |-
    ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 10.77.64.5 table 700
  76: |-
    ip route add 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    undo: ip route del 192.168.5.0/24 table 700
  77: |-
    ip route add default table 703 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    undo: ip route del default table 703
  78: |-
    ip rule add from 10.77.0.3 priority 7703 table 703
    undo: ip rule del from 10.77.0.3 priority 7703 table 703
  79: |-
    ip rule add from 192.168.5.0/24 priority 7703 table 703
    undo: ip rule del from 192.168.5.0/24 priority 7703 table 703
  80: |-
    ip rule add iif wlan0 priority 7704 table 699
    undo: ip rule del iif wlan0 priority 7704 table 699
  81: |-
    ip rule add iif wlan1 priority 7704 table 699
    undo: ip rule del iif wlan1 priority 7704 table 699
  82: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... c4f64e1aa15d
    undo: rm -f /var/run/mesh-testbed/record.json
  83: |-
    iw dev wlan0 mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    undo: iw dev wlan0 mesh leave
  84: |-
    # sysctl net/ipv4/conf/lan0/forwarding=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/lan0/forwarding
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/lan0/forwarding
  85: |-
    ip addr add 10.77.0.3/32 dev lo
    undo: ip addr del 10.77.0.3/32 dev lo
  86: |-
    ip addr add 10.77.128.0/32 dev lo
    undo: ip addr del 10.77.128.0/32 dev lo
  87: |-
    ip addr add 10.77.64.5/32 dev lo
    undo: ip addr del 10.77.64.5/32 dev lo
  88: |-
    ip addr add 10.77.0.3/32 dev wlan0
    undo: ip addr del 10.77.0.3/32 dev wlan0
  89: |-
    ip neigh replace 10.77.0.2 lladdr 02:00:00:00:05:00 dev wlan0 nud permanent
    undo: ip neigh del 10.77.0.2 lladdr 02:00:00:00:05:00 dev wlan0 nud permanent
  90: |-
    ip route add default table 699 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del default table 699
  91: |-
    ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.1 table 700
  92: |-
    ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.0.2 table 700
  93: |-
    ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.128.1 table 700
  94: |-
    ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del 10.77.64.4 table 700
  95: |-
    ip route add default table 703 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    undo: ip route del default table 703
  96: |-
    ip rule add to 192.168.5.0/24 priority 7702 table 254
    undo: ip rule del to 192.168.5.0/24 priority 7702 table 254
  97: |-
    ip rule add from 192.168.5.0/24 iif lan0 priority 7703 table 703
    undo: ip rule del from 192.168.5.0/24 iif lan0 priority 7703 table 703
  98: |-
    ip rule add from 192.168.5.0/24 iif lan0 priority 7704 table 699
    undo: ip rule del from 192.168.5.0/24 iif lan0 priority 7704 table 699
  99: |-
    ip rule add iif lo priority 32800 table 703
    undo: ip rule del iif lo priority 32800 table 703
  100: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... bed3dd72b62a
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... c0b2edab3058
  101: |-
    # tc on mesh-3: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev mesh-3 root handle 7700: htb r2q 10 default 0'
    'class add dev mesh-3 parent 7700: classid 7700:4 htb rate 119Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev mesh-3 parent 7700:4 classid 7700:5 htb prio 0 rate 30Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev mesh-3 parent 7700:4 classid 7700:6 htb prio 1 rate 89Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev mesh-3 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev mesh-3 parent 7700:6 handle 6: bfifo limit 24981b'
    'filter add dev mesh-3 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev mesh-3 flowid 7700:'
    'filter add dev mesh-3 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:4'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6' | tc -batch -
    undo: tc qdisc del dev mesh-3 root
  102: |-
    # write the replay script
    '{ { ! command -v flock >/dev/null || flock 9; } && printf \'%s\\n\' \'printf \'"\'"\'%s'... 5ad4742c25b6
    undo: { { ! command -v flock >/dev/null || flock 9; } && rm -f /var/run/mesh-testbed/replay; } 9</var/run/mesh-testbed
  103: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... f9cc26d7f129
    undo: rm -f /var/run/mesh-testbed/plan.json
  104: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 266fb66327a7
    undo: rm -f /var/run/mesh-testbed/record.json
  105: |-
    # tc on wlan0: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan0 parent 7700: classid 7700:4 htb rate 119Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:5 htb prio 0 rate 30Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:6 htb prio 1 rate 89Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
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
  106: |-
    # tc on wlan1: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan1 parent 7700: classid 7700:4 htb rate 119Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:5 htb prio 0 rate 30Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan1 parent 7700:4 classid 7700:6 htb prio 1 rate 89Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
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
  107: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... da3c1e2bb82a
    undo: rm -f /var/run/mesh-testbed/record.json
  108: |-
    # tc on wlan0: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0'
    'class add dev wlan0 parent 7700: classid 7700:4 htb rate 1029Kbit ceil 1029Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700: classid 7700:8 htb rate 119Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:5 htb prio 0 rate 258Kbit ceil 1029Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:4 classid 7700:6 htb prio 1 rate 771Kbit ceil 1029Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:8 classid 7700:9 htb prio 0 rate 30Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev wlan0 parent 7700:8 classid 7700:a htb prio 1 rate 89Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev wlan0 parent 7700:5 handle 5: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:6 handle 6: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:9 handle 9: bfifo limit 24981b'
    'qdisc add dev wlan0 parent 7700:a handle a: bfifo limit 24981b'
    'filter add dev wlan0 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev wlan0 flowid 7700:'
    'filter add dev wlan0 parent 7700: pref 4 protocol ip u32 match u32 0x0a4d8000 0xffffffff at 12 match u32 0x0a4d8001 0xffffffff at 16 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0003 0xffffffff at 12 match u32 0x0a4d0000 0xffff0000 at 16 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0x0a4d0003 0xffffffff at 12 match u32 0xc0a80500 0xffffff00 at 16 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80500 0xffffff00 at 12 match u32 0x0a4d0000 0xffff0000 at 16 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 5 protocol ip u32 match u32 0xc0a80500 0xffffff00 at 12 match u32 0xc0a80500 0xffffff00 at 16 flowid 7700:8'
    'filter add dev wlan0 parent 7700: pref 8 protocol ip u32 match u32 0x0a4d0003 0xffffffff at 12 flowid 7700:4'
    'filter add dev wlan0 parent 7700: pref 8 protocol ip u32 match u32 0xc0a80500 0xffffff00 at 12 flowid 7700:4'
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
  109: 'n2 ends with: start babeld'
  110: 'n3 ends with: start babeld'
  111: 'n4 ends with: start babeld'
  112: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface mesh-3 type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:e2ba:b347::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.2 dev mesh-3 onlink table 570 metric 9999
    route default via 10.77.0.2 dev mesh-3 onlink src 10.77.0.1 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'
    entry_count='"'"'7'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "mesh-3" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "mesh-3" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'1'"'"'
    prefix='"'"'fd6d:e2ba:b347'"'"'
    address='"'"'10.77.0.1'"'"'
    radios='"'"'mesh-3'"'"'
    hops='"'"'1 mesh-3 2 10.77.0.2 10.77.64.2 10.77.64.3'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'3'"'"'
    planned='"'"'1 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
    1 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
    0 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev mesh-3 onlink
    0 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev mesh-3 onlink
    1 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 2s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 4s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    iifname { "mesh-3" } oifname { "mesh-3" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "mesh-3" } jump once
    meta mark != 0x7700-0x78ff oifname { "mesh-3" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state untracked counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "mesh-3" } ip saddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 10.77.0.1 notrack
    }
    }'"'"'
    untrack='"'"'ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 1 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.4'"'"'
    first_pin='"'"'5'"'"'
    may_pin='"'"'yes'"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } tcp flags & syn == 0 ct state != established drop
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

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "mesh-3" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.2, 10.77.0.3, 192.168.5.0/24 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3, 192.168.5.0/24 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "mesh-3" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "mesh-3" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    5) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'10.77.0.2'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'10.77.0.3, 192.168.5.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=4 ;;
    3) delay=2 ;;
    4) delay=4 ;;
    5) delay=2 ;;
    6) delay=4 ;;
    7) delay=2 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  113: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 5a0d3300cc85
    undo: rm -f /var/run/mesh-testbed/plan.json
  114: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface wlan0 type wireless hello-interval 0.25 update-interval 2
    interface wlan1 type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:e2ba:b347::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.3 dev wlan1 onlink table 570 metric 9999
    route default via 10.77.0.1 dev wlan0 onlink table 571 metric 9999
    route default via 10.77.0.3 dev wlan1 onlink src 10.77.0.2 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x7702 table 571
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'
    entry_count='"'"'9'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0", "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0", "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'2'"'"'
    prefix='"'"'fd6d:e2ba:b347'"'"'
    address='"'"'10.77.0.2'"'"'
    radios='"'"'wlan0 wlan1'"'"'
    hops='"'"'2 wlan1 3 10.77.0.3 10.77.64.4 10.77.64.5
    1 wlan0 1 10.77.0.1 10.77.64.3 10.77.64.2'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'4'"'"'
    planned='"'"'1 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    1 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    0 10.77.128.0 table 700 via 10.77.0.3 dev wlan1 onlink
    0 10.77.128.1 table 700 via 10.77.0.1 dev wlan0 onlink
    0 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
    0 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
    1 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    1 default table 703 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 2s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 4s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    meta mark != 0x7700-0x78ff oifname { "wlan0", "wlan1" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ip saddr != { 10.77.0.3, 192.168.5.0/24 } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state untracked counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "wlan0", "wlan1" } ip saddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 10.77.0.2 notrack
    }
    }'"'"'
    untrack='"'"'ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 2 0x7701 0x7701
    hop 1 0x7702 0x7702
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.4'"'"'
    first_pin='"'"'5'"'"'
    may_pin='"'"'yes'"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } tcp flags & syn == 0 ct state != established drop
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

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3, 192.168.5.0/24 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "wlan0", "wlan1" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    5) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'10.77.0.2'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'10.77.0.3, 192.168.5.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=2 ;;
    3) delay=4 ;;
    4) delay=2 ;;
    5) delay=4 ;;
    6) delay=2 ;;
    7) delay=4 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  115: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface wlan0 type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:e2ba:b347::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.2 dev wlan0 onlink table 570 metric 9999
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570'"'"'
    entry_count='"'"'3'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'3'"'"'
    prefix='"'"'fd6d:e2ba:b347'"'"'
    address='"'"'10.77.0.3'"'"'
    radios='"'"'wlan0'"'"'
    hops='"'"'2 wlan0 2 10.77.0.2 10.77.64.5 10.77.64.4'"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    planned='"'"'1 default table 699 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    1 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    1 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    0 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
    0 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
    1 default table 703 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    }
    }'"'"'
    untrack='"'"''"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 2 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.4'"'"'
    first_pin='"'"'5'"'"'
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

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2 } '"'"'"$2"'"'"''"'"' ;;
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    5) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'10.77.0.2'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'10.77.0.3, 192.168.5.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    2) delay=2 ;;
    1) delay=4 ;;
    3) delay=6 ;;
    4) delay=4 ;;
    5) delay=4 ;;
    6) delay=4 ;;
    7) delay=6 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  116: 'n2 ends with: store the plan for the next boot'
  117: 'n3 ends with: store the plan for the next boot'
  118: 'n4 ends with: store the plan for the next boot'
  119: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 5dcef0bed98b
    undo: rm -f /var/run/mesh-testbed/plan.json
  120: |-
    # write the boot script to /etc/mesh-testbed
    mkdir -p /etc/init.d /etc/rc.d && mkdir -p -m 700 /etc/mesh-testbed && rm -f /etc/mesh-testbed/next.* && printf '%s\n' '#!/bin/sh /etc/rc.common
    START=99

    start() {
    [ -e /etc/mesh-testbed/boot.sh ] || return 0
    { ubus -t 120 wait_for network.wireless; sh /etc/mesh-testbed/boot.sh; } </dev/null 2>&1 | logger -t boot &
    "}' >/etc/mesh-testbed/next.service && chmod 755 /etc/mesh-testbed/next.service &"... 93be3f1c61cd
    # state 68970a3313ac260b
    dir=/var/run/mesh-testbed
    stored=/etc/mesh-testbed
    token=boot
    owner='"'"'the stored plan, which is being put in place'"'"'
    lease=600

    <rollback.sh>

    <boot.sh>

    find_radios() {
    find_radio 0 wiphy_with 02:00:00:00:02:00
    find_radio 1 wiphy_with 02:00:00:00:03:00
    :
    }
    steps() { cat <<'"'"'END_fd578e5de8d13c07'"'"'
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"claims": [{"give_back": "[ ! -e /etc/hotplu'... 4d2b762f136d
    }; do again '"'"'write /var/run/mesh-testbed/record.json'"'"' || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { mkdir -p /etc/hotplug.d/iface && printf '"'"'%s\n'"'"' '"'"'# mesh-testbed put this file here, and `testbed restore` or a reboot takes it away.
    #
    #
    <uci_hotplug.sh>'"'"' >/etc/hotplug.d/mesh-testbed.new && flock /var/run/mesh-testbed mv /etc/hotplug.d/mesh-testbed.new /etc/hotplug.d/iface/90-mesh-testbed && { [ ! -d /lib/upgrade/keep.d ] || printf '"'"'%s\n'"'"' '"'"'/lib/upgrade/keep.d/mesh-testbed
    /etc/hotplug.d/iface/90-mesh-testbed
    /etc/mesh-testbed/
    /etc/*.d/*mesh-testbed'"'"' >/lib/upgrade/keep.d/mesh-testbed; } && sh /etc/hotplug.d/iface/90-mesh-testbed open_firewall 10.77.0.0/16 @mesh-testbed-interface-0@ @mesh-testbed-interface-1@
    }; do again '"'"'take traffic within 10.77.0.0/16 from the firewall'"'"' || break; done
    until { sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 '"'"'@mesh-testbed-wiphy-1@'"'"' '"'"'ifname=@mesh-testbed-interface-1@
    key_file='"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'
    network_lines='"'"'"'"'"'"'"'"'dot11MeshRetryTimeout=255\ndot11MeshConfirmTimeout=255\ndot11MeshHoldingTimeout=255\nnoscan=1\nmesh_basic_rates=10 110'"'"'"'"'"'"'"'"'
    before_join() {
    true
    }
    rejoin() {
    iw dev @mesh-testbed-interface-1@ mesh leave 2>/dev/null
    iw dev @mesh-testbed-interface-1@ mesh join mesh-testbed-1 freq 2412 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0 || return
    true
    }
    tune() {
    iw dev @mesh-testbed-interface-1@ set mesh_param mesh_nolearn=1 2>/dev/null
    (for try in 1 2 3; do iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 || { echo '"'"'"'"'"'"'"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'"'"'"'"'"'"'; exit 1; }) || return
    iw dev @mesh-testbed-interface-1@ set mcast_rate 11 2>/dev/null
    true
    }'"'"' ifname=@mesh-testbed-interface-1@ macaddr=1a:00:00:00:03:00 mode=mesh mesh_id=mesh-testbed-1 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=1 radio1.htmode=NOHT default_radio1.disabled=1 +aliases=02:00:00:00:03:00 +aliases=radio1
    }; do again '"'"'uci set for @mesh-testbed-interface-1@: mode=mesh mesh_id=mesh-testbed-1 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=1 radio1.htmode=NOHT default_radio1.disabled=1; wifi up radio1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' '"'"'add table ip mesh_testbed_6e49c093
    delete table ip mesh_testbed_6e49c093
    add table ip mesh_testbed_6e49c093
    add chain ip mesh_testbed_6e49c093 input { type filter hook input priority -1; }
    add rule ip mesh_testbed_6e49c093 input ct status dnat accept
    add rule ip mesh_testbed_6e49c093 input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_6e49c093 forward ct status dnat accept
    add rule ip mesh_testbed_6e49c093 forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add rule ip mesh_testbed_6e49c093 forward oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state invalid drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 postrouting { type nat hook postrouting priority 99; }
    'add rule ip mesh_testbed_6e49c093 postrouting oifname { "wan0" } ip saddr { 10.7'... 853fc4358948
    delete table ip mesh_testbed_6e49c093
    add table ip mesh_testbed_6e49c093
    add chain ip mesh_testbed_6e49c093 input { type filter hook input priority -1; }
    add rule ip mesh_testbed_6e49c093 input ct status dnat accept
    add rule ip mesh_testbed_6e49c093 input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_6e49c093 forward ct status dnat accept
    add rule ip mesh_testbed_6e49c093 forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add rule ip mesh_testbed_6e49c093 forward oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state invalid drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 postrouting { type nat hook postrouting priority 99; }
    add rule ip mesh_testbed_6e49c093 postrouting oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } masquerade comment "mesh_testbed_6e49c093"'"'"'
    }; do again '"'"'add the gateway'"'"'"'"'"'"'"'"'s filter and NAT (fw4)'"'"' || break; done
    until { printf '"'"'%s\n'"'"' '"'"'meta nfproto ipv4 iifname { "@mesh-testbed-interface-0@", "@mesh-testbed-interface-1@" } ip saddr { 10.77.0.0/16 } accept comment "mesh_testbed_9959874d"
    'meta nfproto ipv4 iifname { "@mesh-testbed-interface-0@", "@mesh-testbed-interfa'... 1f3ccb62ac45
    'meta nfproto ipv4 iifname { "wan0" } oifname { "@mesh-testbed-interface-0@", "@m'... cb8b3959c753
    }; do again '"'"'add the mesh'"'"'"'"'"'"'"'"'s accept rules (fw4)'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/all/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/all/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/wan0/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/wan0/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/wan0/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter=0'"'"' || break; done
    until { ip addr add 10.77.0.1/32 dev lo
    }; do again '"'"'ip addr add 10.77.0.1/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.128.1/32 dev lo
    }; do again '"'"'ip addr add 10.77.128.1/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.2/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.2/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.0.1/32 dev @mesh-testbed-interface-1@
    }; do again '"'"'ip addr add 10.77.0.1/32 dev @mesh-testbed-interface-1@'"'"' || break; done
    until { ip route add default table 699 via 198.51.100.2 dev wan0 onlink
    }; do again '"'"'ip route add default table 699 via 198.51.100.2 dev wan0 onlink'"'"' || break; done
    until { ip route add unreachable 10.77.0.0/16 table 700
    }; do again '"'"'ip route add unreachable 10.77.0.0/16 table 700'"'"' || break; done
    until { ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip rule add priority 7701 table 700
    }; do again '"'"'ip rule add priority 7701 table 700'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699'"'"' || break; done
    'until { { { ! command -v flock >/dev/null || flock 9; } && printf \'"\'"\'%s\\n\'"\'"\''... c8ed503b1013
    }; do again '"'"'write the replay script'"'"' || break; done
    'printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"format": 1, "algorithm": "custom", "goodput_mbps": '... 7c543c5807ad
    END_fd578e5de8d13c07
    }
    boot' >/etc/mesh-testbed/next.TOKEN) && sync
    undo: 'rm -f /etc/mesh-testbed/next.TOKEN /etc/mesh-testbed/next.service; [ -e /etc/mes'... 5e1e477f34e1
  121: |-
    # write the boot script to /etc/mesh-testbed
    mkdir -p /etc/systemd/system /etc/systemd/system/multi-user.target.wants && mkdir -p -m 700 /etc/mesh-testbed && rm -f /etc/mesh-testbed/next.* && printf '%s\n' '[Unit]
    Description=Put the stored mesh-testbed plan in place
    ConditionPathExists=/etc/mesh-testbed/boot.sh
    After=network.target NetworkManager.service wpa_supplicant.service hostapd.service nftables.service

    [Service]
    Type=oneshot
    ExecStart=/bin/sh /etc/mesh-testbed/boot.sh
    KillMode=process

    [Install]
    "WantedBy=multi-user.target' >/etc/mesh-testbed/next.service && chmod 644 /etc/me"... c6704d11ff0f
    # state a06fa87bfffb04ae
    dir=/var/run/mesh-testbed
    stored=/etc/mesh-testbed
    token=boot
    owner='"'"'the stored plan, which is being put in place'"'"'
    lease=600

    <rollback.sh>

    <boot.sh>

    find_radios() {
    find_radio 0 interface_with 02:00:00:00:04:00
    find_radio 1 interface_with 02:00:00:00:05:00
    :
    }
    steps() { cat <<'"'"'END_c6663a5c004b808d'"'"'
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"claims": [], "country_before": null, "drive'... ea354343568c
    }; do again '"'"'write /var/run/mesh-testbed/record.json'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ down
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ down'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ set type managed
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type managed'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set power_save off
    }
    until { iw dev @mesh-testbed-interface-0@ set type mp
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type mp'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ up
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ up'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-1 freq 2412 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-1 freq 2412 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set mesh_param mesh_nolearn=1
    }
    until { (for try in 1 2 3; do iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; })
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-1@ down
    }; do again '"'"'ip link set dev @mesh-testbed-interface-1@ down'"'"' || break; done
    until { iw dev @mesh-testbed-interface-1@ set type managed
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ set type managed'"'"' || break; done
    { iw dev @mesh-testbed-interface-1@ set power_save off
    }
    until { iw dev @mesh-testbed-interface-1@ set type mp
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ set type mp'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-1@ up
    }; do again '"'"'ip link set dev @mesh-testbed-interface-1@ up'"'"' || break; done
    until { iw dev @mesh-testbed-interface-1@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0'"'"' || break; done
    { iw dev @mesh-testbed-interface-1@ set mesh_param mesh_nolearn=1
    }
    until { (for try in 1 2 3; do iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; })
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11'"'"' || break; done
    'until { iptables -w -t filter -S | sed -n \'"\'"\'/mesh_testbed_5d724d8b/s/^-A/-D/p'... c7ef82ee7cf3
    }; do again '"'"'add the gateway'"'"'"'"'"'"'"'"'s filter and NAT (iptables)'"'"' || break; done
    'until { iptables -w -t filter -S | sed -n \'"\'"\'/mesh_testbed_b2114f86/s/^-A/-D/p'... 028adcc985b5
    }; do again '"'"'add the mesh'"'"'"'"'"'"'"'"'s accept rules in FORWARD (iptables)'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/all/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/all/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/wan0/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/wan0/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/wan0/rp_filter=2'"'"' || break; done
    until { ip addr add 10.77.0.2/32 dev lo
    }; do again '"'"'ip addr add 10.77.0.2/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.3/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.3/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.4/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.4/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-0@
    }; do again '"'"'ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-0@'"'"' || break; done
    until { ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-1@
    }; do again '"'"'ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-1@'"'"' || break; done
    until { ip neigh replace 10.77.0.1 lladdr 1a:00:00:00:03:00 dev @mesh-testbed-interface-0@ nud permanent
    }; do again '"'"'ip neigh replace 10.77.0.1 lladdr 1a:00:00:00:03:00 dev @mesh-testbed-interface-0@ nud permanent'"'"' || break; done
    until { ip neigh replace 10.77.0.3 lladdr 02:00:00:00:06:00 dev @mesh-testbed-interface-1@ nud permanent
    }; do again '"'"'ip neigh replace 10.77.0.3 lladdr 02:00:00:00:06:00 dev @mesh-testbed-interface-1@ nud permanent'"'"' || break; done
    until { ip route add default table 699 via 198.51.100.2 dev wan0 onlink
    }; do again '"'"'ip route add default table 699 via 198.51.100.2 dev wan0 onlink'"'"' || break; done
    until { ip route add unreachable 10.77.0.0/16 table 700
    }; do again '"'"'ip route add unreachable 10.77.0.0/16 table 700'"'"' || break; done
    until { ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.128.0 table 700 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.128.0 table 700 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.128.1 table 700 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.128.1 table 700 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add default table 703 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add default table 703 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip rule add priority 7701 table 700
    }; do again '"'"'ip rule add priority 7701 table 700'"'"' || break; done
    until { ip rule add from 10.77.0.3 priority 7703 table 703
    }; do again '"'"'ip rule add from 10.77.0.3 priority 7703 table 703'"'"' || break; done
    until { ip rule add from 192.168.5.0/24 priority 7703 table 703
    }; do again '"'"'ip rule add from 192.168.5.0/24 priority 7703 table 703'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699'"'"' || break; done
    'printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"format": 1, "algorithm": "custom", "goodput_mbps": '... 7c543c5807ad
    END_c6663a5c004b808d
    }
    boot' >/etc/mesh-testbed/next.TOKEN) && sync
    undo: 'rm -f /etc/mesh-testbed/next.TOKEN /etc/mesh-testbed/next.service; [ -e /etc/mes'... 5e1e477f34e1
  122: |-
    # write the boot script to /etc/mesh-testbed
    mkdir -p /etc/systemd/system /etc/systemd/system/multi-user.target.wants && mkdir -p -m 700 /etc/mesh-testbed && rm -f /etc/mesh-testbed/next.* && printf '%s\n' '[Unit]
    Description=Put the stored mesh-testbed plan in place
    ConditionPathExists=/etc/mesh-testbed/boot.sh
    After=network.target NetworkManager.service wpa_supplicant.service hostapd.service nftables.service

    [Service]
    Type=oneshot
    ExecStart=/bin/sh /etc/mesh-testbed/boot.sh
    KillMode=process

    [Install]
    "WantedBy=multi-user.target' >/etc/mesh-testbed/next.service && chmod 644 /etc/me"... c6704d11ff0f
    # state 78aa5bee15d3db38
    dir=/var/run/mesh-testbed
    stored=/etc/mesh-testbed
    token=boot
    owner='"'"'the stored plan, which is being put in place'"'"'
    lease=600

    <rollback.sh>

    <boot.sh>

    find_radios() {
    find_radio 0 interface_with 02:00:00:00:06:00
    find_radio 1 interface_with 02:00:00:00:07:00
    :
    }
    steps() { cat <<'"'"'END_2cb5587bc692221c'"'"'
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"claims": [], "country_before": null, "drive'... d97686986479
    }; do again '"'"'write /var/run/mesh-testbed/record.json'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ down
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ down'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ set type managed
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type managed'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set power_save off
    }
    until { iw dev @mesh-testbed-interface-0@ set type mp
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type mp'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ up
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ up'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set mesh_param mesh_nolearn=1
    }
    until { (for try in 1 2 3; do iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; })
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/all/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/all/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/lan0/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/lan0/forwarding=1'"'"' || break; done
    until { ip addr add 10.77.0.3/32 dev lo
    }; do again '"'"'ip addr add 10.77.0.3/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.128.0/32 dev lo
    }; do again '"'"'ip addr add 10.77.128.0/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.5/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.5/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.0.3/32 dev @mesh-testbed-interface-0@
    }; do again '"'"'ip addr add 10.77.0.3/32 dev @mesh-testbed-interface-0@'"'"' || break; done
    until { ip neigh replace 10.77.0.2 lladdr 02:00:00:00:05:00 dev @mesh-testbed-interface-0@ nud permanent
    }; do again '"'"'ip neigh replace 10.77.0.2 lladdr 02:00:00:00:05:00 dev @mesh-testbed-interface-0@ nud permanent'"'"' || break; done
    until { ip route add default table 699 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add default table 699 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add unreachable 10.77.0.0/16 table 700
    }; do again '"'"'ip route add unreachable 10.77.0.0/16 table 700'"'"' || break; done
    until { ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add default table 703 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add default table 703 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip rule add priority 7701 table 700
    }; do again '"'"'ip rule add priority 7701 table 700'"'"' || break; done
    until { ip rule add to 192.168.5.0/24 priority 7702 table 254
    }; do again '"'"'ip rule add to 192.168.5.0/24 priority 7702 table 254'"'"' || break; done
    until { ip rule add from 10.77.0.3 priority 7703 table 703
    }; do again '"'"'ip rule add from 10.77.0.3 priority 7703 table 703'"'"' || break; done
    until { ip rule add from 192.168.5.0/24 iif lan0 priority 7703 table 703
    }; do again '"'"'ip rule add from 192.168.5.0/24 iif lan0 priority 7703 table 703'"'"' || break; done
    until { ip rule add from 192.168.5.0/24 iif lan0 priority 7704 table 699
    }; do again '"'"'ip rule add from 192.168.5.0/24 iif lan0 priority 7704 table 699'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699'"'"' || break; done
    until { ip rule add iif lo priority 32800 table 703
    }; do again '"'"'ip rule add iif lo priority 32800 table 703'"'"' || break; done
    'printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"format": 1, "algorithm": "custom", "goodput_mbps": '... 7c543c5807ad
    END_2cb5587bc692221c
    }
    boot' >/etc/mesh-testbed/next.TOKEN) && sync
    undo: 'rm -f /etc/mesh-testbed/next.TOKEN /etc/mesh-testbed/next.service; [ -e /etc/mes'... 5e1e477f34e1
  123: 'n3: n2 runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  124: 'n4: n2 runs no plan, so no link leads here. Deploy once over a wire, before the nodes go up; --via works from then on.'
  125: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... aa729b54108b
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... c0b2edab3058
  126: |-
    # uci set for mesh-2: mode=mesh mesh_id=mesh-testbed-1 mesh_fwding=0 encryption=none radio0.disabled=0 radio0.band=2g radio0.channel=1 radio0.htmode=NOHT; wifi up radio0
    sh /etc/hotplug.d/iface/90-mesh-testbed configure radio0 'phy#2' 'ifname=mesh-2
    key_file='"'"''"'"'
    network_lines='"'"'dot11MeshRetryTimeout=255\ndot11MeshConfirmTimeout=255\ndot11MeshHoldingTimeout=255\nnoscan=1\nmesh_basic_rates=10 110'"'"'
    before_join() {
    true
    }
    rejoin() {
    iw dev mesh-2 mesh leave 2>/dev/null
    iw dev mesh-2 mesh join mesh-testbed-1 freq 2412 NOHT basic-rates 1,11 mcast-rate 11 beacon-interval 100 mesh_fwding=0 || return
    true
    }
    tune() {
    iw dev mesh-2 set mesh_param mesh_nolearn=1 2>/dev/null
    (for try in 1 2 3; do iw dev mesh-2 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev mesh-2 set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; }) || return
    iw dev mesh-2 set mcast_rate 11 2>/dev/null
    true
    }' ifname=mesh-2 macaddr=1a:00:00:00:02:00 mode=mesh mesh_id=mesh-testbed-1 mesh_fwding=0 encryption=none radio0.disabled=0 radio0.band=2g radio0.channel=1 radio0.htmode=NOHT +aliases=02:00:00:00:02:00 +aliases=radio0 +aliases=wlan0
    undo: sh /etc/hotplug.d/iface/90-mesh-testbed unconfigure radio0 'phy#2'
  127: |-
    # uci set for mesh-3: mode=mesh mesh_id=mesh-testbed-6 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=6 radio1.htmode=NOHT default_radio1.disabled=1; wifi up radio1
    sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 'phy#3' 'ifname=mesh-3
    key_file='"'"''"'"'
    network_lines='"'"'dot11MeshRetryTimeout=255\ndot11MeshConfirmTimeout=255\ndot11MeshHoldingTimeout=255\nnoscan=1\nmesh_basic_rates=10 110'"'"'
    before_join() {
    true
    }
    rejoin() {
    iw dev mesh-3 mesh leave 2>/dev/null
    iw dev mesh-3 mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0 || return
    true
    }
    tune() {
    iw dev mesh-3 set mesh_param mesh_nolearn=1 2>/dev/null
    (for try in 1 2 3; do iw dev mesh-3 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev mesh-3 set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; }) || return
    iw dev mesh-3 set mcast_rate 11 2>/dev/null
    true
    }' ifname=mesh-3 macaddr=1a:00:00:00:03:00 mode=mesh mesh_id=mesh-testbed-6 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=6 radio1.htmode=NOHT default_radio1.disabled=1 +aliases=02:00:00:00:03:00 +aliases=radio1
    undo: sh /etc/hotplug.d/iface/90-mesh-testbed unconfigure radio1 'phy#3'
  128: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... 726d84ceb56f
    undo: rm -f /var/run/mesh-testbed/plan.json
  129: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... c65afe7023a2
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... aa729b54108b
  130: |-
    # uci set for mesh-2: mode=mesh mesh_id=mesh-testbed-11 mesh_fwding=0 encryption=none radio0.disabled=0 radio0.band=2g radio0.channel=11 radio0.htmode=NOHT; wifi up radio0
    sh /etc/hotplug.d/iface/90-mesh-testbed configure radio0 'phy#2' 'ifname=mesh-2
    key_file='"'"''"'"'
    network_lines='"'"'dot11MeshRetryTimeout=255\ndot11MeshConfirmTimeout=255\ndot11MeshHoldingTimeout=255\nnoscan=1\nmesh_basic_rates=10 110'"'"'
    before_join() {
    true
    }
    rejoin() {
    iw dev mesh-2 mesh leave 2>/dev/null
    iw dev mesh-2 mesh join mesh-testbed-11 freq 2462 NOHT basic-rates 1,11 mcast-rate 11 beacon-interval 100 mesh_fwding=0 || return
    true
    }
    tune() {
    iw dev mesh-2 set mesh_param mesh_nolearn=1 2>/dev/null
    (for try in 1 2 3; do iw dev mesh-2 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev mesh-2 set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; }) || return
    iw dev mesh-2 set mcast_rate 11 2>/dev/null
    true
    }' ifname=mesh-2 macaddr=1a:00:00:00:02:00 mode=mesh mesh_id=mesh-testbed-11 mesh_fwding=0 encryption=none radio0.disabled=0 radio0.band=2g radio0.channel=11 radio0.htmode=NOHT +aliases=02:00:00:00:02:00 +aliases=radio0 +aliases=wlan0
    undo: "sh /etc/hotplug.d/iface/90-mesh-testbed configure radio0 'phy#2' 'ifname=mesh-2\n"... ebe2c840cafc
  131: |-
    # take the mesh out of UCI for radio1, and restart that radio
    sh /etc/hotplug.d/iface/90-mesh-testbed unconfigure radio1 'phy#3'
    undo: "sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 'phy#3' 'ifname=mesh-3\n"... 2a633dc01a2d
  132: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... 362518ff0f11
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... 726d84ceb56f
  133: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... d240922297af
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... c0b2edab3058
  134: |-
    # add the mesh's accept rules (iptables)
    "iptables -w -t filter -S | sed -n '/mesh_testbed_ccdcc220/s/^-A/-D/p' | while re"... 329868d9492f
    undo: iptables -w -t filter -S | sed -n '/mesh_testbed_ccdcc220/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
  135: 'n2 ends with: repair the mesh''s accept rules (fw4)'
  136: 'n3 ends with: tc qdisc del dev wlan1 root'
  137: 'n4 ends with: tc qdisc del dev wlan0 root'
  138: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... 1c8310325b23
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... f7c135950074
  139: |-
    # write the replay script
    { { ! command -v flock >/dev/null || flock 9; } && rm -f /var/run/mesh-testbed/replay; } 9</var/run/mesh-testbed
    undo: '{ { ! command -v flock >/dev/null || flock 9; } && printf \'%s\\n\' \'printf \'"\'"\'%s'... 0ec76fc51669
  140: |-
    tc qdisc del dev mesh-3 root
    undo: "printf '%s\\n' 'qdisc add dev mesh-3 root handle 7700: htb r2q 10 default 0 direc"... 702ca51f7883
  141: |-
    # repair the mesh's accept rules (fw4)
    printf '%s\n' 'meta nfproto ipv4 iifname { "mesh-2", "mesh-3" } ip saddr { 10.77.0.0/16 } accept comment "mesh_testbed_9959874d"
    'meta nfproto ipv4 iifname { "mesh-2", "mesh-3" } ip protocol icmp accept comment'... f127ab18ddcc
    'meta nfproto ipv4 iifname { "wan0" } oifname { "mesh-2", "mesh-3" } ct state est'... 5c249cc0cbc6
    undo: true
  142: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6c4f793e9678
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6d4c4cec022a
  143: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 715941592cc0
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 266fb66327a7
  144: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... 2628dd687ebb
  145: |-
    tc qdisc del dev wlan1 root
    undo: "printf '%s\\n' 'qdisc add dev wlan1 root handle 7700: htb r2q 10 default 0 direct"... ac17932d2953
  146: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... c4f64e1aa15d
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... da3c1e2bb82a
  147: |-
    tc qdisc del dev wlan0 root
    undo: "printf '%s\\n' 'qdisc add dev wlan0 root handle 7700: htb r2q 10 default 0 direct"... 3a6aec4e7060
  148: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 5a87a93748e1
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6d4c4cec022a
  149: 'n2 ends with: ip route add 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink'
  150: 'n3 ends with: iw dev wlan0 set bitrates legacy-2.4 11'
  151: n3 n2 10.77.64.3
  152: n4 n3 fe80::ff:fe00:600%wlan1
  153: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... 6b9796f7f16e
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... f7c135950074
  154: |-
    ip route del 192.168.5.0/24 table 700
    undo: ip route add 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
  155: |-
    ip route del 10.77.64.3 table 700
    undo: ip route add 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev mesh-3 onlink
  156: |-
    ip route del 10.77.128.0 table 700
    undo: ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev mesh-3 onlink
  157: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
  158: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
  159: |-
    ip addr del 10.77.0.1/32 dev mesh-3
    undo: ip addr add 10.77.0.1/32 dev mesh-3
  160: |-
    true
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/mesh-3/forwarding
  161: |-
    true
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/mesh-3/rp_filter
  162: |-
    true
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/mesh-3/send_redirects
  163: |-
    true
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/mesh-3/accept_redirects
  164: |-
    true
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/mesh-3/arp_ignore
  165: |-
    true
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/mesh-3/arp_announce
  166: |-
    true
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/mesh-3/arp_filter
  167: |-
    # renew the hotplug script
    mkdir -p /etc/hotplug.d/iface && printf '%s\n' '# mesh-testbed put this file here, and `testbed restore` or a reboot takes it away.
    #
    #
    <uci_hotplug.sh>' >/etc/hotplug.d/mesh-testbed.new && flock /var/run/mesh-testbed mv /etc/hotplug.d/mesh-testbed.new /etc/hotplug.d/iface/90-mesh-testbed && { [ ! -d /lib/upgrade/keep.d ] || printf '%s\n' '/lib/upgrade/keep.d/mesh-testbed
    /etc/hotplug.d/iface/90-mesh-testbed
    /etc/mesh-testbed/
    /etc/*.d/*mesh-testbed' >/lib/upgrade/keep.d/mesh-testbed; }
    undo: true
  168: |-
    # uci set for mesh-3: mode=mesh mesh_id=mesh-testbed-11 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=11 radio1.htmode=NOHT default_radio1.disabled=1; wifi up radio1
    sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 'phy#3' 'ifname=mesh-3
    key_file='"'"''"'"'
    network_lines='"'"'dot11MeshRetryTimeout=255\ndot11MeshConfirmTimeout=255\ndot11MeshHoldingTimeout=255\nnoscan=1\nmesh_basic_rates=10 110'"'"'
    before_join() {
    true
    }
    rejoin() {
    iw dev mesh-3 mesh leave 2>/dev/null
    iw dev mesh-3 mesh join mesh-testbed-11 freq 2462 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0 || return
    true
    }
    tune() {
    iw dev mesh-3 set mesh_param mesh_nolearn=1 2>/dev/null
    (for try in 1 2 3; do iw dev mesh-3 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev mesh-3 set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; }) || return
    iw dev mesh-3 set mcast_rate 11 2>/dev/null
    true
    }' ifname=mesh-3 macaddr=1a:00:00:00:03:00 mode=mesh mesh_id=mesh-testbed-11 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=11 radio1.htmode=NOHT default_radio1.disabled=1 +aliases=02:00:00:00:03:00 +aliases=radio1
    undo: "sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 'phy#3' 'ifname=mesh-3\n"... 536a5f0fa3f6
  169: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 868fcc7d44a4
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6d4c4cec022a
  170: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... af36480b6010
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 266fb66327a7
  171: |-
    iw dev wlan0 set bitrates
    undo: (for try in 1 2 3; do iw dev wlan0 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev wlan0 set bitrates legacy-2.4 11 || { echo 'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'; exit 1; })
  172: |-
    true
    (may fail)
    undo: iw dev wlan0 set mesh_param mesh_nolearn=1
  173: |-
    iw dev wlan0 mesh leave
    undo: iw dev wlan0 mesh join mesh-testbed-1 freq 2412 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
  174: |-
    iw dev wlan0 mesh join mesh-testbed-11 freq 2462 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    undo: iw dev wlan0 mesh leave
  175: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... 387ea025e897
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... f7c135950074
  176: |-
    # tc on mesh-3: hold the flows to their rates
    printf '%s\n'
    'qdisc add dev mesh-3 root handle 7700: htb r2q 10 default 0'
    'class add dev mesh-3 parent 7700: classid 7700:4 htb rate 119Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev mesh-3 parent 7700:4 classid 7700:5 htb prio 0 rate 30Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'class add dev mesh-3 parent 7700:4 classid 7700:6 htb prio 1 rate 89Kbit ceil 119Kbit burst 3028b cburst 3028b quantum 1514'
    'qdisc add dev mesh-3 parent 7700:5 handle 5: pfifo limit 16'
    'qdisc add dev mesh-3 parent 7700:6 handle 6: pfifo limit 16'
    'filter add dev mesh-3 parent 7700: pref 1 protocol ip u32 match u32 0x00000000 0x00000000 at 0 indev mesh-3 flowid 7700:'
    'filter add dev mesh-3 parent 7700: pref 9 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:4'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00010000 0x00ff0000 at 8 match u32 0x00000000 0x0000ff80 at 0 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00160000 0xffff0000 at 20 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 10 protocol ip u32 match u32 0x00060000 0x00ff0000 at 8 match u32 0x00000016 0x0000ffff at 20 flowid 7700:5'
    'filter add dev mesh-3 parent 7700:4 pref 11 protocol ip u32 match u32 0x00000000 0x00000000 at 0 flowid 7700:6' | tc -batch -
    undo: tc qdisc del dev mesh-3 root
  177: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface mesh-3 type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:ed34:b92e::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.2 dev mesh-3 onlink table 570 metric 9999
    route default via 10.77.0.2 dev mesh-3 onlink src 10.77.0.1 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'
    entry_count='"'"'7'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "mesh-3" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "mesh-3" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'1'"'"'
    prefix='"'"'fd6d:ed34:b92e'"'"'
    address='"'"'10.77.0.1'"'"'
    radios='"'"'mesh-3'"'"'
    hops='"'"'1 mesh-3 2 10.77.0.2 10.77.64.2 10.77.64.3'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'3'"'"'
    planned='"'"'1 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
    1 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink
    0 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev mesh-3 onlink
    0 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev mesh-3 onlink
    1 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev mesh-3 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 2s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 4s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    iifname { "mesh-3" } oifname { "mesh-3" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "mesh-3" } jump once
    meta mark != 0x7700-0x78ff oifname { "mesh-3" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state untracked counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "mesh-3" } ip saddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 10.77.0.1 notrack
    }
    }'"'"'
    untrack='"'"'ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 1 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.4'"'"'
    first_pin='"'"'5'"'"'
    may_pin='"'"'yes'"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } tcp flags & syn == 0 ct state != established drop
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

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "mesh-3" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.2, 10.77.0.3, 192.168.5.0/24 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3, 192.168.5.0/24 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "mesh-3" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "mesh-3" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    5) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'10.77.0.2'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'10.77.0.3, 192.168.5.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=4 ;;
    3) delay=2 ;;
    4) delay=4 ;;
    5) delay=2 ;;
    6) delay=4 ;;
    7) delay=2 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  178: |-
    # write the replay script
    '{ { ! command -v flock >/dev/null || flock 9; } && printf \'%s\\n\' \'printf \'"\'"\'%s'... 0ec76fc51669
    undo: { { ! command -v flock >/dev/null || flock 9; } && rm -f /var/run/mesh-testbed/replay; } 9</var/run/mesh-testbed
  179: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 799487366618
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6d4c4cec022a
  180: |-
    # write the boot script to /etc/mesh-testbed
    mkdir -p /etc/init.d /etc/rc.d && mkdir -p -m 700 /etc/mesh-testbed && rm -f /etc/mesh-testbed/next.* && printf '%s\n' '#!/bin/sh /etc/rc.common
    START=99

    start() {
    [ -e /etc/mesh-testbed/boot.sh ] || return 0
    { ubus -t 120 wait_for network.wireless; sh /etc/mesh-testbed/boot.sh; } </dev/null 2>&1 | logger -t boot &
    "}' >/etc/mesh-testbed/next.service && chmod 755 /etc/mesh-testbed/next.service &"... 93be3f1c61cd
    # state be76a04fbfb65360
    dir=/var/run/mesh-testbed
    stored=/etc/mesh-testbed
    token=boot
    owner='"'"'the stored plan, which is being put in place'"'"'
    lease=600

    <rollback.sh>

    <boot.sh>

    find_radios() {
    find_radio 0 wiphy_with 02:00:00:00:02:00
    find_radio 1 wiphy_with 02:00:00:00:03:00
    :
    }
    steps() { cat <<'"'"'END_a6479ff5e7563350'"'"'
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"claims": [{"give_back": "[ ! -e /etc/hotplu'... 99df5eba1e10
    }; do again '"'"'write /var/run/mesh-testbed/record.json'"'"' || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { true
    }; do again true || break; done
    until { mkdir -p /etc/hotplug.d/iface && printf '"'"'%s\n'"'"' '"'"'# mesh-testbed put this file here, and `testbed restore` or a reboot takes it away.
    #
    #
    <uci_hotplug.sh>'"'"' >/etc/hotplug.d/mesh-testbed.new && flock /var/run/mesh-testbed mv /etc/hotplug.d/mesh-testbed.new /etc/hotplug.d/iface/90-mesh-testbed && { [ ! -d /lib/upgrade/keep.d ] || printf '"'"'%s\n'"'"' '"'"'/lib/upgrade/keep.d/mesh-testbed
    /etc/hotplug.d/iface/90-mesh-testbed
    /etc/mesh-testbed/
    /etc/*.d/*mesh-testbed'"'"' >/lib/upgrade/keep.d/mesh-testbed; } && sh /etc/hotplug.d/iface/90-mesh-testbed open_firewall 10.77.0.0/16 @mesh-testbed-interface-0@ @mesh-testbed-interface-1@
    }; do again '"'"'take traffic within 10.77.0.0/16 from the firewall'"'"' || break; done
    until { mkdir -p /etc/hotplug.d/iface && printf '"'"'%s\n'"'"' '"'"'# mesh-testbed put this file here, and `testbed restore` or a reboot takes it away.
    #
    #
    <uci_hotplug.sh>'"'"' >/etc/hotplug.d/mesh-testbed.new && flock /var/run/mesh-testbed mv /etc/hotplug.d/mesh-testbed.new /etc/hotplug.d/iface/90-mesh-testbed && { [ ! -d /lib/upgrade/keep.d ] || printf '"'"'%s\n'"'"' '"'"'/lib/upgrade/keep.d/mesh-testbed
    /etc/hotplug.d/iface/90-mesh-testbed
    /etc/mesh-testbed/
    /etc/*.d/*mesh-testbed'"'"' >/lib/upgrade/keep.d/mesh-testbed; }
    }; do again '"'"'renew the hotplug script'"'"' || break; done
    until { sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 '"'"'@mesh-testbed-wiphy-1@'"'"' '"'"'ifname=@mesh-testbed-interface-1@
    key_file='"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'
    network_lines='"'"'"'"'"'"'"'"'dot11MeshRetryTimeout=255\ndot11MeshConfirmTimeout=255\ndot11MeshHoldingTimeout=255\nnoscan=1\nmesh_basic_rates=10 110'"'"'"'"'"'"'"'"'
    before_join() {
    true
    }
    rejoin() {
    iw dev @mesh-testbed-interface-1@ mesh leave 2>/dev/null
    iw dev @mesh-testbed-interface-1@ mesh join mesh-testbed-11 freq 2462 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0 || return
    true
    }
    tune() {
    iw dev @mesh-testbed-interface-1@ set mesh_param mesh_nolearn=1 2>/dev/null
    (for try in 1 2 3; do iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 || { echo '"'"'"'"'"'"'"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'"'"'"'"'"'"'; exit 1; }) || return
    iw dev @mesh-testbed-interface-1@ set mcast_rate 11 2>/dev/null
    true
    }'"'"' ifname=@mesh-testbed-interface-1@ macaddr=1a:00:00:00:03:00 mode=mesh mesh_id=mesh-testbed-11 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=11 radio1.htmode=NOHT default_radio1.disabled=1 +aliases=02:00:00:00:03:00 +aliases=radio1
    }; do again '"'"'uci set for @mesh-testbed-interface-1@: mode=mesh mesh_id=mesh-testbed-11 mesh_fwding=0 encryption=none radio1.disabled=0 radio1.band=2g radio1.channel=11 radio1.htmode=NOHT default_radio1.disabled=1; wifi up radio1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' '"'"'add table ip mesh_testbed_6e49c093
    delete table ip mesh_testbed_6e49c093
    add table ip mesh_testbed_6e49c093
    add chain ip mesh_testbed_6e49c093 input { type filter hook input priority -1; }
    add rule ip mesh_testbed_6e49c093 input ct status dnat accept
    add rule ip mesh_testbed_6e49c093 input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_6e49c093 forward ct status dnat accept
    add rule ip mesh_testbed_6e49c093 forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add rule ip mesh_testbed_6e49c093 forward oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state invalid drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 postrouting { type nat hook postrouting priority 99; }
    'add rule ip mesh_testbed_6e49c093 postrouting oifname { "wan0" } ip saddr { 10.7'... 853fc4358948
    delete table ip mesh_testbed_6e49c093
    add table ip mesh_testbed_6e49c093
    add chain ip mesh_testbed_6e49c093 input { type filter hook input priority -1; }
    add rule ip mesh_testbed_6e49c093 input ct status dnat accept
    add rule ip mesh_testbed_6e49c093 input iifname { "wan0" } ip daddr { 10.77.0.0/16 } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 forward { type filter hook forward priority -1; }
    add rule ip mesh_testbed_6e49c093 forward ct status dnat accept
    add rule ip mesh_testbed_6e49c093 forward iifname { "wan0" } ct state invalid,new,untracked drop comment "mesh_testbed_6e49c093"
    add rule ip mesh_testbed_6e49c093 forward oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state invalid drop comment "mesh_testbed_6e49c093"
    add chain ip mesh_testbed_6e49c093 postrouting { type nat hook postrouting priority 99; }
    add rule ip mesh_testbed_6e49c093 postrouting oifname { "wan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } masquerade comment "mesh_testbed_6e49c093"'"'"'
    }; do again '"'"'add the gateway'"'"'"'"'"'"'"'"'s filter and NAT (fw4)'"'"' || break; done
    until { printf '"'"'%s\n'"'"' '"'"'meta nfproto ipv4 iifname { "@mesh-testbed-interface-0@", "@mesh-testbed-interface-1@" } ip saddr { 10.77.0.0/16 } accept comment "mesh_testbed_9959874d"
    'meta nfproto ipv4 iifname { "@mesh-testbed-interface-0@", "@mesh-testbed-interfa'... 1f3ccb62ac45
    'meta nfproto ipv4 iifname { "wan0" } oifname { "@mesh-testbed-interface-0@", "@m'... cb8b3959c753
    }; do again '"'"'add the mesh'"'"'"'"'"'"'"'"'s accept rules (fw4)'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/all/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/all/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/wan0/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/wan0/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/wan0/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter=0'"'"' || break; done
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'qdisc add dev @mesh-testbed-interface-1@ root'... 609751bb3cdd
    }; do again '"'"'tc on @mesh-testbed-interface-1@: hold the flows to their rates'"'"' || break; done
    until { ip addr add 10.77.0.1/32 dev lo
    }; do again '"'"'ip addr add 10.77.0.1/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.128.1/32 dev lo
    }; do again '"'"'ip addr add 10.77.128.1/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.2/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.2/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.0.1/32 dev @mesh-testbed-interface-1@
    }; do again '"'"'ip addr add 10.77.0.1/32 dev @mesh-testbed-interface-1@'"'"' || break; done
    until { ip route add default table 699 via 198.51.100.2 dev wan0 onlink
    }; do again '"'"'ip route add default table 699 via 198.51.100.2 dev wan0 onlink'"'"' || break; done
    until { ip route add unreachable 10.77.0.0/16 table 700
    }; do again '"'"'ip route add unreachable 10.77.0.0/16 table 700'"'"' || break; done
    until { ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip rule add priority 7701 table 700
    }; do again '"'"'ip rule add priority 7701 table 700'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699'"'"' || break; done
    until { mkdir -p /var/run/mesh-testbed/babel && printf '"'"'%s\n'"'"' '"'"'run='"'"'"'"'"'"'"'"'/var/run/mesh-testbed/babel'"'"'"'"'"'"'"'"'
    tick_s='"'"'"'"'"'"'"'"'1'"'"'"'"'"'"'"'"'
    config='"'"'"'"'"'"'"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface @mesh-testbed-interface-1@ type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:ed34:b92e::/48 allow
    in deny'"'"'"'"'"'"'"'"'
    routes='"'"'"'"'"'"'"'"'177'"'"'"'"'"'"'"'"'
    announced='"'"'"'"'"'"'"'"'178'"'"'"'"'"'"'"'"'
    priorities='"'"'"'"'"'"'"'"'\(769.\|32801\)'"'"'"'"'"'"'"'"'
    entries='"'"'"'"'"'"'"'"'route default via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink table 570 metric 9999
    route default via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink src 10.77.0.1 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'"'"'"'"'"'"'
    entry_count='"'"'"'"'"'"'"'"'7'"'"'"'"'"'"'"'"'
    opening='"'"'"'"'"'"'"'"'insert rule inet fw4 input iifname { "@mesh-testbed-interface-1@" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "@mesh-testbed-interface-1@" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'"'"'"'"'"'"'
    self='"'"'"'"'"'"'"'"'1'"'"'"'"'"'"'"'"'
    prefix='"'"'"'"'"'"'"'"'fd6d:ed34:b92e'"'"'"'"'"'"'"'"'
    address='"'"'"'"'"'"'"'"'10.77.0.1'"'"'"'"'"'"'"'"'
    radios='"'"'"'"'"'"'"'"'@mesh-testbed-interface-1@'"'"'"'"'"'"'"'"'
    hops='"'"'"'"'"'"'"'"'1 @mesh-testbed-interface-1@ 2 10.77.0.2 10.77.64.2 10.77.64.3'"'"'"'"'"'"'"'"'
    uplink='"'"'"'"'"'"'"'"'wan0'"'"'"'"'"'"'"'"'
    uplink_id='"'"'"'"'"'"'"'"'3'"'"'"'"'"'"'"'"'
    planned='"'"'"'"'"'"'"'"'1 10.77.0.2 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    1 10.77.0.3 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    0 10.77.128.0 table 700 src 10.77.128.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    0 10.77.64.3 table 700 src 10.77.64.2 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink
    1 192.168.5.0/24 table 700 src 10.77.0.1 via 10.77.0.2 dev @mesh-testbed-interface-1@ onlink'"'"'"'"'"'"'"'"'
    table='"'"'"'"'"'"'"'"'mesh_testbed_detours'"'"'"'"'"'"'"'"'
    ruleset='"'"'"'"'"'"'"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 2s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 4s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    iifname { "@mesh-testbed-interface-1@" } oifname { "@mesh-testbed-interface-1@" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "@mesh-testbed-interface-1@" } jump once
    meta mark != 0x7700-0x78ff oifname { "@mesh-testbed-interface-1@" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state untracked counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "@mesh-testbed-interface-1@" } ip saddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 10.77.0.1 notrack
    }
    }'"'"'"'"'"'"'"'"'
    untrack='"'"'"'"'"'"'"'"'ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"'"'"'"'"'"'"'
    map='"'"'"'"'"'"'"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 1 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'"'"'"'"'"'"'
    last_return='"'"'"'"'"'"'"'"'8'"'"'"'"'"'"'"'"'
    margin_s='"'"'"'"'"'"'"'"'0.4'"'"'"'"'"'"'"'"'
    first_pin='"'"'"'"'"'"'"'"'5'"'"'"'"'"'"'"'"'
    may_pin='"'"'"'"'"'"'"'"'yes'"'"'"'"'"'"'"'"'
    quiet_ticks='"'"'"'"'"'"'"'"'30'"'"'"'"'"'"'"'"'
    guard='"'"'"'"'"'"'"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } tcp flags & syn == 0 ct state != established drop
    }
    }'"'"'"'"'"'"'"'"'
    guard_table='"'"'"'"'"'"'"'"'mesh_testbed_strays'"'"'"'"'"'"'"'"'
    guard_ticks='"'"'"'"'"'"'"'"'20'"'"'"'"'"'"'"'"'
    read_pins='"'"'"'"'"'"'"'"'
    <read_pins.awk>
    '"'"'"'"'"'"'"'"'
    read_tables='"'"'"'"'"'"'"'"'
    <read_tables.awk>
    '"'"'"'"'"'"'"'"'
    shortest_paths='"'"'"'"'"'"'"'"'
    <shortest_paths.awk>
    '"'"'"'"'"'"'"'"'

    <service.sh>

    <babeld.sh>

    divert_sender() { echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"'"'"'"'"'"'"$1"'"'"'"'"'"'"'"'"' } iifname { "@mesh-testbed-interface-1@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"'"'"'"'"'"'"$1"'"'"'"'"'"'"'"'"' } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'; }
    detour() { case $1 in
    1) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.2, 10.77.0.3, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$2"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    2) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$2"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    3) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "@mesh-testbed-interface-1@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    4) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "@mesh-testbed-interface-1@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.1 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    5) divert_sender '"'"'"'"'"'"'"'"'10.77.0.1'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'"'"'"'"'"'"'10.77.0.2'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'"'"'"'"'"'"'10.77.0.3, 192.168.5.0/24'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=4 ;;
    3) delay=2 ;;
    4) delay=4 ;;
    5) delay=2 ;;
    6) delay=4 ;;
    7) delay=2 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"'"'"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    }; do again '"'"'start babeld'"'"' || break; done
    'until { { { ! command -v flock >/dev/null || flock 9; } && printf \'"\'"\'%s\\n\'"\'"\''... b1aa64c06c88
    }; do again '"'"'write the replay script'"'"' || break; done
    'printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"format": 1, "algorithm": "custom", "goodput_mbps": '... 9ad930a5e5fb
    END_a6479ff5e7563350
    }
    boot' >/etc/mesh-testbed/next.TOKEN) && sync
    undo: 'rm -f /etc/mesh-testbed/next.TOKEN /etc/mesh-testbed/next.service; [ -e /etc/mes'... 5e1e477f34e1
  181: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... ff270d2d94e6
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 266fb66327a7
  182: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface wlan1 type wireless hello-interval 0.25 update-interval 2
    interface wlan0 type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:ed34:b92e::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.3 dev wlan1 onlink table 570 metric 9999
    route default via 10.77.0.1 dev wlan0 onlink table 571 metric 9999
    route default via 10.77.0.3 dev wlan1 onlink src 10.77.0.2 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x7702 table 571
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'
    entry_count='"'"'9'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan1", "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan1", "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'2'"'"'
    prefix='"'"'fd6d:ed34:b92e'"'"'
    address='"'"'10.77.0.2'"'"'
    radios='"'"'wlan1 wlan0'"'"'
    hops='"'"'2 wlan1 3 10.77.0.3 10.77.64.4 10.77.64.5
    1 wlan0 1 10.77.0.1 10.77.64.3 10.77.64.2'"'"'
    uplink='"'"'wan0'"'"'
    uplink_id='"'"'4'"'"'
    planned='"'"'1 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
    1 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    0 10.77.128.0 table 700 via 10.77.0.3 dev wlan1 onlink
    0 10.77.128.1 table 700 via 10.77.0.1 dev wlan0 onlink
    0 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
    0 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
    1 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
    1 default table 703 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 2s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 4s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    meta mark != 0x7700-0x78ff oifname { "wlan1", "wlan0" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ip saddr != { 10.77.0.3, 192.168.5.0/24 } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state untracked counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "wlan1", "wlan0" } ip saddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 10.77.0.2 notrack
    }
    }'"'"'
    untrack='"'"'ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 2 0x7701 0x7701
    hop 1 0x7702 0x7702
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.4'"'"'
    first_pin='"'"'5'"'"'
    may_pin='"'"'yes'"'"'
    quiet_ticks='"'"'30'"'"'
    guard='"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } tcp flags & syn == 0 ct state != established drop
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

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3, 192.168.5.0/24 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "wlan1", "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    5) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'10.77.0.2'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'10.77.0.3, 192.168.5.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=2 ;;
    3) delay=4 ;;
    4) delay=2 ;;
    5) delay=4 ;;
    6) delay=2 ;;
    7) delay=4 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  183: |-
    # write the boot script to /etc/mesh-testbed
    mkdir -p /etc/systemd/system /etc/systemd/system/multi-user.target.wants && mkdir -p -m 700 /etc/mesh-testbed && rm -f /etc/mesh-testbed/next.* && printf '%s\n' '[Unit]
    Description=Put the stored mesh-testbed plan in place
    ConditionPathExists=/etc/mesh-testbed/boot.sh
    After=network.target NetworkManager.service wpa_supplicant.service hostapd.service nftables.service

    [Service]
    Type=oneshot
    ExecStart=/bin/sh /etc/mesh-testbed/boot.sh
    KillMode=process

    [Install]
    "WantedBy=multi-user.target' >/etc/mesh-testbed/next.service && chmod 644 /etc/me"... c6704d11ff0f
    # state a23e81208406c17c
    dir=/var/run/mesh-testbed
    stored=/etc/mesh-testbed
    token=boot
    owner='"'"'the stored plan, which is being put in place'"'"'
    lease=600

    <rollback.sh>

    <boot.sh>

    find_radios() {
    find_radio 0 interface_with 02:00:00:00:04:00
    find_radio 1 interface_with 02:00:00:00:05:00
    :
    }
    steps() { cat <<'"'"'END_2efde1194965606e'"'"'
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"claims": [], "country_before": null, "drive'... e6b1e389c42f
    }; do again '"'"'write /var/run/mesh-testbed/record.json'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ down
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ down'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ set type managed
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type managed'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set power_save off
    }
    until { iw dev @mesh-testbed-interface-0@ set type mp
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type mp'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ up
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ up'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-11 freq 2462 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-11 freq 2462 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set mesh_param mesh_nolearn=1
    }
    until { (for try in 1 2 3; do iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; })
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-1@ down
    }; do again '"'"'ip link set dev @mesh-testbed-interface-1@ down'"'"' || break; done
    until { iw dev @mesh-testbed-interface-1@ set type managed
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ set type managed'"'"' || break; done
    { iw dev @mesh-testbed-interface-1@ set power_save off
    }
    until { iw dev @mesh-testbed-interface-1@ set type mp
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ set type mp'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-1@ up
    }; do again '"'"'ip link set dev @mesh-testbed-interface-1@ up'"'"' || break; done
    until { iw dev @mesh-testbed-interface-1@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0'"'"' || break; done
    { iw dev @mesh-testbed-interface-1@ set mesh_param mesh_nolearn=1
    }
    until { (for try in 1 2 3; do iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; })
    }; do again '"'"'iw dev @mesh-testbed-interface-1@ set bitrates legacy-2.4 11'"'"' || break; done
    'until { iptables -w -t filter -S | sed -n \'"\'"\'/mesh_testbed_5d724d8b/s/^-A/-D/p'... c7ef82ee7cf3
    }; do again '"'"'add the gateway'"'"'"'"'"'"'"'"'s filter and NAT (iptables)'"'"' || break; done
    'until { iptables -w -t filter -S | sed -n \'"\'"\'/mesh_testbed_b2114f86/s/^-A/-D/p'... 028adcc985b5
    }; do again '"'"'add the mesh'"'"'"'"'"'"'"'"'s accept rules in FORWARD (iptables)'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/all/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/all/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/wan0/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/wan0/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/wan0/rp_filter=2'"'"' || break; done
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'qdisc add dev @mesh-testbed-interface-0@ root'... 228d076f9ab1
    }; do again '"'"'tc on @mesh-testbed-interface-0@: hold the flows to their rates'"'"' || break; done
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'qdisc add dev @mesh-testbed-interface-1@ root'... 773854f5ee64
    }; do again '"'"'tc on @mesh-testbed-interface-1@: hold the flows to their rates'"'"' || break; done
    until { ip addr add 10.77.0.2/32 dev lo
    }; do again '"'"'ip addr add 10.77.0.2/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.3/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.3/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.4/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.4/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-0@
    }; do again '"'"'ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-0@'"'"' || break; done
    until { ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-1@
    }; do again '"'"'ip addr add 10.77.0.2/32 dev @mesh-testbed-interface-1@'"'"' || break; done
    until { ip neigh replace 10.77.0.1 lladdr 1a:00:00:00:03:00 dev @mesh-testbed-interface-0@ nud permanent
    }; do again '"'"'ip neigh replace 10.77.0.1 lladdr 1a:00:00:00:03:00 dev @mesh-testbed-interface-0@ nud permanent'"'"' || break; done
    until { ip neigh replace 10.77.0.3 lladdr 02:00:00:00:06:00 dev @mesh-testbed-interface-1@ nud permanent
    }; do again '"'"'ip neigh replace 10.77.0.3 lladdr 02:00:00:00:06:00 dev @mesh-testbed-interface-1@ nud permanent'"'"' || break; done
    until { ip route add default table 699 via 198.51.100.2 dev wan0 onlink
    }; do again '"'"'ip route add default table 699 via 198.51.100.2 dev wan0 onlink'"'"' || break; done
    until { ip route add unreachable 10.77.0.0/16 table 700
    }; do again '"'"'ip route add unreachable 10.77.0.0/16 table 700'"'"' || break; done
    until { ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.128.0 table 700 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.128.0 table 700 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 10.77.128.1 table 700 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.128.1 table 700 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    }; do again '"'"'ip route add 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink'"'"' || break; done
    until { ip route add default table 703 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add default table 703 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip rule add priority 7701 table 700
    }; do again '"'"'ip rule add priority 7701 table 700'"'"' || break; done
    until { ip rule add from 10.77.0.3 priority 7703 table 703
    }; do again '"'"'ip rule add from 10.77.0.3 priority 7703 table 703'"'"' || break; done
    until { ip rule add from 192.168.5.0/24 priority 7703 table 703
    }; do again '"'"'ip rule add from 192.168.5.0/24 priority 7703 table 703'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-1@ priority 7704 table 699'"'"' || break; done
    until { mkdir -p /var/run/mesh-testbed/babel && printf '"'"'%s\n'"'"' '"'"'run='"'"'"'"'"'"'"'"'/var/run/mesh-testbed/babel'"'"'"'"'"'"'"'"'
    tick_s='"'"'"'"'"'"'"'"'1'"'"'"'"'"'"'"'"'
    config='"'"'"'"'"'"'"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface @mesh-testbed-interface-1@ type wireless hello-interval 0.25 update-interval 2
    interface @mesh-testbed-interface-0@ type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:ed34:b92e::/48 allow
    in deny'"'"'"'"'"'"'"'"'
    routes='"'"'"'"'"'"'"'"'177'"'"'"'"'"'"'"'"'
    announced='"'"'"'"'"'"'"'"'178'"'"'"'"'"'"'"'"'
    priorities='"'"'"'"'"'"'"'"'\(769.\|32801\)'"'"'"'"'"'"'"'"'
    entries='"'"'"'"'"'"'"'"'route default via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink table 570 metric 9999
    route default via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink table 571 metric 9999
    route default via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink src 10.77.0.2 table 177 metric 9999
    rule priority 32801 table 177
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570
    rule priority 7690 fwmark 0x7702 table 571
    rule priority 7690 fwmark 0x77ff table 699
    rule priority 7691 fwmark 0x77ff table 254'"'"'"'"'"'"'"'"'
    entry_count='"'"'"'"'"'"'"'"'9'"'"'"'"'"'"'"'"'
    opening='"'"'"'"'"'"'"'"'insert rule inet fw4 input iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'"'"'"'"'"'"'
    self='"'"'"'"'"'"'"'"'2'"'"'"'"'"'"'"'"'
    prefix='"'"'"'"'"'"'"'"'fd6d:ed34:b92e'"'"'"'"'"'"'"'"'
    address='"'"'"'"'"'"'"'"'10.77.0.2'"'"'"'"'"'"'"'"'
    radios='"'"'"'"'"'"'"'"'@mesh-testbed-interface-1@ @mesh-testbed-interface-0@'"'"'"'"'"'"'"'"'
    hops='"'"'"'"'"'"'"'"'2 @mesh-testbed-interface-1@ 3 10.77.0.3 10.77.64.4 10.77.64.5
    1 @mesh-testbed-interface-0@ 1 10.77.0.1 10.77.64.3 10.77.64.2'"'"'"'"'"'"'"'"'
    uplink='"'"'"'"'"'"'"'"'wan0'"'"'"'"'"'"'"'"'
    uplink_id='"'"'"'"'"'"'"'"'4'"'"'"'"'"'"'"'"'
    planned='"'"'"'"'"'"'"'"'1 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    1 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    0 10.77.128.0 table 700 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    0 10.77.128.1 table 700 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    0 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink
    0 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    1 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev @mesh-testbed-interface-1@ onlink
    1 default table 703 src 10.77.0.2 via 10.77.0.1 dev @mesh-testbed-interface-0@ onlink'"'"'"'"'"'"'"'"'
    table='"'"'"'"'"'"'"'"'mesh_testbed_detours'"'"'"'"'"'"'"'"'
    ruleset='"'"'"'"'"'"'"'"'table ip mesh_testbed_detours {
    set young {
    type ipv4_addr . inet_service; size 65535; flags dynamic, timeout; timeout 2s;
    }
    set lasting {
    type ipv4_addr; size 65535; flags dynamic, timeout; timeout 4s;
    }
    chain connections {
    meta l4proto != { tcp, udp } return
    ct state new update @young { ip saddr . th sport }
    ct state established ip saddr . th sport != @young update @lasting { ip saddr }
    }
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } oifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } jump once
    meta mark != 0x7700-0x78ff oifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ip saddr != { 10.77.0.3, 192.168.5.0/24 } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 224.0.0.0/3 counter drop
    meta mark 0x77ff oifname "wan0" jump connections
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } ct state untracked counter drop
    }
    chain untrack {
    type filter hook prerouting priority -300;
    iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } ip saddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != 10.77.0.2 notrack
    }
    }'"'"'"'"'"'"'"'"'
    untrack='"'"'"'"'"'"'"'"'ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } ip daddr != { 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 } notrack'"'"'"'"'"'"'"'"'
    map='"'"'"'"'"'"'"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 2 0x7701 0x7701
    hop 1 0x7702 0x7702
    hop here 0x77ff 0x77ff'"'"'"'"'"'"'"'"'
    last_return='"'"'"'"'"'"'"'"'8'"'"'"'"'"'"'"'"'
    margin_s='"'"'"'"'"'"'"'"'0.4'"'"'"'"'"'"'"'"'
    first_pin='"'"'"'"'"'"'"'"'5'"'"'"'"'"'"'"'"'
    may_pin='"'"'"'"'"'"'"'"'yes'"'"'"'"'"'"'"'"'
    quiet_ticks='"'"'"'"'"'"'"'"'30'"'"'"'"'"'"'"'"'
    guard='"'"'"'"'"'"'"'"'table ip mesh_testbed_strays {
    chain leaving {
    type filter hook postrouting priority 90;
    oifname "wan0" ip saddr { 10.77.0.0/16, 192.168.5.0/24 } tcp flags & syn == 0 ct state != established drop
    }
    }'"'"'"'"'"'"'"'"'
    guard_table='"'"'"'"'"'"'"'"'mesh_testbed_strays'"'"'"'"'"'"'"'"'
    guard_ticks='"'"'"'"'"'"'"'"'20'"'"'"'"'"'"'"'"'
    read_pins='"'"'"'"'"'"'"'"'
    <read_pins.awk>
    '"'"'"'"'"'"'"'"'
    read_tables='"'"'"'"'"'"'"'"'
    <read_tables.awk>
    '"'"'"'"'"'"'"'"'
    shortest_paths='"'"'"'"'"'"'"'"'
    <shortest_paths.awk>
    '"'"'"'"'"'"'"'"'

    <service.sh>

    <babeld.sh>

    divert_sender() { echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"'"'"'"'"'"'"$1"'"'"'"'"'"'"'"'"' } iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"'"'"'"'"'"'"$1"'"'"'"'"'"'"'"'"' } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'; }
    detour() { case $1 in
    1) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"'"'"'"'"'"'"$2"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    2) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.3, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$2"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    3) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    4) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "@mesh-testbed-interface-1@", "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.2 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    5) divert_sender '"'"'"'"'"'"'"'"'10.77.0.1'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'"'"'"'"'"'"'10.77.0.2'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'"'"'"'"'"'"'10.77.0.3, 192.168.5.0/24'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    1) delay=2 ;;
    2) delay=2 ;;
    3) delay=4 ;;
    4) delay=2 ;;
    5) delay=4 ;;
    6) delay=2 ;;
    7) delay=4 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"'"'"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    }; do again '"'"'start babeld'"'"' || break; done
    'printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"format": 1, "algorithm": "custom", "goodput_mbps": '... 9ad930a5e5fb
    END_2efde1194965606e
    }
    boot' >/etc/mesh-testbed/next.TOKEN) && sync
    undo: 'rm -f /etc/mesh-testbed/next.TOKEN /etc/mesh-testbed/next.service; [ -e /etc/mes'... 5e1e477f34e1
  184: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface wlan0 type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:ed34:b92e::/48 allow
    in deny'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route default via 10.77.0.2 dev wlan0 onlink table 570 metric 9999
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570'"'"'
    entry_count='"'"'3'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'
    self='"'"'3'"'"'
    prefix='"'"'fd6d:ed34:b92e'"'"'
    address='"'"'10.77.0.3'"'"'
    radios='"'"'wlan0'"'"'
    hops='"'"'2 wlan0 2 10.77.0.2 10.77.64.5 10.77.64.4'"'"'
    uplink='"'"''"'"'
    uplink_id='"'"'0'"'"'
    planned='"'"'1 default table 699 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    1 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    1 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
    0 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
    0 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
    1 default table 703 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink'"'"'
    table='"'"'mesh_testbed_detours'"'"'
    ruleset='"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    }
    }'"'"'
    untrack='"'"''"'"'
    map='"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 2 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'
    last_return='"'"'8'"'"'
    margin_s='"'"'0.4'"'"'
    first_pin='"'"'5'"'"'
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

    divert_sender() { echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"$1"'"'"' } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"'; }
    detour() { case $1 in
    2) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2 } '"'"'"$2"'"'"''"'"' ;;
    1) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"$2"'"'"''"'"' ;;
    3) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    4) echo '"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "wlan0" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"$3"'"'"''"'"' ;;
    5) divert_sender '"'"'10.77.0.1'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'10.77.0.2'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'10.77.0.3, 192.168.5.0/24'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    2) delay=2 ;;
    1) delay=4 ;;
    3) delay=6 ;;
    4) delay=4 ;;
    5) delay=4 ;;
    6) delay=4 ;;
    7) delay=6 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  185: |-
    # write the boot script to /etc/mesh-testbed
    mkdir -p /etc/systemd/system /etc/systemd/system/multi-user.target.wants && mkdir -p -m 700 /etc/mesh-testbed && rm -f /etc/mesh-testbed/next.* && printf '%s\n' '[Unit]
    Description=Put the stored mesh-testbed plan in place
    ConditionPathExists=/etc/mesh-testbed/boot.sh
    After=network.target NetworkManager.service wpa_supplicant.service hostapd.service nftables.service

    [Service]
    Type=oneshot
    ExecStart=/bin/sh /etc/mesh-testbed/boot.sh
    KillMode=process

    [Install]
    "WantedBy=multi-user.target' >/etc/mesh-testbed/next.service && chmod 644 /etc/me"... c6704d11ff0f
    # state 252be847824e38f2
    dir=/var/run/mesh-testbed
    stored=/etc/mesh-testbed
    token=boot
    owner='"'"'the stored plan, which is being put in place'"'"'
    lease=600

    <rollback.sh>

    <boot.sh>

    find_radios() {
    find_radio 0 interface_with 02:00:00:00:06:00
    find_radio 1 interface_with 02:00:00:00:07:00
    :
    }
    steps() { cat <<'"'"'END_c8750d8266f455ee'"'"'
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"claims": [], "country_before": null, "drive'... 039ce7cfc8f8
    }; do again '"'"'write /var/run/mesh-testbed/record.json'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ down
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ down'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ set type managed
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type managed'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set power_save off
    }
    until { iw dev @mesh-testbed-interface-0@ set type mp
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set type mp'"'"' || break; done
    until { ip link set dev @mesh-testbed-interface-0@ up
    }; do again '"'"'ip link set dev @mesh-testbed-interface-0@ up'"'"' || break; done
    until { iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0'"'"' || break; done
    { iw dev @mesh-testbed-interface-0@ set mesh_param mesh_nolearn=1
    }
    until { (for try in 1 2 3; do iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11 || { echo '"'"'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'"'"'; exit 1; })
    }; do again '"'"'iw dev @mesh-testbed-interface-0@ set bitrates legacy-2.4 11'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-0@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/forwarding=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/rp_filter=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/accept_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_ignore=1'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 2 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_announce=2'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/@mesh-testbed-interface-1@/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
    }; do again '"'"'sysctl net/ipv4/conf/all/send_redirects=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 0 >/proc/sys/net/ipv4/conf/all/arp_filter
    }; do again '"'"'sysctl net/ipv4/conf/all/arp_filter=0'"'"' || break; done
    until { printf '"'"'%s\n'"'"' 1 >/proc/sys/net/ipv4/conf/lan0/forwarding
    }; do again '"'"'sysctl net/ipv4/conf/lan0/forwarding=1'"'"' || break; done
    'until { printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'qdisc add dev @mesh-testbed-interface-0@ root'... b3b95bdbe6a6
    }; do again '"'"'tc on @mesh-testbed-interface-0@: hold the flows to their rates'"'"' || break; done
    until { ip addr add 10.77.0.3/32 dev lo
    }; do again '"'"'ip addr add 10.77.0.3/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.128.0/32 dev lo
    }; do again '"'"'ip addr add 10.77.128.0/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.64.5/32 dev lo
    }; do again '"'"'ip addr add 10.77.64.5/32 dev lo'"'"' || break; done
    until { ip addr add 10.77.0.3/32 dev @mesh-testbed-interface-0@
    }; do again '"'"'ip addr add 10.77.0.3/32 dev @mesh-testbed-interface-0@'"'"' || break; done
    until { ip neigh replace 10.77.0.2 lladdr 02:00:00:00:05:00 dev @mesh-testbed-interface-0@ nud permanent
    }; do again '"'"'ip neigh replace 10.77.0.2 lladdr 02:00:00:00:05:00 dev @mesh-testbed-interface-0@ nud permanent'"'"' || break; done
    until { ip route add default table 699 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add default table 699 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add unreachable 10.77.0.0/16 table 700
    }; do again '"'"'ip route add unreachable 10.77.0.0/16 table 700'"'"' || break; done
    until { ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip route add default table 703 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    }; do again '"'"'ip route add default table 703 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"' || break; done
    until { ip rule add priority 7701 table 700
    }; do again '"'"'ip rule add priority 7701 table 700'"'"' || break; done
    until { ip rule add to 192.168.5.0/24 priority 7702 table 254
    }; do again '"'"'ip rule add to 192.168.5.0/24 priority 7702 table 254'"'"' || break; done
    until { ip rule add from 10.77.0.3 priority 7703 table 703
    }; do again '"'"'ip rule add from 10.77.0.3 priority 7703 table 703'"'"' || break; done
    until { ip rule add from 192.168.5.0/24 iif lan0 priority 7703 table 703
    }; do again '"'"'ip rule add from 192.168.5.0/24 iif lan0 priority 7703 table 703'"'"' || break; done
    until { ip rule add from 192.168.5.0/24 iif lan0 priority 7704 table 699
    }; do again '"'"'ip rule add from 192.168.5.0/24 iif lan0 priority 7704 table 699'"'"' || break; done
    until { ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699
    }; do again '"'"'ip rule add iif @mesh-testbed-interface-0@ priority 7704 table 699'"'"' || break; done
    until { ip rule add iif lo priority 32800 table 703
    }; do again '"'"'ip rule add iif lo priority 32800 table 703'"'"' || break; done
    until { mkdir -p /var/run/mesh-testbed/babel && printf '"'"'%s\n'"'"' '"'"'run='"'"'"'"'"'"'"'"'/var/run/mesh-testbed/babel'"'"'"'"'"'"'"'"'
    tick_s='"'"'"'"'"'"'"'"'1'"'"'"'"'"'"'"'"'
    config='"'"'"'"'"'"'"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 4
    interface @mesh-testbed-interface-0@ type wireless hello-interval 0.25 update-interval 2
    redistribute local deny
    redistribute proto 3 allow
    in ip fd6d:ed34:b92e::/48 allow
    in deny'"'"'"'"'"'"'"'"'
    routes='"'"'"'"'"'"'"'"'177'"'"'"'"'"'"'"'"'
    announced='"'"'"'"'"'"'"'"'178'"'"'"'"'"'"'"'"'
    priorities='"'"'"'"'"'"'"'"'\(769.\|32801\)'"'"'"'"'"'"'"'"'
    entries='"'"'"'"'"'"'"'"'route default via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink table 570 metric 9999
    rule priority 7690 fwmark 0x7700 type unreachable
    rule priority 7690 fwmark 0x7701 table 570'"'"'"'"'"'"'"'"'
    entry_count='"'"'"'"'"'"'"'"'3'"'"'"'"'"'"'"'"'
    opening='"'"'"'"'"'"'"'"'insert rule inet fw4 input iifname { "@mesh-testbed-interface-0@" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "@mesh-testbed-interface-0@" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'"'"'"'"'"'"'
    self='"'"'"'"'"'"'"'"'3'"'"'"'"'"'"'"'"'
    prefix='"'"'"'"'"'"'"'"'fd6d:ed34:b92e'"'"'"'"'"'"'"'"'
    address='"'"'"'"'"'"'"'"'10.77.0.3'"'"'"'"'"'"'"'"'
    radios='"'"'"'"'"'"'"'"'@mesh-testbed-interface-0@'"'"'"'"'"'"'"'"'
    hops='"'"'"'"'"'"'"'"'2 @mesh-testbed-interface-0@ 2 10.77.0.2 10.77.64.5 10.77.64.4'"'"'"'"'"'"'"'"'
    uplink='"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'
    uplink_id='"'"'"'"'"'"'"'"'0'"'"'"'"'"'"'"'"'
    planned='"'"'"'"'"'"'"'"'1 default table 699 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    1 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    1 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    0 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    0 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink
    1 default table 703 src 10.77.0.3 via 10.77.0.2 dev @mesh-testbed-interface-0@ onlink'"'"'"'"'"'"'"'"'
    table='"'"'"'"'"'"'"'"'mesh_testbed_detours'"'"'"'"'"'"'"'"'
    ruleset='"'"'"'"'"'"'"'"'table ip mesh_testbed_detours {
    set sent {
    type ipv4_addr . ipv4_addr . mark; size 65535; flags dynamic, timeout;
    timeout 2s;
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
    iifname { "@mesh-testbed-interface-0@" } oifname { "@mesh-testbed-interface-0@" } jump u_turns
    }
    chain once {
    meta mark set jhash @nh,32,32 . @nh,160,32 . @nh,192,32 mod 4294967295 seed 0x1
    ip saddr . ip daddr . meta mark @sent counter drop
    add @sent { ip saddr . ip daddr . meta mark }
    meta mark set 0x7700
    }
    chain leaving {
    type filter hook postrouting priority 90;
    meta mark 0x7700-0x78ff oifname { "@mesh-testbed-interface-0@" } jump once
    }
    }'"'"'"'"'"'"'"'"'
    untrack='"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'
    map='"'"'"'"'"'"'"'"'link 1 1 2 1684
    link 2 2 3 1684
    uplink 3 1
    uplink 4 2
    node 1 10.77.0.1 1 2
    node 2 10.77.0.2 2 1
    node 3 10.77.0.3,192.168.5.0/24 1 2
    pin 5 1 2
    pin 6 2 1
    pin 7 3 2
    hop none 0x7700 0x7700
    hop 2 0x7701 0x7701
    hop here 0x77ff 0x77ff'"'"'"'"'"'"'"'"'
    last_return='"'"'"'"'"'"'"'"'8'"'"'"'"'"'"'"'"'
    margin_s='"'"'"'"'"'"'"'"'0.4'"'"'"'"'"'"'"'"'
    first_pin='"'"'"'"'"'"'"'"'5'"'"'"'"'"'"'"'"'
    may_pin='"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'
    quiet_ticks='"'"'"'"'"'"'"'"'30'"'"'"'"'"'"'"'"'
    guard='"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'
    guard_table='"'"'"'"'"'"'"'"'mesh_testbed_strays'"'"'"'"'"'"'"'"'
    guard_ticks='"'"'"'"'"'"'"'"'20'"'"'"'"'"'"'"'"'
    read_pins='"'"'"'"'"'"'"'"'
    <read_pins.awk>
    '"'"'"'"'"'"'"'"'
    read_tables='"'"'"'"'"'"'"'"'
    <read_tables.awk>
    '"'"'"'"'"'"'"'"'
    shortest_paths='"'"'"'"'"'"'"'"'
    <shortest_paths.awk>
    '"'"'"'"'"'"'"'"'

    <service.sh>

    <babeld.sh>

    divert_sender() { echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { '"'"'"'"'"'"'"'"'"$1"'"'"'"'"'"'"'"'"' } iifname { "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"'"'"'"'"'"'"$1"'"'"'"'"'"'"'"'"' } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { '"'"'"'"'"'"'"'"'"$1"'"'"'"'"'"'"'"'"' } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"'; }
    detour() { case $1 in
    2) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1, 10.77.0.2 } '"'"'"'"'"'"'"'"'"$2"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    1) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname { "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip daddr { 10.77.0.1 } '"'"'"'"'"'"'"'"'"$2"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    3) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname { "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.1, 10.77.0.3, 192.168.5.0/24 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    4) echo '"'"'"'"'"'"'"'"'add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname { "@mesh-testbed-interface-0@" } ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } ip saddr 10.77.0.3 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"'
    add rule ip mesh_testbed_detours divert ip saddr { 10.77.0.2 } iifname "lan0" ip saddr 192.168.5.0/24 ip daddr != { 10.77.0.0/16, 192.168.5.0/24 } '"'"'"'"'"'"'"'"'"$3"'"'"'"'"'"'"'"'"''"'"'"'"'"'"'"'"' ;;
    5) divert_sender '"'"'"'"'"'"'"'"'10.77.0.1'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    6) divert_sender '"'"'"'"'"'"'"'"'10.77.0.2'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    7) divert_sender '"'"'"'"'"'"'"'"'10.77.0.3, 192.168.5.0/24'"'"'"'"'"'"'"'"' "$2" "$3" ;;
    esac; }; return_ticks() { case $1 in
    2) delay=2 ;;
    1) delay=4 ;;
    3) delay=6 ;;
    4) delay=4 ;;
    5) delay=4 ;;
    6) delay=4 ;;
    7) delay=6 ;;
    esac; }
    <watcher.sh>


    <pins.sh>

    "$1"'"'"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    }; do again '"'"'start babeld'"'"' || break; done
    'printf \'"\'"\'%s\\n\'"\'"\' \'"\'"\'{"format": 1, "algorithm": "custom", "goodput_mbps": '... 9ad930a5e5fb
    END_c8750d8266f455ee
    }
    boot' >/etc/mesh-testbed/next.TOKEN) && sync
    undo: 'rm -f /etc/mesh-testbed/next.TOKEN /etc/mesh-testbed/next.service; [ -e /etc/mes'... 5e1e477f34e1
  186: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... 45d78711ae7b
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... c0b2edab3058
  187: |-
    # sysctl net/ipv4/conf/all/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/rp_filter
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/rp_filter
  188: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 1
    interface mesh-3 type wireless hello-interval 1 update-interval 4
    redistribute local deny
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.128.0/17 table 177 metric 9999
    rule priority 7690 to 10.77.128.0/17 table 177
    route 10.77.128.1/32 dev lo table 178 metric 9999'"'"'
    entry_count='"'"'3'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "mesh-3" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "mesh-3" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'

    <service.sh>

    <babeld.sh>


    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  189: |-
    # write the replay script
    '{ { ! command -v flock >/dev/null || flock 9; } && printf \'%s\\n\' \'printf \'"\'"\'%s'... 66310e39c7d0
    undo: { { ! command -v flock >/dev/null || flock 9; } && rm -f /var/run/mesh-testbed/replay; } 9</var/run/mesh-testbed
  190: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6b61f988f103
    undo: rm -f /var/run/mesh-testbed/plan.json
  191: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... d207ad4923c5
    undo: rm -f /var/run/mesh-testbed/record.json
  192: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 1
    interface wlan0 type wireless hello-interval 1 update-interval 4
    interface wlan1 type wireless hello-interval 1 update-interval 4
    redistribute local deny
    redistribute proto 3 allow'"'"'
    routes='"'"'177'"'"'
    announced='"'"'178'"'"'
    priorities='"'"'\(769.\|32801\)'"'"'
    entries='"'"'route unreachable 10.77.128.0/17 table 177 metric 9999
    rule priority 7690 to 10.77.128.0/17 table 177'"'"'
    entry_count='"'"'2'"'"'
    opening='"'"'insert rule inet fw4 input iifname { "wlan0", "wlan1" } ip6 saddr fe80::/64 udp dport 7696 accept comment "mesh-testbed babel"
    insert rule inet fw4 input iifname { "wlan0", "wlan1" } icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } accept comment "mesh-testbed babel"'"'"'

    <service.sh>

    <babeld.sh>


    "$1"' >/var/run/mesh-testbed/babel/service.sh && sh /var/run/mesh-testbed/babel/service.sh start 9<&-
    undo: [ ! -e /var/run/mesh-testbed/babel/service.sh ] || sh /var/run/mesh-testbed/babel/service.sh stop; rm -rf /var/run/mesh-testbed/babel
  193: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 412b8d3de089
    undo: rm -f /var/run/mesh-testbed/record.json
  194: |-
    # start babeld
    mkdir -p /var/run/mesh-testbed/babel && printf '%s\n' 'run='"'"'/var/run/mesh-testbed/babel'"'"'
    tick_s='"'"'1'"'"'
    config='"'"'protocol-port 7696
    export-table 177
    import-table 178
    skip-kernel-setup true
    random-id true
    smoothing-half-life 1
    interface wlan0 type wireless hello-interval 1 update-interval 4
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
  195: n4 n3 fe80::ff:fe00:600%wlan0
  196: |-
    ip addr del 10.77.128.1/32 dev lo
    undo: ip addr add 10.77.128.1/32 dev lo
  197: |-
    ip route add unreachable 192.168.5.0/24 table 700
    undo: ip route del unreachable 192.168.5.0/24 table 700
  198: |-
    # write the replay script
    '{ { ! command -v flock >/dev/null || flock 9; } && printf \'%s\\n\' \'printf \'"\'"\'%s'... 5fe16e34a347
    undo: { { ! command -v flock >/dev/null || flock 9; } && rm -f /var/run/mesh-testbed/replay; } 9</var/run/mesh-testbed
  199: |-
    # write /var/run/mesh-testbed/plan.json
    'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 0.0, "demand'... 314ab1ff3863
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6d4c4cec022a
  200: |-
    ip rule del from 192.168.5.0/24 priority 7703 table 703
    undo: ip rule add from 192.168.5.0/24 priority 7703 table 703
  201: |-
    ip rule del from 10.77.0.3 priority 7703 table 703
    undo: ip rule add from 10.77.0.3 priority 7703 table 703
  202: |-
    ip route del default table 703
    undo: ip route add default table 703 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  203: |-
    ip route del 192.168.5.0/24 table 700
    undo: ip route add 192.168.5.0/24 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
  204: |-
    ip route del 10.77.64.5 table 700
    undo: ip route add 10.77.64.5 table 700 src 10.77.64.4 via 10.77.0.3 dev wlan1 onlink
  205: |-
    ip route del 10.77.128.1 table 700
    undo: ip route add 10.77.128.1 table 700 via 10.77.0.1 dev wlan0 onlink
  206: |-
    ip route del 10.77.128.0 table 700
    undo: ip route add 10.77.128.0 table 700 via 10.77.0.3 dev wlan1 onlink
  207: |-
    ip route del 10.77.0.3 table 700
    undo: ip route add 10.77.0.3 table 700 src 10.77.0.2 via 10.77.0.3 dev wlan1 onlink
  208: |-
    ip neigh del 10.77.0.3 lladdr 02:00:00:00:06:00 dev wlan1 nud permanent
    undo: ip neigh replace 10.77.0.3 lladdr 02:00:00:00:06:00 dev wlan1 nud permanent
  209: |-
    ip addr del 10.77.64.4/32 dev lo
    undo: ip addr add 10.77.64.4/32 dev lo
  210: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 8524a16bc8f7
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... da3c1e2bb82a
  211: |-
    ip rule del iif lo priority 32800 table 703
    undo: ip rule add iif lo priority 32800 table 703
  212: |-
    ip rule del from 192.168.5.0/24 iif lan0 priority 7703 table 703
    undo: ip rule add from 192.168.5.0/24 iif lan0 priority 7703 table 703
  213: |-
    ip route del default table 703
    undo: ip route add default table 703 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
  214: |-
    ip route del 10.77.64.4 table 700
    undo: ip route add 10.77.64.4 table 700 src 10.77.64.5 via 10.77.0.2 dev wlan0 onlink
  215: |-
    ip route del 10.77.128.1 table 700
    undo: ip route add 10.77.128.1 table 700 src 10.77.128.0 via 10.77.0.2 dev wlan0 onlink
  216: |-
    ip route del 10.77.0.2 table 700
    undo: ip route add 10.77.0.2 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
  217: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
  218: |-
    ip route del default table 699
    undo: ip route add default table 699 src 10.77.0.3 via 10.77.0.2 dev wlan0 onlink
  219: |-
    ip neigh del 10.77.0.2 lladdr 02:00:00:00:05:00 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.2 lladdr 02:00:00:00:05:00 dev wlan0 nud permanent
  220: |-
    ip addr del 10.77.64.5/32 dev lo
    undo: ip addr add 10.77.64.5/32 dev lo
  221: |-
    ip addr del 10.77.128.0/32 dev lo
    undo: ip addr add 10.77.128.0/32 dev lo
  222: |-
    iw dev wlan0 mesh leave
    undo: iw dev wlan0 mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
  223: |-
    ip route add unreachable default table 699
    undo: ip route del unreachable default table 699
  224: 'n2 ends with: remove the stored plan'
  225: 'n3 ends with: remove the stored plan'
  226: 'n4 ends with: remove the stored plan'
  227: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... 539210572aa6
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... f7c135950074
  228: |-
    ip rule del iif mesh-3 priority 7704 table 699
    undo: ip rule add iif mesh-3 priority 7704 table 699
  229: |-
    ip rule del priority 7701 table 700
    undo: ip rule add priority 7701 table 700
  230: |-
    ip route del unreachable 10.77.0.0/16 table 700
    undo: ip route add unreachable 10.77.0.0/16 table 700
  231: |-
    ip route del default table 699
    undo: ip route add default table 699 via 198.51.100.2 dev wan0 onlink
  232: |-
    ip addr del 10.77.64.2/32 dev lo
    undo: ip addr add 10.77.64.2/32 dev lo
  233: |-
    ip addr del 10.77.0.1/32 dev lo
    undo: ip addr add 10.77.0.1/32 dev lo
  234: |-
    # take the mesh out of UCI for radio1, and restart that radio
    sh /etc/hotplug.d/iface/90-mesh-testbed unconfigure radio1 'phy#3'
    undo: "sh /etc/hotplug.d/iface/90-mesh-testbed configure radio1 'phy#3' 'ifname=mesh-3\n"... 536a5f0fa3f6
  235: |-
    # sysctl net/ipv4/conf/all/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/all/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/all/send_redirects
  236: |-
    # sysctl net/ipv4/conf/wan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wan0/forwarding
  237: |-
    # sysctl net/ipv4/conf/wan0/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wan0/rp_filter
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wan0/rp_filter
  238: |-
    # remove the mesh's accept rules (fw4)
    'uci -q revert firewall.mesh_testbed_9959874d_0; uci -q delete /etc/config/firewa'... 1a1157a34d76
    undo: 'printf \'%s\\n\' \'meta nfproto ipv4 iifname { "mesh-2", "mesh-3" } ip saddr { 10.77'... e5b2238c4add
  239: |-
    # remove the gateway's filter and NAT (fw4)
    uci -q revert firewall.mesh_testbed_6e49c093; uci -q delete /etc/config/firewall.mesh_testbed_6e49c093; rm -f /var/run/mesh-testbed/mesh_testbed_6e49c093.nft; nft 'add table ip mesh_testbed_6e49c093; delete table ip mesh_testbed_6e49c093'
    undo: "printf '%s\\n' 'add table ip mesh_testbed_6e49c093\ndelete table ip mesh_testbed_6"... 92e79d32d840
  240: |-
    # write /var/run/mesh-testbed/plan.json
    rm -f /var/run/mesh-testbed/plan.json
    undo: 'printf \'%s\\n\' \'{"format": 1, "algorithm": "custom", "goodput_mbps": 1.0, "demand'... 6d4c4cec022a
  241: |-
    # hand traffic within 10.77.0.0/16 back to the firewall
    [ ! -e /etc/hotplug.d/iface/90-mesh-testbed ] || sh /etc/hotplug.d/iface/90-mesh-testbed uninstall
    undo: "mkdir -p /etc/hotplug.d/iface && printf '%s\\n' '# mesh-testbed put this file her"... 636806e7d390
  242: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [{"give_back": "[ ! -e /etc/hotplug.d/iface/90-mesh-te'... 539210572aa6
  243: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 80558bac1110
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 266fb66327a7
  244: |-
    ip rule del iif wlan1 priority 7704 table 699
    undo: ip rule add iif wlan1 priority 7704 table 699
  245: |-
    ip rule del iif wlan0 priority 7704 table 699
    undo: ip rule add iif wlan0 priority 7704 table 699
  246: |-
    ip route del 10.77.64.2 table 700
    undo: ip route add 10.77.64.2 table 700 src 10.77.64.3 via 10.77.0.1 dev wlan0 onlink
  247: |-
    ip route del 10.77.0.1 table 700
    undo: ip route add 10.77.0.1 table 700 src 10.77.0.2 via 10.77.0.1 dev wlan0 onlink
  248: |-
    ip neigh del 10.77.0.1 lladdr 1a:00:00:00:03:00 dev wlan0 nud permanent
    undo: ip neigh replace 10.77.0.1 lladdr 1a:00:00:00:03:00 dev wlan0 nud permanent
  249: |-
    ip addr del 10.77.0.2/32 dev wlan1
    undo: ip addr add 10.77.0.2/32 dev wlan1
  250: |-
    ip addr del 10.77.0.2/32 dev wlan0
    undo: ip addr add 10.77.0.2/32 dev wlan0
  251: |-
    ip addr del 10.77.64.3/32 dev lo
    undo: ip addr add 10.77.64.3/32 dev lo
  252: |-
    ip addr del 10.77.0.2/32 dev lo
    undo: ip addr add 10.77.0.2/32 dev lo
  253: |-
    ip link set dev wlan0 down
    undo: ip link set dev wlan0 up
  254: |-
    iw dev wlan0 set type managed
    undo: iw dev wlan0 set type mp
  255: |-
    iw dev wlan1 set bitrates
    undo: (for try in 1 2 3; do iw dev wlan1 set bitrates legacy-2.4 11 2>/dev/null && exit; sleep 1; done
    iw dev wlan1 set bitrates legacy-2.4 11 || { echo 'The radio cannot be held to this rate. Set `mcs: auto` to leave rate control on.'; exit 1; })
  256: |-
    true
    (may fail)
    undo: iw dev wlan1 set mesh_param mesh_nolearn=1
  257: |-
    iw dev wlan1 mesh leave
    undo: iw dev wlan1 mesh join mesh-testbed-6 freq 2437 NOHT basic-rates 1,11 mcast-rate 11 mesh_fwding=0
  258: |-
    ip link set dev wlan1 down
    undo: ip link set dev wlan1 up
  259: |-
    iw dev wlan1 set type managed
    undo: iw dev wlan1 set type mp
  260: |-
    # sysctl net/ipv4/conf/wlan0/accept_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/accept_redirects
  261: |-
    # sysctl net/ipv4/conf/wlan0/arp_announce=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/arp_announce
  262: |-
    # sysctl net/ipv4/conf/wlan0/arp_ignore=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/arp_ignore
  263: |-
    # sysctl net/ipv4/conf/wlan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/forwarding
  264: |-
    # sysctl net/ipv4/conf/wlan0/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan0/rp_filter
  265: |-
    # sysctl net/ipv4/conf/wlan0/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan0/send_redirects
  266: |-
    # sysctl net/ipv4/conf/wlan1/accept_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/accept_redirects
  267: |-
    # sysctl net/ipv4/conf/wlan1/arp_announce=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/arp_announce
  268: |-
    # sysctl net/ipv4/conf/wlan1/arp_ignore=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/arp_ignore
  269: |-
    # sysctl net/ipv4/conf/wlan1/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/forwarding
  270: |-
    # sysctl net/ipv4/conf/wlan1/rp_filter=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
    undo: printf '%s\n' 2 >/proc/sys/net/ipv4/conf/wlan1/rp_filter
  271: |-
    # sysctl net/ipv4/conf/wlan1/send_redirects=1
    printf '%s\n' 1 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
    undo: printf '%s\n' 0 >/proc/sys/net/ipv4/conf/wlan1/send_redirects
  272: |-
    # remove the mesh's accept rules in FORWARD (iptables)
    iptables -w -t filter -S | sed -n '/mesh_testbed_b2114f86/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done
    undo: "iptables -w -t filter -S | sed -n '/mesh_testbed_b2114f86/s/^-A/-D/p' | while re"... 7db53a12769a
  273: |-
    # remove the gateway's filter and NAT (iptables)
    iptables -w -t filter -S | sed -n '/mesh_testbed_5d724d8b/s/^-A/-D/p' | while read -r rule; do iptables -w -t filter $rule; done; iptables -w -t nat -S | sed -n '/mesh_testbed_5d724d8b/s/^-A/-D/p' | while read -r rule; do iptables -w -t nat $rule; done
    undo: "iptables -w -t filter -S | sed -n '/mesh_testbed_5d724d8b/s/^-A/-D/p' | while re"... 7ded8aba2099
  274: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 80558bac1110
  275: |-
    # write /var/run/mesh-testbed/record.json
    'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 8a0fb95403dd
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... da3c1e2bb82a
  276: |-
    ip rule del from 192.168.5.0/24 iif lan0 priority 7704 table 699
    undo: ip rule add from 192.168.5.0/24 iif lan0 priority 7704 table 699
  277: |-
    ip rule del to 192.168.5.0/24 priority 7702 table 254
    undo: ip rule add to 192.168.5.0/24 priority 7702 table 254
  278: |-
    ip addr del 10.77.0.3/32 dev wlan0
    undo: ip addr add 10.77.0.3/32 dev wlan0
  279: |-
    ip addr del 10.77.0.3/32 dev lo
    undo: ip addr add 10.77.0.3/32 dev lo
  280: |-
    # sysctl net/ipv4/conf/lan0/forwarding=0
    printf '%s\n' 0 >/proc/sys/net/ipv4/conf/lan0/forwarding
    undo: printf '%s\n' 1 >/proc/sys/net/ipv4/conf/lan0/forwarding
  281: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 8a0fb95403dd
  282: 'n4 ends with: sysctl net/ipv4/conf/wlan1/send_redirects=1'
  283: 'n3 ends with: remove the gateway''s filter and NAT (iptables)'
  284: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... 266fb66327a7
  285: |-
    'rm -f /etc/mesh-testbed/boot.sh /etc/systemd/system/multi-user.target.wants/mesh'... 735e3375ee6a
    undo: true
  286: |-
    reached kept; for mark in $(sort -u /var/run/mesh-testbed/marks 2>/dev/null); do
    ip route del local "$mark" dev lo table local
    done
    rm -f /var/run/mesh-testbed/marks
    rm -f /var/run/mesh-testbed/vote.*/state /var/run/mesh-testbed/unclaimed.log
    for left in /var/run/mesh-testbed/vote.* /var/run/mesh-testbed/detached.* /var/run/mesh-testbed/running.* /var/run/mesh-testbed/output.* /var/run/mesh-testbed/claimed.*; do
    [ ! -e "$left" ] || [ "${left##*.}" = "$token" ] || rm -rf "$left"
    done
    undo: true
  287: |-
    # write /var/run/mesh-testbed/record.json
    rm -f /var/run/mesh-testbed/record.json
    undo: 'printf \'%s\\n\' \'{"claims": [], "country_before": null, "drivers": {"02:00:00:00:0'... da3c1e2bb82a
  288: ('enforce', 'persist')
  289: 'NodeStatus(node=''n2'', state=''drifted'', address=''10.77.0.1'', channels={''wlan0'': None, ''wlan1'': 1}, drift=["repair the mesh''s accept rules (fw4)"], remark=None, boots_into=''this plan'')'
  290: 'NodeStatus(node=''n3'', state=''deployed'', address=''10.77.0.2'', channels={''wlan0'': 1, ''wlan1'': 6}, drift=[], remark=None, boots_into=''this plan'')'
  291: 'NodeStatus(node=''n4'', state=''deployed'', address=''10.77.0.3'', channels={''wlan0'': 6, ''wlan1'': None}, drift=[], remark=None, boots_into=''this plan'')'
