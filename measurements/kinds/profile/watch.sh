# The steps of remote_jobs.sh that count a node's traffic. The caller sets $node, $interfaces, $lead_s, $duration_s.

# tally MAC FROM_TIME: adds up the payload that tcpdump shows, per direction and pair of addresses.
# What goes out by TCP is also added up on its own.
tally() {
    awk -v mac="$1" -v from="$2" -v to=$(($2 + duration_s)) '
        function host(address, part) {
            sub(/:$/, "", address)
            split(address, part, ".")
            return part[1] "." part[2] "." part[3] "." part[4]
        }
        $1 >= from && $1 < to && $5 ~ /^IPv4/ {
            for (at = 6; at < NF && $at != ">"; at++) continue
            # Ethernet, IP and UDP headers take 42 bytes. For TCP, tcpdump gives the payload itself.
            bytes = $(at + 2) == "tcp" ? $(at + 3) + 0 : $(at - 2) - 42
            if (bytes <= 0) next
            pair = host($(at - 1)) " " host($(at + 1))
            sum[($2 == mac ? "out " : "in ") pair] += bytes
            if ($2 == mac && $(at + 2) == "tcp") sum["tcp " pair] += bytes
        }
        END { for (key in sum) printf "tally %s %.0f\n", key, sum[key] }'
}

watch() {
    from=$(($(date +%s) + lead_s))
    ip -o -4 addr show >"$folder/$node-addresses.out"
    for interface in $interfaces; do
        link=$(ip -o link show dev "$interface")
        case $link in *[\<,]UP[,\>]*) ;; *) continue ;; esac
        mac=${link#*link/ether }
        mkfifo "$folder/$interface"
        tally "${mac%% *}" "$from" <"$folder/$interface" >"$folder/$node-$interface-tally.out" 2>&1 &
        tallies="$tallies $!"
        launch "$node-$interface" sh -c 'exec tcpdump -i "$1" -p -tt -e -q -nn -s 128 ip >"$2"' \
            sh "$interface" "$folder/$interface"
    done
}

await_tallies() {
    for pid in $tallies; do wait "$pid"; done
}
