# Runs a node's share of a sample. POSIX sh, and nothing that BusyBox lacks.
#
# The caller sets $limit_s and then calls `serve`. No job outlives this script: it ends when the
# controller's connection does, and a timer ends it if the controller merely falls silent.

folder=$(mktemp -d "${TMPDIR:-/tmp}/testbed-jobs.XXXXXX") || exit
: >"$folder/running"

# signal SIGNAL PATTERN: signals the jobs whose names match. A job may be a wrapper around its program.
signal() {
    for file in "$folder"/$2.pid; do
        read -r pid <"$file" || continue
        children=
        read -r children <"/proc/$pid/task/$pid/children"
        kill "-$1" "$pid" $children
    done 2>/dev/null
}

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

# await_socket REGEX: waits for a line in the kernel's tables of sockets.
await_socket() {
    # Where sleep takes only whole seconds it fails at once, and the loop spins for a moment instead.
    while sleep 0.01 2>/dev/null; ! grep -Eq "$1" /proc/net/udp /proc/net/tcp; do :; done
}

# collect MARKER
collect() {
    echo collecting
    for file in "$folder"/*.out; do
        [ -s "$file" ] || continue
        name=${file##*/}
        printf '\n%s %s\n' "$1" "${name%.out}"
        cat "$file"
    done
    exit 0
}

serve() {
    while read -r order; do
        eval "$order"
        echo obeyed
    done
}
