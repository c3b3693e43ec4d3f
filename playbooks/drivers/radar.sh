# Keeps one radio and its peers together when radar takes their channel. It needs only BusyBox and iw.
#
# The kernel and wpa_supplicant listen for radar, detect it and stop sending. But wpa_supplicant then picks
# any channel at random, so this script ends it and joins the planned fallback, under the same mesh name.
# A radio that misses a peer scans the other channel for that name, and follows if it is there.
#
# Before this text come the driver's functions:
#   join planned|fallback   starts to join, and does not wait for the listening
#   is_alive                whether that is still under way, or done
#   quit                    leaves the mesh, and ends any listening. The interface stays up.
#   tune                    sets what the radio takes only once it has joined
# and these settings:
#   dir, run                the folder of all state, and that of this radio
#   ifname, phy, peers      `peers` are the addresses of the radios that the plan links it to
#   mesh_id                 as iw prints it
#   PLACE_mhz               the primary channel, for the places "planned" and "fallback"
#   PLACE_radar             those of its 20 MHz parts that need radar detection
#   join_s, bar_s           how long joining may take, and how long a hit bars a channel
#
# $run/state is "joining|joined|silent|failed PLACE CAUSE", where the cause of the last move is "none",
# "radar" or "peer". $dir/barred.MHZ holds the uptime at which a channel is free again. The kernel forgets
# that when the country changes, so these files outlast a restore.

net=/sys/class/net
uptime=/proc/uptime
tick_s=5

read_clock() { read -r now _ <"$uptime"; now=${now%.*}; }
# A rollback takes any line that starts with "mesh-testbed: " for a failure.
say() { echo "$ifname $*"; logger -t mesh-testbed "$ifname $*" 2>/dev/null; }
set_phase() { phase=$1; echo "$phase $place $cause" >"$run/next" && mv "$run/next" "$run/state"; }
has_carrier() { { read -r carrier <"$net/$ifname/carrier"; } 2>/dev/null && [ "$carrier" = 1 ]; }

# describe PLACE sets $mhz, $parts and $other.
describe() {
    case $1 in
    planned) mhz=$planned_mhz parts=$planned_radar other=fallback ;;
    *) mhz=$fallback_mhz parts=$fallback_radar other=planned ;;
    esac
}

is_free() (
    describe "$1"
    for part in $parts; do
        { read -r free_at <"$dir/barred.$part"; } 2>/dev/null && [ "$free_at" -gt "$now" ] && exit 1
    done
    exit 0
)

bar_this_channel() { describe "$place"; for part in $parts; do echo $((now + bar_s)) >"$dir/barred.$part"; done; }

# Takes over the kernel's bars, of which it tells the age.
copy_bars() {
    iw "$phy" channels 2>/dev/null | awk '/\* [0-9.]* MHz/ { mhz = int($2) } /DFS state: unavailable/ { print mhz, $5 }' |
        while read -r part age_s; do echo $((now + bar_s - age_s)) >"$dir/barred.$part"; done
}

# go PLACE joins there, or at the other place if that one is barred, or stays silent if both are.
go() {
    place=$1
    describe "$place"
    if ! is_free "$place" && is_free "$other"; then place=$other; fi
    since=$now missed= look_at=0 seen_at= alone_since=
    if is_free "$place"; then set_phase joining; join "$place"; else set_phase silent; fi
}

# The kernel drops routes and neighbours with a link that goes down, and babeld may not notice.
leave() {
    set_phase joining
    quit
    [ ! -e "$dir/replay" ] || sh "$dir/replay"
    [ ! -e "$dir/babel/service.sh" ] || sh "$dir/babel/service.sh" start
}

# move CAUSE gives up the channel for as long as a hit bars it, also where only a peer has seen the radar.
move() {
    cause=$1
    leave
    is_free "$place" && bar_this_channel
    describe "$place"
    say "leaves $mhz MHz ($cause)"
    go "$other"
}

is_elsewhere() {
    describe "$place"
    case $(iw dev "$ifname" info) in *"($mhz MHz)"* | *"($mhz.0 MHz)"*) return 1 ;; *" MHz)"*) return 0 ;; esac
    return 1
}

# Sets $missing to the number of peers that are silent, and $present to that of the others.
count_peers() {
    heard=$(iw dev "$ifname" station dump | awk '/^Station/ { mac = $2 } /inactive time/ && $3 < 3000 { print mac }')
    missing=0 present=0
    for peer in $peers; do
        case $heard in *"$peer"*) present=$((present + 1)) ;; *) missing=$((missing + 1)) ;; esac
    done
}

# Returns 0 if the mesh sends beacons at the other place, 1 if not, and 2 if the radio may not scan now.
scan_other() (
    describe "$other"
    # A plain `iw scan` hangs if it misses the end of the scan.
    iw dev "$ifname" scan trigger freq "$mhz" flush passive 2>/dev/null || exit 2
    sleep 1
    # The results also hold what the radio has heard on its own channel meanwhile.
    iw dev "$ifname" scan dump | wanted="$mhz MESH ID: $mesh_id" awk '
        $1 == "freq:" { mhz = int($2) }
        sub(/^[ \t]*/, mhz " ") && $0 == ENVIRON["wanted"] { found = 1 }
        END { exit !found }'
)

# Outside Europe a radio cannot scan from a radar channel, and must listen anew after leaving it. There the
# peers announce their move, so this is a last resort, and ever rarer unless the radio has no peer to lose.
scan_from_outside() {
    # A peer that is doing the same is back by then, or radios would keep missing each other.
    [ "$now" -ge $((missed + join_s)) ] || return 0
    if [ "$present" -gt 0 ]; then
        [ "$missing" -gt "$sought" ] && [ "$now" -ge "$may_leave_at" ] || return 0
        sought=$missing may_leave_at=$((now + leave_gap_s)) leave_gap_s=$((2 * leave_gap_s))
    fi
    leave
    if scan_other || scan_other || scan_other; then move peer; else go "$place"; fi
}

follow_peers() {
    count_peers
    if [ "$missing" = 0 ]; then
        missed= look_at=0 seen_at= alone_since= sought=0
        return
    fi
    missed=${missed:-$now}
    if [ "$present" = 0 ]; then alone_since=${alone_since:-$now}; else alone_since=; fi
    describe "$place"
    is_free "$other" || return 0
    if [ "$place" = fallback ] && [ "$now" -ge $((${alone_since:-$now} + bar_s)) ]; then
        cause=none
        leave
        go planned
        return
    fi
    # No radar drives a peer from a channel that has none.
    [ -n "$parts" ] || return 0
    [ "$missing" = "$last_missing" ] || last_missing=$missing missed=$now look_at=0
    [ "$now" -ge "$look_at" ] || return 0
    [ "$now" -lt $((missed + 2 * join_s)) ] || look_at=$((now + 60))
    scan_other
    case $? in
    0)
        # A peer that has just booted is on the planned channel only until it finds the others.
        seen_at=${seen_at:-$now}
        if [ "$place" = planned ] || [ "$now" -ge $((seen_at + 60)) ]; then move peer; fi
        ;;
    1) seen_at= ;;
    *) scan_from_outside ;;
    esac
}

look() {
    read_clock
    alerted=$woken woken=
    case $phase in
    silent) go planned; return ;;
    failed) [ "$now" -lt $((since + 30)) ] || go "$place"; return ;;
    esac
    strayed=
    if [ -n "$alerted" ] || [ "$phase" = joined ] || has_carrier; then ! is_elsewhere || strayed=1; fi
    if [ -n "$alerted$strayed" ] || { [ "$phase" = joined ] && ! has_carrier; }; then
        copy_bars
        is_free "$place" || { move radar; return; }
        # The kernel has followed a peer's announcement.
        [ -z "$strayed" ] || { move peer; return; }
    fi
    if has_carrier && is_alive; then
        [ "$phase" = joined ] || { tune >>"$run/log" 2>&1 || { give_up; return; }; set_phase joined; }
        : >"$run/log"
        # It has been read, and may hold a passphrase.
        [ ! -e "$run/conf" ] || rm "$run/conf"
        follow_peers
    elif [ "$phase" = joined ]; then
        leave
        go "$place"
    elif ! is_alive || [ "$now" -ge $((since + join_s)) ]; then
        give_up
    fi
}

give_up() {
    # On OpenWrt a second wpa_supplicant prints harmless errors of its ucode, as the first has the name in ubus.
    grep -vE 'sae_password|\.uc[,:]|^Reference error|^ *`|Near here|no PHY for|^$' "$run/log" | tail -n 3 >"$run/failure"
    leave
    since=$now
    set_phase failed
}

recall() {
    read_clock
    read -r phase place cause <"$run/state"
    since=$now woken= missed= look_at=0 seen_at= alone_since= last_missing= sought=0 may_leave_at=0 leave_gap_s=300
}

watch() {
    trap 'woken=1' USR1
    recall
    # wpa_supplicant's choice may be for indoors only, so a hit must not wait for the next tick.
    iw event >"$run/events" &
    echo $! >"$run/events.pid"
    while read -r event; do
        # OpenWrt's small iw gives only the numbers.
        case $event in
        *[Rr]adar* | *"event 94"* | *CAC* | *ch_switch* | *"event 88"* | *"channel switch"*) kill -USR1 $$ ;;
        esac
    done <"$run/events" &
    while [ -e "$run/state" ]; do
        if [ "$phase" = joining ]; then sleep 2 & else sleep "$tick_s" & fi
        [ -n "$woken" ] || wait $!
        look
    done
}

# A process id may have been given out again, so the command line must fit too.
is_running() { { read -r pid <"$run/$1.pid" && grep -q "$2" "/proc/$pid/cmdline"; } 2>/dev/null; }

stop_watching() {
    ! is_running watcher "$run" || kill -9 "$pid"
    ! is_running events event || kill -9 "$pid"
    rm -f "$run/events"
}

# resume also takes over from an earlier copy of this script, and leaves the radio as it is.
resume() {
    stop_watching
    mkfifo "$run/events" || exit
    sh "$run/watch.sh" watch >/dev/null 2>&1 &
    echo $! >"$run/watcher.pid"
}

start() {
    read_clock
    copy_bars
    cause=none
    is_free planned || cause=radar
    go planned
    describe "$place"
    [ "$phase" != joining ] || [ -z "$parts" ] || say "listens for radar on $mhz MHz, for up to a minute, before it joins"
    resume
}

stop() {
    stop_watching
    quit && rm -rf "$run"
}

trap '' HUP
exec </dev/null
"$1"
