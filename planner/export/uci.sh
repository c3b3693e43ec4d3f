stop() { echo "$*. Nothing was changed." >&2; exit 1; }
has() { uci -q get "$1" >/dev/null; }

# Before OpenWrt 21.02 a radio has hwmode in place of band.
band_of() {
    case $(uci -q get "wireless.$1.band" || uci -q get "wireless.$1.hwmode") in
    2g | 11b | 11g | 11ng) echo 2.4 ;;
    5g | 11a | 11na) echo 5 ;;
    esac
}

# radio_on GHZ N prints the name of the Nth radio on that band. Models differ in which band radio0 has.
radio_on() {
    left=$2
    for radio in $(uci -q show wireless | sed -n 's/^wireless\.\([^.]*\)=wifi-device$/\1/p'); do
        [ "$(band_of "$radio")" = "$1" ] && [ $((left -= 1)) = 0 ] && echo "$radio" && return
    done
    stop "The plan needs $2 radio(s) on $1 GHz, and this router has fewer"
}

# radio_named NAME GHZ prints the name, if that radio is on the band.
radio_named() {
    [ "$(band_of "$1")" = "$2" ] || stop "This router has no $1 on $2 GHz"
    echo "$1"
}

# mode_of RADIO MHZ SIDE prints the radio's own kind of htmode at that width.
mode_of() {
    mode=$(uci -q get "wireless.$1.htmode") || mode=NOHT
    case ${mode%%[0-9]*}$2 in
    NOHT20) echo NOHT ;;
    NOHT* | HT80) stop "$1 has the htmode $mode, and cannot use $2 MHz" ;;
    HT40) echo "HT40$3" ;;
    *) echo "${mode%%[0-9]*}$2" ;;
    esac
}

# keep RADIO has the firmware keep that radio's channel and htmode.
keep() {
    # Gluon puts back its site's channels at each upgrade. Older releases have the setting in gluon-core.
    for section in gluon.wireless 'gluon-core.@wireless[0]'; do
        if has "$section"; then
            uci set "$section.preserve_channels=1"
            uci commit "${section%%.*}"
        fi
    done
    if [ "$(band_of "$1")" = 5 ] && [ "$(uci -q get gluon.wireless.outdoor)" = 1 ]; then
        echo "Gluon's outdoor mode is on, which turns off the mesh on $1." >&2
    fi
    # LibreMesh writes the wireless settings anew whenever lime-config runs. Before it had a section for
    # each band, one for a radio took the place of all other settings.
    if has lime-defaults.2ghz; then
        has "lime-node.$1" || uci set "lime-node.$1=wifi"
        uci set "lime-node.$1.channel=$(uci get "wireless.$1.channel")"
        uci set "lime-node.$1.htmode=$(uci get "wireless.$1.htmode")"
        uci commit lime-node
    elif has lime-defaults.wifi; then
        echo "This LibreMesh is too old to keep the channel of $1: lime-config will reset it." >&2
    fi
}
