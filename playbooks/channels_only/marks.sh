# How the nodes of an owner's mesh tell each other a vote's outcome. Follows vote.sh, and replaces its way,
# which needs the mesh's own addresses and routes.
#
# A node shows a mark only if the controller was lost during the vote. The mark is a link-local IPv6
# address on each interface that has one already, so it reaches over radios, cables and bridges alike.

linked_interfaces() { sed -n 's/^fe80.* //p' /proc/net/if_inet6 | sort -u; }

# On OpenWrt a change of channel makes the interface anew, so the mark comes after it.
announce() {
    if [ "$1" = "$new_mark" ]; then go_to_new; else revert "$token"; fi
    for interface in $(linked_interfaces); do
        echo "$1 $interface" >>"$dir/link-marks"
        # Deprecated, so that the owner's daemon never sends from it. All nodes show the same address.
        ip -6 addr add "$1/128" dev "$interface" nodad preferred_lft 0 valid_lft 86400 2>/dev/null && continue
        # BusyBox knows none of those words.
        checks=/proc/sys/net/ipv6/conf/$interface/accept_dad
        read -r accept_dad <"$checks"
        echo 0 >"$checks"
        ip -6 addr add "$1/128" dev "$interface"
        sleep 1
        echo "$accept_dad" >"$checks"
    done
}

ask_neighbours() {
    for interface in $(linked_interfaces); do
        ping -6 -c 1 -W 1 "$new_mark%$interface" >/dev/null 2>&1 </dev/null && echo new &
        ping -6 -c 1 -W 1 "$old_mark%$interface" >/dev/null 2>&1 </dev/null && echo old &
    done | head -n 1
}
