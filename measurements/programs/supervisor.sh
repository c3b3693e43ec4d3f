# Runs a user's program, and ends all that it started. POSIX sh, and nothing that OpenWrt's BusyBox lacks.
#
# The caller sets $command, $marker, $grace_s and $silence_s, and may set $in_own_folder. The script prints
# that folder and waits for a line before it starts the program. It ends when its input does, or when no
# further line has come for $silence_s.

folder=$(mktemp -d "${TMPDIR:-/tmp}/testbed-program.XXXXXX") && mkdir "$folder/work" || exit
waiter= timer= members=

# Sets $members to the program's live processes. A daemon leaves its parent and its process group, and a
# privileged program hides its environment, but hardly any process does all three.
find_members() {
    members=" $members "
    for file in $(grep -ls "TESTBED_PROGRAM=$marker" /proc/[0-9]*/environ); do
        file=${file#/proc/}
        members="$members${file%/*} "
    done
    live=
    for file in /proc/[0-9]*/stat; do
        read -r line <"$file" || continue
        pid=${line%% *}
        set -- ${line##*) } # state, parent, process group
        case " $$ $waiter $timer " in *" $pid "*) continue ;; esac
        [ "$1" != Z ] && [ "$2" != "$timer" ] || continue
        case "$members$waiter $live " in
        *" $pid "* | *" $2 "*) live="$live $pid" ;;
        *) [ "$3" != $$ ] || live="$live $pid" ;;
        esac
    done
    members=$live
    [ -n "$members" ]
}

finish() {
    trap '' HUP INT PIPE TERM
    if find_members; then
        kill -TERM $members
        kill -CONT $members
        IFS=. read -r began_s rest </proc/uptime
        now_s=$began_s
        while [ $((now_s - began_s)) -le "$grace_s" ] && find_members; do
            sleep 0.05 || sleep 1
            IFS=. read -r now_s rest </proc/uptime
        done
        for _ in 1 2 3 4 5; do find_members && kill -KILL $members; done
    fi
    [ -z "$waiter" ] || wait "$waiter"
    kill "$timer"
    rm -rf "$folder"
} 2>/dev/null

trap finish EXIT
trap 'exit 1' HUP INT PIPE TERM

: >"$folder/heard"
(
    trap 'kill $!; exit' TERM
    while rm "$folder/heard"; do
        sleep "$silence_s" &
        wait $!
    done
    [ ! -d "$folder" ] || kill $$
) </dev/null >/dev/null 2>&1 &
timer=$!

echo "$folder/work"
while read -r order; do
    : >"$folder/heard"
    [ "$order" = start ] || continue
    (
        [ -z "$in_own_folder" ] || cd "$folder/work" || exit
        # Only the program gets the error output: this shell would report the signal that ends it.
        TESTBED_PROGRAM=$marker sh -c 'exec sh -c "$0" 2>&3 3>&-' "$command"
        printf '%s %s\n' "$marker" $?
    ) </dev/null 3>&2 2>/dev/null &
    waiter=$!
done
