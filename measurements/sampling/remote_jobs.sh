# Runs a node's share of a sample. POSIX sh, and nothing that OpenWrt's BusyBox lacks.
#
# The caller sets $limit_s and then calls `serve`. No job outlives this script: it ends when the
# controller's connection does, and a timer ends it if the controller merely falls silent.

folder=$(mktemp -d "${TMPDIR:-/tmp}/testbed-jobs.XXXXXX") || exit
: >"$folder/running"

# find_children PID...: sets children_PID for each.
find_children() {
    if test -e /proc/$$/task/$$/children; then
        for pid; do
            eval "children_$pid="
            read -r "children_$pid" <"/proc/$pid/task/$pid/children"
        done
        return
    fi
    # OpenWrt's kernel has no such files, and searching all processes takes longer.
    parents=
    for pid; do
        parents=$parents${parents:+|}$pid
        eval "children_$pid="
    done
    # shellcheck disable=SC2046 # each word becomes an argument
    set -- $(grep -sHE "^PPid:.($parents)\$" /proc/[0-9]*/status)
    while [ $# -ge 2 ]; do
        child=${1#/proc/}
        eval "children_$2=\"\$children_$2 ${child%%/*}\""
        shift 2
    done
}

# signal SIGNAL PATTERN: signals the jobs whose names match. A job may be a wrapper around its program.
signal() {
    pids=
    for file in "$folder"/$2.pid; do
        read -r pid <"$file" && pids="$pids $pid"
    done
    [ -n "$pids" ] || return 0
    # CONT must be quick, and a paused job still has the children that it had when it was paused.
    [ "$1" = CONT ] || find_children $pids
    for pid in $pids; do
        eval "kill -$1 $pid \$children_$pid"
    done
} 2>/dev/null

# stop SIGNAL
stop() {
    rm -f "$folder/running"
    signal "$1" '*'
    signal CONT '*'
}

finish() {
    stop KILL
    read -r timer <"$folder/timer" && kill -KILL "$timer"
    rm -rf "$folder"
} 2>/dev/null

trap finish EXIT
trap 'exit 1' HUP INT PIPE TERM

(
    trap '' HUP
    sleep "$limit_s" &
    echo $! >"$folder/timer"
    wait $! && [ -d "$folder" ] && stop KILL && kill $$
    [ -d "$folder" ] && finish
) </dev/null >/dev/null 2>&1 &

# launch NAME COMMAND...: its output goes under NAME, and its error output under NAME-errors.
launch() {
    (
        name=$1
        shift
        "$@" >"$folder/$name.out" 2>"$folder/$name-errors.out" &
        echo $! >"$folder/$name.pid"
        # A stop that came just now did not find the line above.
        [ -e "$folder/running" ] || kill -KILL $!
        wait $!
        status=$?
        rm -f "$folder/$name.pid"
        echo "ended $name $status"
    ) </dev/null 2>/dev/null &
}

# at_low_priority COMMAND...: for use with launch. OpenWrt has no nice.
at_low_priority() {
    command -v nice >/dev/null && exec nice -n 19 "$@"
    exec "$@"
}

# keep NAME COMMAND...: runs a quick command to its end. Its output goes under NAME.
keep() {
    name=$1
    shift
    "$@" >"$folder/$name.out" 2>&1
}

# show_output PATTERN: prints what the jobs whose names match have written so far.
show_output() {
    grep -sh '' "$folder"/$1.out
}

# show_load PORTS: prints each core's time, and the sockets on some ports, in hexadecimal and joined by |.
show_load() {
    grep -hE "^cpu[0-9]|:($1) " /proc/stat /proc/net/udp /proc/net/tcp
}

# find_sockets COUNT PATTERN TABLE...: prints the first matches of the first table that has any.
# Each read of a table searches all of the kernel's buckets, also the one that only finds its end.
find_sockets() {
    count=$1 pattern=$2
    shift 2
    for table; do
        grep -m "$count" -E "$pattern" "/proc/net/$table" && return
    done
}

# collect MARKER
collect() {
    echo collecting
    marker=$1
    set -- /dev/null
    for file in "$folder"/*.out; do
        [ -s "$file" ] || continue
        name=${file##*/}
        printf '\n%s %s\n' "$marker" "${name%.out}" >"$file.heading" || exit
        set -- "$@" "$file.heading" "$file"
    done
    cat "$@"
    exit 0
}

serve() {
    while read -r order; do
        eval "$order"
        echo obeyed
    done
}
