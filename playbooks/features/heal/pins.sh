# Pins a node to the gateway that stands in for its own: see pins.py. It follows watcher.sh, with these settings:
#
#   first_pin    the lowest ID that is a pin's
#   may_pin      whether this node is a gateway that may stand in
#   quiet_ticks  how long a pin outlasts its node's last packet
#   read_pins    an awk program
#   guard        on a gateway, the ruleset of the table `guard_table`, which stays for `guard_ticks`

lapsed=

# pins_with DEAD [LISTING]. A link counts as dead for as long as the detours keep off it.
pins_with() { printf '%s\n' "$map" "$2" | awk -v self="$self" -v dead="$1 $avoided $held" "$read_pins"; }

is_pinning() { eval "[ \$((\${changes_$1:-0} % 2)) = 1 ]"; }

# Raises this gateway's pins, and ends those that are idle or cannot hold.
judge_pins() {
    [ "$ticks" != "$guard_ticks" ] || end_guard
    [ -n "$may_pin" ] || return 0
    if [ -n "$diverted" ]; then
        for word in $(pins_with "" "$(nft list set ip "$table" lasting)"); do
            case $word in used:*) eval "used_${word#*:}=$ticks"; is_pinning "${word#*:}" || raise "${word#*:}" ;; esac
        done
    fi
    for pin in $own; do
        [ "$pin" -ge "$first_pin" ] && is_pinning "$pin" || continue
        eval "is_over=\$((ticks - used_$pin >= quiet_ticks))"
        case "$lapsed " in *" $pin "*) is_over=1 ;; esac
        [ "$is_over" = 0 ] || raise "$pin"
    done
}

# Takes the pins that cannot hold out of `dead`. A gateway that has died cannot end its own.
drop_lapsed_pins() {
    lapsed= holding= standing=
    for id in $dead; do
        if [ "$id" -ge "$first_pin" ]; then
            [ -n "$holding" ] || holding=" $(pins_with "$dead")"
            case $holding in *" holds:$id "*) ;; *) lapsed="$lapsed $id"; continue ;; esac
        fi
        standing="$standing $id"
    done
    dead=$standing
}

# Covers the time from this node's stop until all run the next plan. The next script ends the guard.
leave_guard() {
    [ -n "$will_restart" ] || { end_guard; return; }
    [ -n "$guard" ] && read -r followed <"$run/dead" || return 0
    for id in $followed; do
        [ "$id" -lt "$first_pin" ] || { printf '%s\n' "$guard" | nft -f -; return; }
    done
}

end_guard() { nft delete table ip "$guard_table" 2>/dev/null; }
