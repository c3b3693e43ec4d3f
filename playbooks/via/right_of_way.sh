# Holds back the traffic on a node's radios, all but SSH and pings. These settings come before this text:
#
#   hold_table     the start of the names of its nftables tables
#   hold_radios    "INTERFACE PACKETS_PER_SECOND" for each radio
#   hold_ports     those of SSH, with commas between them
#   hold_s         when a hold lapses, should the controller be lost

# hold_rules FAMILY HOOK NUMBER INTERFACE RATE
hold_rules() {
    nft -f - 2>/dev/null <<END
add table $1 ${hold_table}_$3
delete table $1 ${hold_table}_$3
table $1 ${hold_table}_$3 {
    set held { type ifname; flags timeout; elements = { "$4" timeout ${hold_s}s }; }
    chain leaving {
        type filter hook $2 priority 0;
        tcp sport { $hold_ports } accept
        tcp dport { $hold_ports } accept
        oifname @held ip protocol != icmp limit rate over $5/second drop
    }
}
END
}

hold_tables() { nft list tables | grep " ${hold_table}_"; }
lift_hold() { hold_tables | while read -r table; do nft delete $table; done; }

hold() {
    set -- $hold_radios
    while [ $# -gt 0 ]; do
        # Where a kernel has no egress hook, the node's own traffic passes: any other hook would fail its sender.
        hold_rules netdev "egress device \"$1\"" $# "$1" "$2" || hold_rules ip forward $# "$1" "$2"
        shift 2
    done
    (
        trap '' HUP
        sleep $((hold_s + 1))
        hold_tables | while read -r table; do nft list $table | grep -q expires || nft delete $table; done
    ) </dev/null >/dev/null 2>&1 &
}
