# What a node needs to put a plan back at boot. The functions of rollback.sh come before this text, and
# the plan's steps after it.

say() { echo "mesh-testbed: $*"; }

# The kernel numbers interfaces and wiphys in the order in which their cards answer.
wiphy_with() {
    for path in /sys/class/ieee80211/*; do
        read -r address <"$path/macaddress" && [ "$address" = "$1" ] || continue
        read -r index <"$path/index" && name=mesh-$index && return
    done 2>/dev/null
    return 1
}

# ip also shows the permanent address of an interface that NetworkManager has given a random one.
# A backslash ends that address where udev has given the interface another name too.
interface_with() {
    for name in $(ip -o link show | sed -n "s/^[0-9]*: \([^:@]*\).* $1\([ \\].*\)\{0,1\}\$/\1/p"); do
        # A bridge has the address of one of its ports.
        [ -e "/sys/class/net/$name/phy80211" ] || [ -e "/sys/class/net/$name/wireless" ] || continue
        { read -r index <"/sys/class/net/$name/phy80211/index"; } 2>/dev/null
        return 0
    done
    return 1
}

emulated_with() { name=$(ip -o link show | sed -n "s/^[0-9]*: \([^:@]*\).* $1 .*/\1/p"); [ -n "$name" ]; }

# find_radio NUMBER wiphy_with|interface_with|emulated_with MAC waits for slow USB cards, for a minute in all.
find_radio() {
    index=
    until "$2" "$3"; do
        uptime_now
        if [ "$now" -ge $((started + 60)) ]; then
            say "no radio has the address $3"
            # tc would stop at a filter that names it, and leave the other radios' queues half built.
            renames="$renames s| indev @mesh-testbed-interface-$1@| indev lo|g;"
            name=no-radio-$1 index=no-radio-$1 failed=1
            break
        fi
        sleep 1
    done
    renames="$renames s|@mesh-testbed-interface-$1@|$name|g; s|@mesh-testbed-wiphy-$1@|phy#$index|g;"
}

# again STEP says whether to repeat a step that has failed, as a daemon or an uplink may not be ready.
again() {
    uptime_now
    [ "$1" = "$failing" ] || failing=$1 failing_since=$now
    case $1 in
    *no-radio-*) ;;
    *) [ "$now" -lt $((failing_since + 15)) ] && [ "$now" -lt $((started + 180)) ] && sleep 1 && return ;;
    esac
    say "this step failed: $1"
    failed=1
    return 1
}

boot() {
    until take_lock >/dev/null; do sleep 1; done
    # A controller may have been quicker.
    [ -e "$stored/boot.sh" ] && [ ! -e "$dir/record.json" ] || return 0
    rm -f "$stored"/next.*
    uptime_now
    started=$now renames= failing= failed=0
    find_radios
    eval "$(steps | sed "$renames")"
    [ "$failed" = 0 ] && say "the stored plan is in place"
}
