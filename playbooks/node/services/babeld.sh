# Starts and stops babeld, with the rules that lead to its routes. It needs only BusyBox.
# It follows service.sh, and has these settings:
#
#   run        the folder of this script, and of all that it writes
#   tick_s     the time between two looks
#   config     babeld's configuration
#   routes     the table that babeld writes, and `announced` the one that it reads
#   entries    rules and routes, a line each: "rule|route WORDS"
#   opening    the rules that let babeld's packets through OpenWrt's firewall

# A babeld that was killed has left its routes behind. BusyBox's flush would take ours too, whatever its `proto`.
remove_learnt_routes() {
    ip -4 route show table "$routes" | grep -v 'metric 9999' | while read -r first second _; do
        [ "$first" = unreachable ] || second=
        ip -4 route del "$first" $second table "$routes" proto 42
    done
}

start_babeld() {
    printf '%s\n' "$config" >"$run/babeld.conf"
    remove_learnt_routes
    babeld -c "$run/babeld.conf" -I '' -S "$run/seqno" >>"$run/log" 2>&1 &
    echo $! >"$run/babeld.pid"
} 2>/dev/null

stop_babeld() {
    waited=0
    while is_running babeld; do
        if [ $((waited += 1)) -lt 6 ]; then kill "$pid"; else kill -9 "$pid"; fi
        pause
    done
}

# OpenWrt's sleep takes no fractions.
pause() { sleep 0.3 2>/dev/null || sleep 1; }

each_entry() {
    printf '%s\n' "$entries" | {
        result=0
        while read -r kind words; do ip "$kind" "$1" $words || result=1; done
        return $result
    }
}

has_entries() {
    found=$({ ip -4 rule show; ip -4 route show table all; } |
        grep -c -e "^$priorities:" -e 'table \(17[78]\|[56][0-9][0-9]\) .*metric 9999')
    [ "$found" -ge "$entry_count" ]
}

opened_handles() { nft -a list chain inet fw4 input 2>/dev/null | sed -n 's/.*"mesh-testbed babel" # handle //p'; }
open_firewall() {
    ! command -v fw4 >/dev/null || [ -n "$(opened_handles)" ] || printf '%s\n' "$opening" | nft -f - 2>/dev/null
}

# The three hooks, which later text may replace.
prepare() { :; }
clean_up() { :; }
look() {
    is_running babeld || start_babeld
    [ $((ticks % 5)) = 0 ] || return 0
    : >"$run/log"
    # Reloading a firewall or restarting the network takes these away.
    open_firewall
    has_entries || { stop_babeld; each_entry add; start_babeld; }
}

watch() {
    ticks=0
    while [ -e "$run/service.sh" ]; do
        # The time that a look takes on a busy node counts toward the tick.
        sleep "$tick_s" &
        sleeper=$! ticks=$((ticks + 1))
        look
        wait "$sleeper"
    done
}

start() {
    # shellcheck disable=SC2034  # for the hooks
    will_restart=yes
    stop
    prepare
    each_entry add || fail "ip refused the rules for babeld"
    open_firewall
    start_babeld
    pause
    is_running babeld || fail "babeld did not start: $(cat "$run/log")"
    start_watcher
}

stop() {
    stop_watcher
    stop_babeld
    clean_up
    each_entry del
    for family in -4 -6; do
        ip $family route flush table "$routes"
        ip $family route flush table "$announced"
    done
    for handle in $(opened_handles); do nft delete rule inet fw4 input handle "$handle"; done
    for file in "$run"/*; do [ "$file" = "$run/service.sh" ] || rm -f "$file"; done
} 2>/dev/null

# Until babeld has set its handler, the signal that asks for its tables would end it.
trap '' USR1
