# Finds dead hops, has babeld announce them, and diverts the traffic that any announced one would carry.
#
#   tick_s        the time between two looks at babeld's tables
#   hops          this node's hops, a line each: "ID INTERFACE NEXT_HOP OWN_RADIO FAR_RADIO"
#   uplink        the interface of a gateway that another can stand in for, and `uplink_id` its ID
#   table         the name of the nftables table that `ruleset` fills, if there is one
#   detour        `detour ID VERDICT` prints the rules for the packets that need this hop from here on
#   return_ticks  `return_ticks ID` sets `delay`, the wait for the nodes nearer to the hop
#
# An alarm is the route fd6d:1:ID:COUNT:1:1:1:1/128. The count rises with each change, and is odd while
# the hop is dead. So an update that is lost changes nothing.

# A hop is dead once its doubts add up to this. One sign of life clears them.
max_doubt=30
hold_ticks=2 alarm_life_ticks=30
known= held= diverted= answering= own= announcements=0

# Prints "good:INTERFACE:ADDRESS" for each neighbour with which babeld has a link both ways, "heard:..." for
# the others, and "alarm:ID:COUNT". Only a route tells a neighbour's address, and routes come and go.
read_tables() {
    awk -v kept="$run/addresses" '
        FILENAME == kept { address[$1 " " $2] = $3; next }
        $1 == "Neighbour" { state[$4 " " $2] = ($10 < 65535 && $12 < 65535) ? "good" : "heard" }
        $1 ~ /^fd6d:1:/ && $5 < 65535 { split($1, part, ":"); if (part[4] + 0 > count[part[3]] + 0) count[part[3]] = part[4] }
        $2 == "from" {
            for (i = 3; i < NF; i++) if ($i == "via" && $(i + 4) == "nexthop") {
                key = $(i + 1) " " $(i + 3)
                if (address[key] != $(i + 5)) { address[key] = $(i + 5); print key, address[key] >>kept }
            }
        }
        END {
            for (key in state) { split(key, part, " "); printf "%s:%s:%s ", state[key], part[1], address[key] }
            for (id in count) printf "alarm:%s:%s ", id, count[id]
        }
    ' "$run/addresses" "$run/log"
}

# ask ID SOURCE TARGET pings in the background. Unlike a hello, a ping is sent again if it collides.
ask() { { ping -c 1 -W $((2 * tick_s)) -I "$2" "$3" && : >"$run/answer.$1"; } >/dev/null 2>&1 & }
has_answered() { [ -e "$run/answer.$1" ] && rm -f "$run/answer.$1"; }

# Up to 1.12.1, babeld retracts the wrong prefix when a route leaves the kernel. At its exit it retracts all,
# so nothing is withdrawn while it runs.
announce_default() { ip route "$1" 0.0.0.0/0 dev lo table "$announced"; }
announce() {
    eval "alarm=fd6d:1:$1:\$changes_$1:1:1:1:1/128"
    echo "$alarm" >>"$run/alarms"
    ip -6 route add unreachable "$alarm" table "$announced"
}

# BusyBox can neither list nor flush an IPv6 table other than the main one.
withdraw_alarms() {
    [ -e "$run/alarms" ] || return 0
    while read -r alarm; do ip -6 route del unreachable "$alarm" table "$announced"; done <"$run/alarms"
    rm -f "$run/alarms"
}

raise() {
    eval "changes_$1=\$((\${changes_$1:-0} % 9998 + 1))"
    case " $own " in *" $1 "*) ;; *) own="$own $1" ;; esac
    if [ "$1" = "$uplink_id" ] || [ $((announcements += 1)) -gt 32 ]; then
        stop_babeld
        [ "$1" != "$uplink_id" ] || announce_default "$2"
        withdraw_alarms
        for id in $own; do announce "$id"; done
        announcements=0
        start_babeld
    else
        announce "$1"
    fi
}

# judge ID DOUBT. A dead hop comes back after three signs of life.
judge() {
    eval "doubt=\${doubt_$1:-0} signs=\${signs_$1:-0}"
    if [ "$doubt" -lt $max_doubt ]; then
        doubt=$(($2 ? doubt + $2 : 0)) signs=0
        [ "$doubt" -lt $max_doubt ] || raise "$1" del
    elif [ "$2" != 0 ]; then
        [ "$2" = 1 ] || signs=0
    elif [ $((signs += 1)) -ge 3 ]; then
        doubt=0
        raise "$1" add
    fi
    eval "doubt_$1=$doubt signs_$1=$signs"
}

judge_hops() {
    set -- $hops
    while [ $# -gt 0 ]; do
        case " $seen" in
        *" good:$2:$3 "*) added=0 ;;
        # A full queue drops hellos too, so a link that works one way gets six times as long.
        *" heard:$2:$3 "*) added=1 ;;
        *) added=6 ;;
        esac
        [ $added = 0 ] || ask "$1" "$4" "$5"
        ! has_answered "$1" || added=0
        judge "$1" $added
        shift 5
    done
}

judge_uplink() {
    # shellcheck disable=SC2046  # the route is split into its words
    set -- $(ip -4 route show table all dev "$uplink" 2>/dev/null | grep '^default')
    added=0
    if [ $# = 0 ] || ! ip link show dev "$uplink" | grep -q LOWER_UP; then
        added=10
    elif [ "$2" = via ]; then
        ask "$uplink_id" "$uplink" "$3"
        if has_answered "$uplink_id"; then
            answering=$3
        # A router that has never answered a ping may be set not to.
        elif [ "$answering" = "$3" ] || ! ip neigh show dev "$uplink" | grep -q "^$3 .*lladdr"; then
            added=3
        fi
    fi
    judge "$uplink_id" $added
}

note_alarms() {
    for word in $seen; do
        case $word in alarm:*[!0-9:]*) continue ;; alarm:*) word=${word#alarm:} ;; *) continue ;; esac
        id=${word%:*} count=${word#*:}
        case " $known " in *" $id "*) ;; *) known="$known $id" ;; esac
        eval "[ $count -lt \${count_$id:-0} ] || count_$id=$count unseen_$id=0"
    done
}

# Traffic for a dead hop is first dropped, until all nodes can have heard of it, and then diverted.
follow_alarms() {
    before="$held/$diverted" held= diverted=
    for id in $known; do
        eval "count=\$count_$id unseen=\$((unseen_$id + 1)) age=\${age_$id:-0} calm=\${calm_$id:-0}"
        # Its sender has died or restarted.
        [ "$unseen" -le $alarm_life_ticks ] || count=0
        if [ $((count % 2)) = 1 ]; then
            age=$((age + 1)) calm=0
        elif [ "$age" != 0 ]; then
            delay=0; return_ticks "$id"
            age=$(((calm += 1) > delay ? 0 : age + 1))
        fi
        eval "count_$id=$count unseen_$id=$unseen age_$id=$age calm_$id=$calm"
        if [ "$age" -gt $hold_ticks ]; then diverted="$diverted $id"; elif [ "$age" != 0 ]; then held="$held $id"; fi
    done
    [ "$held/$diverted" != "$before" ] || return 0
    load_detours || held="$held again"
    echo $diverted >"$run/dead"
}

has_detours() { [ -z "$table" ] || nft list chain ip "$table" arriving 2>/dev/null | grep -q divert; }

load_detours() {
    [ -n "$table" ] || return 0
    {
        printf '%s\n' "add table ip $table" "delete table ip $table" "$ruleset"
        for id in $diverted; do detour "$id" "goto babel"; done
        for id in $held; do detour "$id" drop; done
        [ -n "$held$diverted" ] || detour none
    } | nft -f -
}

look() {
    seen=$(read_tables)
    : >"$run/log"
    echo "$seen" >"$run/neighbours"
    note_alarms
    follow_alarms
    judge_hops
    [ -z "$uplink" ] || judge_uplink
}
