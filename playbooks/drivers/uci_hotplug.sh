# mesh-testbed put this file here, and `testbed restore` or a reboot takes it away.
#
# netifd runs it each time that an interface comes up, to put back what UCI has no option for. The
# controller runs it to stage the mesh in UCI and to take it out again. Nothing is ever committed.
#
#   finish.RADIO    what to do to the radio's mesh interface once netifd has made it
#   finished.RADIO  the index of the interface to which that was last done
#   replay          adds the mesh's sysctls, addresses, routes and rules
dir=/var/run/mesh-testbed
self=/etc/hotplug.d/iface/90-mesh-testbed
zone=meshtestbed

fail() { echo "mesh-testbed: $*" >&2; exit 1; }

# within SECONDS COMMAND... waits in whole seconds, as OpenWrt's sleep takes no fractions.
within() {
    left=$1; shift
    until "$@"; do [ $((left -= 1)) -ge 0 ] || return 1; sleep 1; done
}

# Given a file's whole path, uci passes over the staged changes, and writes to the file at once.
is_committed() { uci -q get "/etc/config/$1" >/dev/null; }

# Someone else's `uci commit` saves our sections along with theirs.
remove_section() {
    uci -q revert "$1"
    ! is_committed "$1" || uci delete "/etc/config/$1"
}

put() { if [ -n "$2" ]; then uci set "$1=$2"; else uci -q delete "$1"; fi; }

# override SECTION.OPTION VALUE notes the owner's value in our own section, where it outlasts a commit.
override() {
    was=$(uci -q get "wireless.$1")
    [ "$was" != "$2" ] || return 0
    uci add_list "wireless.$section.overrides=$1:$2:$was:$(uci -q get "/etc/config/wireless.$1")" &&
        put "wireless.$1" "$2"
}

drop_overrides() {
    for entry in $(uci -q get "wireless.$section.overrides"); do
        option=wireless.${entry%%:*}; entry=${entry#*:}
        ours=${entry%%:*}; entry=${entry#*:}
        was=${entry%%:*} was_saved=${entry#*:}
        # A value that the owner has set since is theirs to keep.
        [ "$(uci -q get "$option")" = "$ours" ] || continue
        uci -q revert "$option"
        if is_committed "wireless.$section"; then
            [ "$(uci -q get "$option")" != "$ours" ] || put "/etc/config/$option" "$was"
        elif [ "$was" != "$was_saved" ]; then
            put "$option" "$was"
        fi
    done
}

netifd_says() { ubus call network.wireless status "{\"device\":\"$radio\"}" | grep -c "$1"; }
is_settled() { [ "$(netifd_says '"pending": true')" = 0 ]; }
interfaces() { iw dev | awk -v phy="$phy" '/^phy#/ { on = $1 == phy } on && $1 == "Interface" { print $2 }'; }
idle_interfaces() { for name in $(interfaces); do grep -q down "/sys/class/net/$name/operstate" && echo "$name"; done; }
is_joined() { [ "$(cat "/sys/class/net/$ifname/carrier" 2>/dev/null)" = 1 ]; }

count_access_points() {
    count=0
    for name in $(interfaces); do
        case $(iw dev "$name" info) in
        *"ssid "*"type AP"*) count=$((count + 1)) ;;
        # One that is listening for radar starts by itself, within minutes.
        *"type AP"*) ubus call "hostapd.$name" get_status 2>/dev/null | grep -q '"DFS"' && count=$((count + 1)) ;;
        esac
    done
}
has_access_points() { count_access_points; [ "$count" -ge "$1" ]; }

# Sets what the owner had, from our section if it exists and else from the radio, and unstages the mesh.
take_out() {
    section=mesh_testbed_$radio
    within 60 is_settled
    count_access_points
    if uci -q get "wireless.$section" >/dev/null; then
        had=$(uci -q get "wireless.$section.access_points")
        stopped=$(uci -q get "wireless.$section.stopped")
        idle=$(uci -q get "wireless.$section.idle")
    else
        had=0 idle= stopped=$(netifd_says '"autostart": false')
        # shellcheck disable=SC2046  # it joins the lines
        [ "$(netifd_says '"up": true')" != 0 ] || idle=$(echo $(idle_interfaces))
    fi
    [ "${had:-0}" -ge "$count" ] || had=$count
    drop_overrides
    remove_section "wireless.$section"
    remove_section "network.$section"
    rm -f "$dir/finish.$radio" "$dir/finished.$radio"
}

# `network reload` alone would start the access point while the mesh still holds the old channel.
restart_radio() {
    wifi up "$radio" >/dev/null 2>&1
    within 60 is_settled || fail "netifd is still setting up $radio after 60 s. See \`logread\` on the node."
}

# netifd says "up" even if hostapd has failed.
require_access_points() {
    [ "$(netifd_says '"disabled": true')" = 0 ] || return 0
    wanted=$(netifd_says '"mode": "ap"')
    [ "$wanted" -le "${had:-0}" ] || wanted=${had:-0}
    within 30 has_access_points "$wanted" ||
        fail "the access point on $radio did not come back. See \`logread\` on the node."
}

# configure RADIO PHY FINISH [SECTION.OPTION=VALUE | OPTION=VALUE | +LIST=VALUE]...
configure() {
    radio=$1 phy=$2 finishing=$3; shift 3
    take_out
    # wpa_supplicant gets the real key in `finish`: netifd would show it on a command line.
    read -r stand_in_key </proc/sys/kernel/random/uuid
    for setting in "network.$section=interface" "network.$section.proto=none" "wireless.$section=wifi-iface"; do
        uci set "$setting" || fail "uci refused $setting"
    done
    for setting in "device=$radio" "network=$section" "key=$stand_in_key" "phy=$phy" \
        "access_points=$had" "stopped=$stopped" "idle=$idle" "$@"; do
        case ${setting%%=*} in
        +*) uci add_list "wireless.$section.${setting#+}" ;;
        *.*) override "${setting%%=*}" "${setting#*=}" ;;
        *) [ -z "${setting#*=}" ] || uci set "wireless.$section.$setting" ;;
        esac || fail "uci refused $setting"
    done
    for name in $idle; do iw dev "$name" del 2>/dev/null; done
    printf '%s\n' "$finishing" >"$dir/finish.$radio"
    restart_radio
    finish "$radio" || fail "$radio did not join the mesh. See \`logread\` on the node."
    require_access_points
}

unconfigure() {
    radio=$1 phy=$2
    take_out
    if [ "$stopped" = 1 ]; then
        wifi down "$radio" >/dev/null 2>&1
        ubus call network reload
        within 60 is_settled
    else
        restart_radio
        require_access_points
    fi
    for name in $idle; do [ -e "/sys/class/net/$name" ] || iw "$phy" interface add "$name" type managed; done
}

finish() {
    radio=$1
    [ -s "$dir/finish.$radio" ] || return 0
    ifname= key_file= network_lines=
    # shellcheck source=/dev/null
    . "$dir/finish.$radio"
    [ -n "$ifname" ] || return 0
    within 30 is_joined || return 1
    if ! is_finished; then
        # A second after a network's interface has appeared, netifd sets the radio up once more.
        sleep 2
        within 60 is_settled && within 30 is_joined || return 1
        read -r index <"/sys/class/net/$ifname/ifindex"
        if ubus list "wpa_supplicant.$ifname" >/dev/null 2>&1; then
            within 5 amend_supplicant && before_join || return 1
        elif [ -n "$key_file" ]; then
            # Without wpad-mesh, netifd has started the mesh with no encryption.
            ip link set dev "$ifname" down
            fail "netifd started $ifname with no encryption. Install a wpad-mesh package."
        else
            rejoin || return 1
        fi
        echo "$index" >"$dir/finished.$radio"
        within 30 is_joined || return 1
    fi
    tune
}

is_finished() { [ "$(cat "$dir/finished.$radio" 2>/dev/null)" = "$(cat "/sys/class/net/$ifname/ifindex")" ]; }

# netifd's own file goes back as soon as ours has been read. That takes the key away, and netifd would
# restart the interface if it found the file changed. This fails if netifd has written it meanwhile.
# With ap_scan=2 it joins at once, and does not first take the radio through every channel.
amend_supplicant() (
    file=/var/run/wpa_supplicant-$ifname.conf
    # Its name from OpenWrt 25.12 on.
    [ -e "$file" ] || file=/var/run/wpa-supplicant-$ifname.conf
    umask 077
    cp -p "$file" "$file.netifd" && awk -v key_file="$key_file" -v lines="$network_lines" '
        BEGIN { print "ap_scan=2" }
        /^[ \t]*sae_password=/ { getline key <key_file; $0 = "\tsae_password=\"" key "\"" }
        /^}/ { print lines "\n# mesh-testbed" }
        { print }' "$file" >"$file.new" || exit
    # wpa_supplicant runs as this user, where OpenWrt has jails.
    chown network "$file.new" 2>/dev/null
    mv "$file.new" "$file"
    ubus call "wpa_supplicant.$ifname" reload
    status=$?
    grep -qx '# mesh-testbed' "$file" || { rm -f "$file.netifd"; exit 1; }
    mv "$file.netifd" "$file"
    exit $status
)

reload_firewall() {
    # Both refuse while the firewall is stopped, and so leave it stopped.
    if command -v fw4; then fw4 -q reload; elif command -v fw3; then fw3 -q reload; fi >/dev/null 2>&1
    true
}

add_once() { case " $(uci -q get "$1") " in *" $2 "*) ;; *) uci add_list "$1=$2" ;; esac; }

# open_firewall NETWORK INTERFACE... only ever adds, so that a deploy which is undone closes nothing.
open_firewall() {
    [ -e /etc/config/firewall ] || return 0
    network=$1; shift
    uci batch <<END || return 1
set firewall.mesh_testbed=zone
set firewall.mesh_testbed.name=$zone
set firewall.mesh_testbed.input=REJECT
set firewall.mesh_testbed.output=ACCEPT
set firewall.mesh_testbed.forward=REJECT
END
    for name; do add_once firewall.mesh_testbed.device "$name"; done
    for chain in input forward; do
        rule=firewall.mesh_testbed_$chain
        uci batch <<END || return 1
set $rule=rule
set $rule.name=mesh-testbed-$chain
set $rule.src=$zone
set $rule.proto=all
set $rule.family=ipv4
set $rule.target=ACCEPT
END
        add_once "$rule.src_ip" "$network"
        add_once "$rule.dest_ip" "$network"
    done
    uci set "firewall.mesh_testbed_forward.dest=$zone"
    # A node that runs another plan is found, and logged in to, at its link-local address.
    uci batch <<END || return 1
set firewall.mesh_testbed_link=rule
set firewall.mesh_testbed_link.name=mesh-testbed-link
set firewall.mesh_testbed_link.src=$zone
set firewall.mesh_testbed_link.proto=all
set firewall.mesh_testbed_link.family=ipv6
set firewall.mesh_testbed_link.src_ip=fe80::/64
set firewall.mesh_testbed_link.target=ACCEPT
END
    ! fw4_offloads || keep_from_offloading || return 1
    reload_firewall
}

# Early in a boot fw4 has no devices to offload from, and its rules do not show what they soon will.
fw4_offloads() {
    command -v fw4 >/dev/null || return 1
    case $(uci -q get 'firewall.@defaults[0].flow_offloading') in 1 | on | true | yes) return 0 ;; esac
    nft list chain inet fw4 forward 2>/dev/null | grep -qE 'flow (add|offload) @'
}

# An offloaded connection passes by the rules for detours, and its replies must leave where it came in. So
# the packets that fw4 would offload, which are those after a connection's first, are accepted before it can.
keep_from_offloading() {
    names=$(uci get firewall.mesh_testbed.device | sed 's/[^ ][^ ]*/"&",/g')
    {
        echo 'add chain inet fw4 forward { type filter hook forward priority filter; }'
        for side in iifname oifname; do
            echo "add rule inet fw4 forward $side { $names } meta l4proto { tcp, udp } ct status confirmed" \
                'accept comment "mesh-testbed offload"'
        done
    } >"$dir/offload.nft"
    uci batch <<END
set firewall.mesh_testbed_offload=include
set firewall.mesh_testbed_offload.type=nftables
set firewall.mesh_testbed_offload.path=$dir/offload.nft
set firewall.mesh_testbed_offload.position=ruleset-prepend
END
}

configured_radios() { uci -q show wireless | sed -n 's/^wireless\.mesh_testbed_\([^.]*\)=wifi-iface$/\1/p'; }

uninstall() {
    [ -z "$(configured_radios)" ] || return 0
    if [ -e /etc/config/firewall ]; then
        for name in $(uci -q show firewall | sed -n 's/^firewall\.\(mesh_testbed[^.=]*\)=.*/\1/p'); do
            remove_section "firewall.$name"
        done
        reload_firewall
        # A reload empties a zone's chains, but leaves them standing.
        for chain in $(nft list table inet fw4 2>/dev/null | sed -n "s/.*chain \([a-z_]*_$zone\) .*/\1/p"); do
            nft delete chain inet fw4 "$chain"
        done
    fi
    rm -f "$self" /lib/upgrade/keep.d/mesh-testbed "$dir/offload.nft"
}

interface_came_up() {
    if [ -e "$dir/record.json" ]; then
        case $INTERFACE in mesh_testbed_*) (finish "${INTERFACE#mesh_testbed_}") ;; esac
        [ ! -e "$dir/replay" ] || sh "$dir/replay"
    else
        # The router has rebooted. Whatever is left of the mesh was committed by someone else.
        for name in $(configured_radios); do (unconfigure "$name" "$(uci get "wireless.mesh_testbed_$name.phy")"); done
        uninstall
    fi
}

exec </dev/null
[ "$1" != iface ] || [ "$ACTION" = ifup ] || exit 0
# shellcheck disable=SC2174  # only the last folder is private
mkdir -p -m 700 "$dir" && exec 9<"$dir" && flock 9
case $1 in
iface) [ ! -e "$self" ] || interface_came_up >/dev/null 2>&1 ;;
*) "$@" ;;
esac
