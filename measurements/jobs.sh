# Runs a node's share of a sample. POSIX sh, and nothing that BusyBox lacks.
#
# The caller sets $limit_s, defines the steps and then calls `serve`. No job outlives this script: it ends
# when the controller's connection does, and a timer ends it if the controller merely falls silent.

folder=$(mktemp -d "${TMPDIR:-/tmp}/testbed-jobs.XXXXXX") || exit
: >"$folder/running"

signal() {
    for file in "$folder"/*."$2"; do read -r pid <"$file" && kill "-$1" "$pid"; done 2>/dev/null
}

stop() {
    rm -f "$folder/running"
    signal "$1" pid
}

finish() {
    stop KILL
    signal KILL timer
    rm -rf "$folder"
}

trap finish EXIT
trap 'exit 1' HUP INT PIPE TERM

(
    trap '' HUP
    sleep "$limit_s" &
    echo $! >"$folder/limit.timer"
    wait $! && [ -d "$folder" ] && stop KILL && kill $$
    [ -d "$folder" ] && finish
) </dev/null >/dev/null 2>&1 &

# launch NAME COMMAND...
launch() {
    (
        name=$1
        shift
        "$@" >"$folder/$name.out" 2>&1 &
        echo $! >"$folder/$name.pid"
        # A stop that came just now did not find the line above.
        [ -e "$folder/running" ] || kill -KILL $!
        wait $!
        status=$?
        mv "$folder/$name.pid" "$folder/$name.ended"
        echo "ended $name $status"
    ) </dev/null 2>/dev/null &
}

# listening NAME PORT_IN_HEX
listening() {
    until [ -e "$folder/$1.ended" ] || grep -q ":$2 00000000:0000 0A" /proc/net/tcp; do
        sleep 0.02 2>/dev/null || sleep 1
    done
}

# collect MARKER
collect() {
    echo collecting
    for file in "$folder"/*.out; do
        [ -e "$file" ] || continue
        name=${file##*/}
        printf '\n%s %s\n' "$1" "${name%.out}"
        cat "$file"
    done
    exit 0
}

serve() {
    while read -r step argument; do "$step" "$argument"; done
}
