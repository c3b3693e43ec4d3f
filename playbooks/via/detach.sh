# Lets a node finish a script that cuts the connection over which it came. Follows rollback.sh.
#
#   running.TOKEN   the id of the script's process and its output, while it runs
#   output.TOKEN    the same afterwards, until the controller is back and claims it
#   unclaimed.log   the same, if the controller did not come back

# detach hands the lock to a process of its own, which runs the file detached.TOKEN.
detach() {
    rm -f "$dir/unclaimed.log"
    renew || return
    stop_timer
    trap - EXIT
    (trap '' HUP PIPE; exec sh "$dir/detached.$token") </dev/null >/dev/null 2>&1 &
}

run_detached() {
    rm -f "$0"
    renew && start_timer && echo $$ >"$dir/running.$token" || exit
    # The answer to the controller, and the end of its login, must get out first.
    sleep 1
    script >>"$dir/running.$token" 2>&1
    stop_timer
    renew
    mv "$dir/running.$token" "$dir/output.$token"
    uptime_now; limit=$((now + lease))
    while [ -e "$dir/output.$token" ] && [ "$now" -lt "$limit" ]; do sleep 1; uptime_now; done
    # Only one of this rename and the controller's can succeed.
    ! mv "$dir/output.$token" "$dir/unclaimed.log" || { lease=$undo_lease; renew; leave; }
}

detached_state() {
    if { read -r runner <"$dir/running.$token" && kill -0 "$runner"; } 2>/dev/null; then echo busy
    elif [ -e "$dir/output.$token" ]; then echo "done"
    elif lock_is_live && [ "$holder" = "$token" ] || [ -e "$dir/undoing" ]; then echo busy
    else echo gone; fi
}

# claim_output also takes the lock back, unless the script has dropped it.
claim_output() {
    mv "$dir/output.$token" "$dir/claimed.$token" || return
    if renew; then
        trap leave EXIT
        trap 'exit 1' HUP INT PIPE TERM
        start_timer
    fi
    cat "$dir/claimed.$token"
    rm -f "$dir/claimed.$token"
}
