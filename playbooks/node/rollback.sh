# What keeps a node safe while a controller works on it. It runs in the controller's one shell on the
# node, after $dir, $stored, $token, $owner and $lease are set. It needs only BusyBox.
#
#   lock            "TOKEN EXPIRY PID OWNER". The expiry counts in the node's uptime, so clocks may differ.
#   undo.TOKEN      a script that brings back what the controller found
#   progress.TOKEN  how far the change got, or "kept" once the controller has confirmed it

proc=/proc

# The offset gives every time the same width.
uptime_now() { read -r now _ </proc/uptime; now=$((${now%.*} + 1000000000)); }
read_lock() { holder= expiry=0; { read -r holder expiry pid holder_name <"$dir/lock"; } 2>/dev/null; }
stamp() { uptime_now; stamp="$token $((now + lease + ${1:-0} + 1)) $$ $owner"; }

# renew [EXTRA_SECONDS] overwrites in place, so that no reader meets an empty lock.
# shellcheck disable=SC2120  # the controller passes the argument
renew() { read_lock; [ "$holder" = "$token" ] && stamp "$1" && printf '%s\n' "$stamp" 1<>"$dir/lock"; }

lock_is_live() { read_lock; uptime_now; [ -n "$holder" ] && [ "$expiry" -gt "$now" ] && kill -0 "$pid" 2>/dev/null; }
show_lock() { lock_is_live && echo "$((expiry - now)) $holder_name"; }

take_lock() {
    # shellcheck disable=SC2174  # only the last folder is private
    [ -d "$dir" ] || mkdir -p -m 700 "$dir" || return 2
    if ! create_lock; then
        read_lock || sleep 1 # its maker may be about to fill it
        show_lock && return 1
        rm -f "$dir/lock"
        create_lock || { show_lock; return 1; }
    fi
    # A signal would otherwise end the shell without its exit trap.
    trap leave EXIT
    trap 'exit 1' HUP INT PIPE TERM
    # undo.log is what the last undo printed, and no script.
    for left in "$dir"/undo.*; do [ -e "$left" ] && [ "$left" != "$dir/undo.log" ] && revert "${left##*.}"; done
    waited=0
    while [ -e "$dir/undoing" ]; do
        [ $((waited += 1)) -lt 30 ] || { sh "$dir/undoing" >/dev/null 2>&1; rm -f "$dir/undoing"; }
        sleep 1
        renew
    done
}

create_lock() {
    stamp
    set -C
    printf '%s\n' "$stamp" 2>/dev/null >"$dir/lock"
    created=$?
    set +C
    return $created
}

# The rename lets only one of the shell, its timer and the next controller do the undoing.
revert() {
    progress=
    { read -r progress <"$dir/progress.$1"; } 2>/dev/null
    if [ "$progress" != kept ] && [ -e "$dir/undo.$1" ] && mv "$dir/undo.$1" "$dir/undoing" 2>/dev/null; then
        sh "$dir/undoing" >"$dir/undo.log" 2>&1 </dev/null
        rm -f "$dir/undoing" "$dir/progress.$1"
    elif [ "$progress" = kept ]; then
        adopt_boot_script "$1"
        rm -f "$dir/undo.$1" "$dir/progress.$1"
    fi
}

# One rename, so that a power cut leaves either the old plan or the new one.
adopt_boot_script() { [ ! -e "$stored/next.$1" ] || { mv "$stored/next.$1" "$stored/boot.sh" && sync; }; }

leave() {
    trap '' HUP INT PIPE TERM
    trap - EXIT
    revert "$token"
    # The timer goes first: it would take a missing lock for one that had run out.
    stop_timer 2>/dev/null
    read_lock
    # A key that is no longer in use was kept only for the undo.
    [ "$holder" != "$token" ] || rm -f "$dir"/*.retired "$dir/lock"
}

# Stands in for the exit trap when the shell hangs, is killed, or never learns that its link was cut.
start_timer() {
    [ -z "$timer" ] || return 0
    (
        trap '' HUP PIPE
        while read_lock; uptime_now; [ "$holder" = "$token" ] && [ "$expiry" -gt "$now" ]; do
            # An expiry that a slow step has pushed out comes nearer again afterwards.
            sleep $((expiry - now > lease ? lease : expiry - now))
        done
        read -r self _ _ parent _ </proc/self/stat
        if [ "$parent" = $$ ] && [ ! -e "$dir/undoing" ]; then
            kill_tree $$ "$self"
        fi
        leave
    ) </dev/null >/dev/null 2>&1 &
    timer=$!
}

# OpenWrt's kernel has no list of a process's children, so there every process is asked for its parent.
list_children() {
    children=
    if [ -e "$proc/$1/task/$1/children" ]; then
        read -r children <"$proc/$1/task/$1/children"
        return 0
    fi
    for stat in "$proc"/[0-9]*/stat; do
        read -r line <"$stat" || continue
        # The second field is the program's name, which may hold spaces and brackets.
        after_name=${line##*) }
        case ${after_name#* } in "$1 "*) children="$children ${line%% *}" ;; esac
    done 2>/dev/null
}

# kill_tree PID [SPARED] also ends the steps that the process runs, which would otherwise race with the undo.
kill_tree() {
    [ "$1" != "$2" ] || return 0
    list_children "$1"
    kill -9 "$1"
    for child in $children; do kill_tree "$child" "$2"; done
}

# A subshell that has not run yet still has this shell's handlers, and would swallow any other signal.
stop_timer() {
    [ -n "$timer" ] || return 0
    kill_tree "$timer"
    wait "$timer"
    timer=
}

# The count only ever grows wider, so overwriting in place never leaves half of it.
reached() { echo "$1" 1<>"$dir/progress.$token"; }
