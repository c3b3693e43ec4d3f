# Reads babeld's tables, and what earlier runs remembered in the file `kept`. It prints these words:
#
#   dumped                          babeld has answered
#   up:INTERFACE                    an interface that has an IPv6 address, which it loses when it goes down
#   hello:INTERFACE:NODE:SILENT:LOST  the hellos missed since the last one, and among the 15 before that
#   good:INTERFACE:NODE             that neighbour hears this node too
#   dead:LINK                       another node says that a link or uplink is dead
#
# A node announces PREFIX:NODE:LINK:COUNT:1:1/128. The count rises with each change, and is odd while the link
# is dead, so an update that is lost changes nothing. LINK is ffff in the route that only says who it is.

function after(word,    i) {
    for (i = 1; i < NF; i++) if ($i == word) return $(i + 1)
}

# Returns "SILENT:LOST". `reach` has a bit for each of the last 16 hellos, the latest first.
function missed(reach,    bits, i, digit, weight, silent) {
    for (i = 1; i <= 4; i++) {
        digit = index("0123456789abcdef", substr(reach, i, 1)) - 1
        for (weight = 8; weight >= 1; weight /= 2) bits = bits (int(digit / weight) % 2)
    }
    silent = index(bits "1", "1") - 1
    sub(/^0*/, "", bits)
    sub(/0*$/, "", bits)
    return silent ":" gsub(/0/, "", bits)
}

FILENAME == kept && $1 == "neighbour" { node_at[$2 " " $3] = $4 }
FILENAME == kept && $1 == "alarm" { count[$2 " " $3] = $4; router[$2 " " $3] = $5; doubted[$2 " " $3] = $6 }
FILENAME == "/proc/net/if_inet6" { printf "up:%s ", $6 }
$1 == "My" { printf "dumped " }
$1 == "Neighbour" && NF > 12 { reach[$4 " " $2] = $6 ""; both_ways[$4 " " $2] = $10 < 65535 && $12 < 65535 }

index($1, prefix ":") == 1 && after("neigh") != "" && $5 < 65535 {
    split($1, part, ":")
    key = part[4] " " part[5]
    if (part[4] == self) next
    if (part[5] == "ffff") {
        present[part[4] " " after("id")]; is_present[part[4]]
        if (after("refmetric") == 0) node_at[after("via") " " after("neigh")] = part[4]
    } else if (!(key in latest) || part[6] + 0 > latest[key]) {
        latest[key] = part[6] + 0; sender[key] = after("id") ""
    }
}

END {
    for (key in latest) if (latest[key] >= count[key] + 0 || sender[key] != router[key] "") {
        count[key] = latest[key]; router[key] = sender[key]; doubted[key] = 0
    }
    printf "" >kept
    for (key in count) {
        split(key, part, " ")
        # An alarm outlives its route, which babeld can lose for a minute. Only a sender that has restarted,
        # as its new router id shows, and has not repeated the alarm, has taken it back.
        is_stale = !(key in latest) && (part[1] in is_present) && !((part[1] " " router[key]) in present)
        if (is_stale && ++doubted[key] > 3) continue
        print "alarm", key, count[key], router[key], doubted[key] + 0 >kept
        if (count[key] % 2) printf "dead:%s ", part[2]
    }
    for (key in node_at) {
        print "neighbour", key, node_at[key] >kept
        if (!(key in reach)) continue
        split(key, part, " ")
        printf "hello:%s:%s:%s ", part[1], node_at[key], missed(reach[key])
        if (both_ways[key]) printf "good:%s:%s ", part[1], node_at[key]
    }
}
