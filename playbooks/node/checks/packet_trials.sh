# Sends packets through a copy of a node's routing and firewall, and tells what stopped them.
#
# It runs in a network namespace of its own, the copy. Descriptor 8 is the node's namespace, which is only
# read. Descriptor 7 is a second scratch one, the world, where the far end of each of the copy's interfaces
# lies. Both end with this shell, and nothing leads out of them. These settings come before this text:
#
#   interfaces   the names of the node's
#   network      lines for `ip -batch`: its addresses and routes
#   rules        the same for its policy rules, and `priorities` lists theirs
#   spare_table  the number of a routing table that is not in use
#   port         the TCP port to try

node() { nsenter -n/proc/self/fd/8 "$@"; }
world() { nsenter -n/proc/self/fd/7 "$@"; }
here() { "$@"; }

# Without ARP, a frame is addressed to its sender's own MAC address.
copy_interfaces() {
    for place in here world; do
        $place sh -c 'cd /proc/sys/net; echo 1 >ipv6/conf/default/disable_ipv6; cd ipv4; echo $0 >ip_forward
            for key in rp_filter send_redirects; do echo 0 >conf/all/$key; echo 0 >conf/default/$key; done
            ' "$([ $place = here ] && echo 1 || echo 0)"
    done 2>/dev/null
    mac="address 02:00:00:00:00:01"
    for name in $interfaces; do
        # Each namespace is born with some, such as sit0.
        [ -e "/proc/sys/net/ipv4/conf/$name" ] ||
            echo "link add name $name $mac type veth peer name $name $mac netns /proc/self/fd/7"
    done | ip -batch - &&
        for place in here world; do
            for name in $interfaces; do echo "link set dev $name arp off up"; done | $place ip -force -batch -
        done
    printf '%s\n' "$network" | ip -batch -
}

copy_firewall() {
    ! command -v ipset >/dev/null || node ipset save | ipset restore || return
    by_iptables=
    case $(iptables -V 2>/dev/null) in *nf_tables*)
        for table in $(node nft list tables ip | cut -d' ' -f3) filter nat mangle raw; do
            case " $by_iptables " in *" $table "*) continue ;; esac
            saved=$(node iptables-save -t "$table" 2>/dev/null)
            case $saved in *"
-A "* | *" DROP ["*)
                printf '%s\n' "$saved" | iptables-restore || return
                by_iptables="$by_iptables $table" ;;
            esac
        done
        legacy=iptables-legacy ;;
    *) legacy=iptables ;;
    esac
    if node grep -qs . /proc/net/ip_tables_names; then
        node $legacy-save | $legacy-restore || return
    fi
    command -v nft >/dev/null || return 0
    node nft list tables | while read -r _ family table; do
        case "$family $by_iptables " in ip6* | arp* | bridge* | ip*" $table "*) continue ;; esac
        # A table with an owner would end with the nft that loads it.
        node nft list table "$family" "$table" | sed '/^	flags .*owner/d' | nft -f - || exit
    done
}

# read_counter PLACE PROTOCOL NAME
read_counter() {
    $1 grep "^$2:" /proc/net/snmp | awk -v name="$3" '
        NR == 1 { for (i = 2; i <= NF; i++) if ($i == name) column = i }
        NR == 2 { print $column }'
}
sent_frames() { awk -F '[: ]+' 'NR > 2 { sub(/^ +/, ""); print $1 ":" $11 }' /proc/net/dev; }

# send SECONDS succeeds if one packet ends where it should. $left then names the interface that it took.
send() {
    case $outbound.$protocol in
    lo.icmp) counter="here Icmp InEchos" ;;
    lo.tcp) counter="here Tcp InSegs" ;;
    *) counter="world Ip InAddrErrors" ;; # it has arrived there, and is for somebody else
    esac
    before=$(read_counter $counter) frames=$(sent_frames) left=
    case $protocol in
    icmp) $sender timeout 2 ping -c 1 -W "${whole_seconds:-0.$1}" -I "$source" "$destination" ;;
    tcp) $sender timeout 2 iperf3 -c "$destination" -B "$source" -p "$port" --connect-timeout "${1#0}0" ;;
    esac >/dev/null 2>&1
    [ "$(read_counter $counter)" != "$before" ] || return
    [ "$outbound" != lo ] || return 0
    left=$(sent_frames | grep -vxF "$frames" | sed '/^lo:/d; s/:.*//')
    [ "$left" = "$outbound" ]
}
passes() { send 01 || send 20; }

# aim SOURCE DESTINATION INBOUND OUTBOUND, where lo stands for the node itself
aim() {
    [ "$sender" != world ] || world ip addr del "$source/32" dev "$inbound"
    source=$1 destination=$2 inbound=$3 outbound=$4 sender=here
    [ "$inbound" != lo ] || return 0
    sender=world
    printf '%s\n' "addr add $source/32 dev $inbound" "route replace $destination dev $inbound" | world ip -batch -
}

# A rule that routes the packet well moves down the list, until one of the owner's gets there first.
blame_rule() {
    [ "$outbound" != lo ] || return
    ip route replace default dev "$outbound" table "$spare_table"
    for priority in 0 $priorities; do
        ip rule add priority "$priority" to "$destination" table "$spare_table"
        passes
        result=$?
        ip rule del priority "$priority" to "$destination" table "$spare_table"
        [ $result = 0 ] || break
    done
    [ "$priority" != 0 ] && echo "rule $priority $left"
}

dropped_by_iptables() {
    for program in iptables iptables-legacy; do
        $program-save -c | grep -E '^\[[1-9].* -j (DROP|REJECT)|^:[A-Z]+ DROP \[[1-9]'
    done 2>/dev/null
}

blame_firewall() {
    counted=$(dropped_by_iptables)
    send 20
    dropped_by_iptables | grep -vxF "${counted:-none}" | sed 's/^/iptables /' | grep . && return
    for hook in prerouting output; do
        nft "table ip mesh_testbed_trace { chain by_$hook {
            type filter hook $hook priority -500; meta nftrace set 1; }; }" || return
    done
    # The monitor takes a while to listen. Once sed has its line and is gone, the next one ends it.
    {
        timeout 20 nft monitor trace &
        monitor=$!
        for _ in 1 2 3 4 5 6 7 8 9 10 11 12; do kill -0 $monitor && send 20; done
        kill $monitor
    } 2>/dev/null | sed -n '/ policy drop\|(verdict drop)/{s/^trace id [^ ]*/nft/p;q;}'
    nft delete table ip mesh_testbed_trace
}

# trial SOURCE DESTINATION INBOUND OUTBOUND
trial() {
    aim "$@"
    for protocol in $protocols; do
        passes && continue
        echo "@@ trial stopped $protocol $*"
        blame_rule || blame_firewall
        break
    done
}

# prepare SOURCE DESTINATION INBOUND OUTBOUND takes a packet that must pass while nothing of the owner's is there.
prepare() {
    [ ! /proc/self/ns/net -ef /proc/self/fd/8 ] && copy_interfaces || return
    ping -c 1 -W 0.5 127.0.0.1 >/dev/null 2>&1 || whole_seconds=1
    aim "$@"
    protocols=
    for protocol in icmp tcp; do passes && protocols="$protocols $protocol"; done
    [ -n "$protocols" ] && printf '%s\n' "$rules" | ip -batch - && copy_firewall
}
