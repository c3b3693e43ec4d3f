# What every service has. Its settings come before this text, and its own script after it, which defines
# `start`, `stop` and `watch`. $run is the folder of the whole script, and of all that it writes.
# At a stop, $will_restart is set if a start follows.

fail() { echo "mesh-testbed: $*" >&2; exit 1; }

# A process id may have been given out again, so the command line must be ours too.
is_running() { { read -r pid <"$run/$1.pid" && grep -q "$run/" "/proc/$pid/cmdline"; } 2>/dev/null; }

start_watcher() {
    sh "$run/service.sh" watch >/dev/null 2>&1 &
    echo $! >"$run/watcher.pid"
}

stop_watcher() { ! is_running watcher || kill -9 "$pid"; }

# The watcher brings back all the rest by itself, unless it has been stopped.
status() { ! is_running watcher || grep -q '^State:.T' "/proc/$pid/status" || echo running; }

trap '' HUP
exec </dev/null
