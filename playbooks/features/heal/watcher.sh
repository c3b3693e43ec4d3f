# Finds dead links, has babeld announce them, and diverts the traffic that any announced one would carry.
# It replaces the hooks of babeld.sh, and has these further settings:
#
#   self, prefix  this node's number, and the first 48 bits of what the nodes of this map announce
#   hops          its links, a line each: "ID INTERFACE FAR_NODE FAR_ADDRESS OWN_RADIO FAR_RADIO"
#   uplink        the interface of a gateway that another can stand in for, and `uplink_id` its ID
#   planned       the plan's routes over `radios`, which include cables: "IS_HEALED TARGET table TABLE WORDS"
#   table         the name of the nftables table that `ruleset` fills
#   map           the input of `shortest_paths`, which is an awk program, as `read_tables` is
#   detour        `detour ID INSIDE OUTSIDE` prints the rules for the packets that need this link from here on,
#                 or that this pin holds
#   return_ticks  `return_ticks ID` sets `delay`, the wait for the nodes nearer to the link
#   last_return   the longest such wait on any node

# Silence is counted in hellos, four to a tick. A full queue or a weak signal loses many in a row, so a link gets
# more time the more of the last 16 have gone missing lately.
hellos_per_tick=4 least_patience=9 most_lost=12 elapsed=4 looked_at=
# The other nodes may start later.
start_patience=40
known= held= diverted= avoided= answering= own= announcements=0 unanswered=0 radios_up= mended=

# ask ID SOURCE TARGET pings in the background. Unlike a hello, a ping is sent again if it collides.
ask() { { ping -c 1 -W $((3 * tick_s)) -I "$2" "$3" && echo >"$run/answer.$1"; } >/dev/null 2>&1 & }
has_answered() { [ -s "$run/answer.$1" ] && : >"$run/answer.$1"; }

announce() {
    echo "$prefix:$self:$1:$2:1:1/128" >>"$run/alarms"
    ip -6 route add unreachable "$prefix:$self:$1:$2:1:1/128" table "$announced"
}

# BusyBox can neither list nor flush an IPv6 table other than the main one.
withdraw_all() {
    [ -e "$run/alarms" ] || return 0
    while read -r alarm; do ip -6 route del unreachable "$alarm" table "$announced"; done <"$run/alarms"
    rm -f "$run/alarms"
}

# Up to 1.12.1, babeld retracts the wrong prefix when a route leaves the kernel. At its exit it retracts all,
# so nothing is withdrawn while it runs.
announce_anew() {
    stop_babeld
    withdraw_all
    announce ffff 1
    for each in $own; do eval "announce $each \$((changes_$each = (changes_$each - 1) % 9000 + 1))"; done
    announcements=0
    start_babeld
}

raise() {
    eval "changes=\$((changes_$1 = \${changes_$1:-0} + 1))"
    case " $own " in *" $1 "*) ;; *) own="$own $1" ;; esac
    if [ $((announcements += 1)) -gt 64 ]; then announce_anew; else announce "$1" "$changes"; fi
}

# judge ID SILENT LOST [gone]. SILENT is `answered` after a ping's reply. Three of those revive a dead link.
judge() {
    eval "silence=\${silence_$1:--$start_patience} lost=\${lost_$1:-0} signs=\${signs_$1:-0}"
    eval "is_dead=\$((\${changes_$1:-0} % 2))"
    [ $((ticks % 8)) != 0 ] || lost=$((lost ? lost - 1 : 0))
    [ "$3" -le "$lost" ] || lost=$(($3 < most_lost ? $3 : most_lost))
    silence=$((silence + elapsed))
    if [ "$2" = answered ]; then
        # A whole tick had passed with no sign of life.
        [ "$is_dead" = 1 ] || [ "$silence" -lt $((elapsed + hellos_per_tick)) ] || lost=$most_lost
        silence=0
    elif [ "$2" -lt 16 ] && { [ "$2" -lt "$silence" ] || [ "$silence" -lt 0 ]; }; then
        silence=$2
    fi
    if [ "$is_dead" = 0 ]; then
        signs=0
        patience=$((3 + 5 * lost / 2))
        [ "$silence" -lt $((patience > least_patience ? patience : least_patience)) ] && [ -z "$4" ] || raise "$1"
    elif [ "$2" != answered ] || [ -n "$4" ]; then
        signs=$((signs ? signs - 1 : 0))
    elif [ $((signs += 1)) -ge 3 ]; then
        raise "$1"
    fi
    eval "silence_$1=$silence lost_$1=$lost signs_$1=$signs"
}

judge_hops() {
    set -- $hops
    while [ $# -gt 0 ]; do
        silent=16 missing=0 gone=
        case " $seen" in *" hello:$2:$3:"*)
            word=" $seen" word=${word#*" hello:$2:$3:"} word=${word%% *}
            silent=${word%:*} missing=${word#*:} ;;
        esac
        case " $seen" in *" up:$2 "*) ;; *) [ "$ticks" -lt 10 ] || gone=yes ;; esac
        eval "is_dead=\$((\${changes_$1:-0} % 2))"
        is_answered=; ! has_answered "$1" || is_answered=yes
        # Only a ping shows that both ends of a dead link have the plan's routes again.
        if [ "$silent" -ge 2 ] || [ "$is_dead" = 1 ]; then
            ask "$1" "$5" "$6"
            # A full queue drops most pings too, so a link that is about to be given up gets a volley.
            if [ "$silent" -ge 3 ] && [ "$is_dead" = 0 ] && [ -z "$is_answered" ]; then
                for _ in 1 2 3 4 5 6 7 8; do ask "$1" "$5" "$6"; done
            fi
            [ -z "$is_answered" ] || silent=answered
        fi
        judge "$1" "$silent" "$missing" $gone
        shift 6
    done
}

judge_uplink() {
    # shellcheck disable=SC2046  # the route is split into its words
    set -- $(ip -4 route show table all dev "$uplink" 2>/dev/null | grep '^default')
    flags=$(ip link show dev "$uplink" 2>/dev/null)
    silent=answered
    case "$1 $2 $3 $flags" in
    "default via "[0-9]*LOWER_UP*)
        if has_answered "$uplink_id"; then
            answering=$3
        elif [ "$answering" = "$3" ]; then
            silent=16
        else
            # A router that has never answered a ping may be set not to. PPP and mobile links have no ARP either.
            case $flags in
            *NOARP* | *POINTOPOINT*) ;;
            *) ip neigh show dev "$uplink" | grep -q "^$3 .*lladdr" || silent=16 ;;
            esac
        fi
        ask "$uplink_id" "$uplink" "$3" ;;
    default*LOWER_UP*) ;;
    *) silent=16 ;;
    esac
    # One ping a tick says less than four hellos do.
    judge "$uplink_id" "$silent" 5
}

# Traffic for a dead link is first dropped, until all nodes can have heard of it, and then diverted.
follow_alarms() {
    dead=
    for word in $seen; do case $word in dead:*[!0-9]*) ;; dead:?*) dead="$dead ${word#dead:}" ;; esac; done
    # The others read an alarm up to a tick after it was raised, so its sender starts a tick late.
    dead="$dead $own_dead" own_dead=
    for id in $own; do eval "[ \$((changes_$id % 2)) = 0 ]" || own_dead="$own_dead $id"; done
    drop_lapsed_pins
    for id in $dead; do case " $known " in *" $id "*) ;; *) known="$known $id" ;; esac; done

    before="$held/$diverted/$avoided" was_held=$held held= diverted= avoided=
    for id in $known; do
        eval "calm=\${calm_$id:-$last_return}"
        delay=0; return_ticks "$id"
        case " $dead " in
        *" $id "*)
            [ "$calm" -lt "$last_return" ] || { held="$held $id"; eval "calm_$id=0"; continue; }
            calm=0 ;;
        *) calm=$((calm < last_return ? calm + 1 : calm)) ;;
        esac
        eval "calm_$id=$calm"
        [ "$calm" -gt "$delay" ] || diverted="$diverted $id"
        # The detours keep off a link for as long as any node still takes them.
        [ "$calm" -ge "$last_return" ] || avoided="$avoided $id"
    done
    [ "$held/$diverted/$avoided" != "$before" ] || return 0
    # The word takes a moment for each hop, on top of the tick.
    [ -z "$was_held" ] || sleep "$margin_s" 2>/dev/null || sleep "$tick_s"
    load_detours || avoided="$avoided again"
    echo $diverted >"$run/dead"
}

has_detours() { nft list chain ip "$table" arriving 2>/dev/null | grep -q divert; }

# A node that has not yet heard of an alarm may send a diverted packet straight back. No path does that.
u_turns() {
    while read -r next_hop _ _ _ mac _; do
        echo "add rule ip $table u_turns ether saddr $mac rt ip nexthop $next_hop counter drop"
    done <"$run/permanent"
}

load_detours() {
    {
        printf '%s\n' "add table ip $table" "delete table ip $table" "$ruleset"
        printf '%s\n' "$map" | awk -v self="$self" -v table="$table" -v untrack="$untrack" -v held="$held" \
            -v avoided="$avoided" -v diverted="$diverted" "$shortest_paths"
        u_turns
        for id in $diverted; do detour "$id" "goto inside" "goto outside"; done
        for id in $held; do detour "$id" drop drop; done
    } | nft -f -
}

# The kernel drops a radio's routes and neighbours when that goes down, and does not bring them back. Meanwhile
# sockets and rp_filter want some route before nftables can divert a packet, so one over another radio stands in.
mend_routes() {
    stand_in=
    set -- $hops
    while [ $# -gt 0 ]; do
        case " $seen" in *" up:$2 "*) stand_in="src $address via $4 dev $2 onlink" ;; esac
        shift 6
    done
    printf '%s\n' "$planned" | while read -r is_healed target _ number words; do
        ip route replace "$target" table "$number" $words || [ "$is_healed" = 0 ] || [ -z "$stand_in" ] ||
            ip route replace "$target" table "$number" $stand_in
    done
    while read -r words; do ip neigh replace ${words% PERMANENT*} nud permanent; done <"$run/permanent"
}

prepare() {
    : >"$run/kept"
    for name in $radios; do ip -4 neigh show | grep " dev $name .*PERMANENT"; done >"$run/permanent"
    load_detours || fail "nftables refused the rules for detours"
    announce ffff 1 || fail "ip refused an IPv6 route for babeld"
}

clean_up() {
    leave_guard
    nft delete table ip "$table"
    withdraw_all
}

repair() {
    has_detours || load_detours
    open_firewall
    has_entries && [ -z "$mended" ] && return
    each_entry add
    # While a radio stays down, its entries stay away, and nothing more is to be done.
    [ "$mended" = "$found$radios_up" ] || mend_routes
    if has_entries; then mended=; else mended=$found$radios_up; fi
}

read_babeld() {
    : >"$run/log"
    if is_running babeld; then kill -USR1 "$pid"; else start_babeld; fi
    # There may be no sleep under a second, but each subshell lets babeld run.
    for _ in 1 2 3; do [ -s "$run/log" ] && break; (:); done
    [ -s "$run/log" ] || pause
    seen=$(awk -v kept="$run/kept" -v self="$self" -v prefix="$prefix" "$read_tables" \
        "$run/kept" /proc/net/if_inet6 "$run/log")
    echo "$seen" >"$run/neighbours"
    case $seen in *dumped*) unanswered=0 ;; *) unanswered=$((unanswered + 1)) ;; esac
    # It hangs, so it passes on no alarm. The next look starts another.
    [ "$unanswered" -lt 3 ] || { ! is_running babeld || kill -9 "$pid"; unanswered=0; }
}

# Sets `elapsed` to the hellos that were due since the last look. A busy node looks late, but it must have had
# the time to ping.
read_clock() {
    read -r now _ </proc/uptime
    now=$((${now%.*} * 100 + 1${now#*.} - 100))
    elapsed=$(((now - ${looked_at:-$now} + 12) * hellos_per_tick / 100 / tick_s)) looked_at=$now
    elapsed=$((elapsed < hellos_per_tick ? hellos_per_tick : elapsed > 7 ? 7 : elapsed))
}

look() {
    read_clock
    read_babeld
    judge_hops
    [ -z "$uplink" ] || judge_uplink
    judge_pins
    was_up=$radios_up radios_up=
    for name in $radios; do case " $seen" in *" up:$name "*) radios_up="$radios_up $name" ;; esac; done
    follow_alarms
    # A route may stand in only once the traffic that it would mislead is held, which takes a tick.
    [ "$was_up" = "$radios_up" ] && { [ -n "$is_due" ] || [ $((ticks % 5)) = 0 ]; } && repair
    [ "$was_up" = "$radios_up" ] && is_due= || is_due=yes
}
