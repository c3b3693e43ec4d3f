# Raises the rates of a node's classes while airtime is idle. It needs BusyBox, tc and nft.
# It follows service.sh, and has these settings:
#
#   run               the folder of this script, and of all that it writes
#   tick_s            the time between two looks
#   address, network  this node's, and the mesh's
#   radios            the interfaces that have classes
#   ledger, loans     the table of loans.awk, and that program
#   detours           a file that names any links which the mesh routes round
#
# The nodes have no other way to talk than ping, so the size of a ping is its message. The receiver's kernel
# notes the sender in a set for that message, forgets it after some ticks, and sends no reply.

table=mesh_testbed_borrow
first_bytes=17 asking=8

listen() {
    {
        printf '%s\n' "add table ip $table" "delete table ip $table" "add table ip $table"
        echo "add chain ip $table hear { type filter hook input priority -10; }"
        for message in 0 1 2 3 4 5 6 7 $asking; do
            lasts_ms=$((tick_s * (message == asking ? 10000 : 2500)))
            echo "add set ip $table said$message { type ipv4_addr; flags dynamic, timeout; timeout ${lasts_ms}ms; }"
            echo "add rule ip $table hear icmp type echo-request ip length $((28 + first_bytes + message))" \
                "ip saddr $network ip daddr $address update @said$message { ip saddr } drop"
        done
    } | nft -f -
}

observe() {
    printf '%s\n' "$ledger"
    cat "$run/last"
    # Reloading a firewall may take the table away.
    nft list table ip "$table" || listen
    [ ! -e "$detours" ] || { read -r dead <"$detours"; [ -z "$dead" ] || echo halt; }
    for name in $radios; do echo "radio $name"; tc -s class show dev "$name"; done
    read -r now _ </proc/uptime
    echo "now $now"
}

decide() {
    observe | awk "$loans" >"$run/next.$$" && mv "$run/next.$$" "$run/last" || return
    ! grep -q ^change "$run/last" || sed -n 's/^change/class &/p' "$run/last" | tc -force -batch -
}

watch() {
    while [ -e "$run/service.sh" ]; do
        sleep "$tick_s" &
        sleeper=$!
        decide
        while read -r kind other message; do
            [ "$kind" = send ] || continue
            # In a subshell, so that this one need not wait for it or remember it.
            (ping -c 1 -W 1 -s $((first_bytes + message)) -I "$address" "$other" &)
        done <"$run/last"
        wait "$sleeper"
    done
}

# With nothing kept from an earlier look, no class borrows.
end_loans() { : >"$run/last"; decide; }

start() {
    stop
    said=$(listen 2>&1) || fail "nftables refused the rules for --borrow: $said"
    end_loans
    start_watcher
}

stop() {
    stop_watcher
    [ ! -e "$run/last" ] || end_loans
    nft delete table ip "$table"
    rm -f "$run/last" "$run"/next.* "$run/watcher.pid"
} 2>/dev/null
