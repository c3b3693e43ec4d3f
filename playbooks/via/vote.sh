# A node's part in a two-phase commit, which ends the same way on all nodes without the controller too.
# Follows rollback.sh, with $vote (a folder), $table, $listen_s, $new_mark and $old_mark set.
#
# $vote/state is one of:
#   open      Left alone, the node goes back. The first node stays so until it is told "new": it decides.
#   prepared  The first node may have decided either way, so this node must find out.
#   new       The new plan stays.
#
# Nodes have no keys to each other, so one that knows the outcome answers pings to $new_mark or $old_mark.

open_vote() {
    renew && echo open >"$vote/state" || return
    stop_timer
    leave() {
        trap '' HUP INT PIPE TERM
        trap - EXIT
        stop_timer
        exec sh "$vote/settle" </dev/null >/dev/null 2>&1
    }
    start_timer
}

set_state() { echo "$1" >"$vote/next" && mv "$vote/next" "$vote/state"; }

prepare() {
    renew && : >>"$dir/undo.$token" && : >>"$dir/progress.$token" &&
        cp "$dir/undo.$token" "$vote/undo" && cp "$dir/progress.$token" "$vote/progress" && set_state prepared
}

commit() { renew && set_state new && { reached kept; announce "$new_mark"; true; }; }

# BusyBox would put the route in the main table, which comes after the mesh's.
announce() { echo "$1" >>"$dir/marks"; ip route add local "$1" dev lo table local; }

settle() {
    renew
    read -r outcome <"$vote/state"
    [ "$outcome" != prepared ] || find_outcome
    if [ "$outcome" = new ]; then
        announce "$new_mark"
        go_to_new
        reached kept
    else
        announce "$old_mark"
    fi
    rm -rf "$vote"
    leave
}

# The others may be on either plan's channels by now, so the node listens on both in turn. It waits on the
# old plan, for a day at most, and without the lock, so that a controller can step in.
find_outcome() {
    uptime_now; last=$((now + 86400)) pause_s=$listen_s
    until listen; do
        revert "$token"
        listen && return
        found=$(cat "$dir/plan.json")
        rm -f "$dir/lock"
        sleep "$pause_s"
        [ "$pause_s" -ge 240 ] || pause_s=$((2 * pause_s))
        until take_lock; do sleep "$listen_s"; done
        trap '' HUP INT PIPE TERM
        if [ ! -e "$vote/state" ] || [ "$found" != "$(cat "$dir/plan.json")" ] || [ "$now" -gt "$last" ]; then
            rm -rf "$vote"
            exit
        fi
        listen && return
        go_to_new
    done
}

go_to_new() {
    [ ! -e "$dir/undo.$token" ] || return 0
    cp "$vote/progress" "$dir/progress.$token"
    cp "$vote/undo" "$dir/undo.$token"
    sh "$vote/redo"
}

listen() {
    uptime_now; limit=$((now + listen_s))
    while renew; [ "$now" -lt "$limit" ]; do
        outcome=$(ask_neighbours)
        [ -z "$outcome" ] || return 0
        sleep 1
        uptime_now
    done
    return 1
}

ask_neighbours() {
    ip route show table "$table" | sed -n 's/.* via \([^ ]*\) dev \([^ ]*\) .*onlink.*/\1 \2/p' | sort -u |
        while read -r neighbour interface; do
            renew
            answers "$new_mark" && echo new && break
            answers "$old_mark" && echo old && break
        done
}

answers() {
    ip route replace "$1" table "$table" via "$neighbour" dev "$interface" onlink || return
    ping -c 1 -W 1 "$1" >/dev/null </dev/null
    answered=$?
    ip route del "$1" table "$table"
    return $answered
}
