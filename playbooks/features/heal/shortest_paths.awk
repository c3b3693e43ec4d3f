# Prints the nftables rules that send a diverted packet along the shortest path without the dead links.
# All nodes have the same map, so each hop brings the packet nearer. It reads these lines:
#
#   link ID NODE NODE COST
#   uplink ID NODE
#   node NODE PREFIX[,PREFIX] GATEWAY...   its planned gateway, and then the others, nearest first
#   pin ID NODE GATEWAY                    while it is listed with the dead links, that gateway comes first
#   hop ID MARK OUTSIDE_MARK               this node's links, and the marks that send a packet over them.
#                                          The ID `here` is its uplink, and `none` no way at all.
#
# `avoided` and `held` list dead links. A packet that will take another way once the held ones are avoided too
# is dropped until then, as the next node may still send it back.

$1 == "link" { id[++links] = $2; end[links, 0] = $3; end[links, 1] = $4; cost[links] = $5 }
$1 == "uplink" { uplink[$3] = $2 }
$1 == "node" { name[++nodes] = $2; prefixes[nodes] = $3; $1 = $2 = $3 = ""; gateways[nodes] = $0 }
$1 == "pin" { pin[$3, $4] = $2 }
$1 == "hop" { mark[$2] = $3; outside_mark[$2] = $4 }

function is_in(list, word) { return index(" " list " ", " " word " ") }

# Fills `first` with the first link towards each node in reach, by Bellman-Ford.
function search(dead, first,    distance, suspect, changed, i, side, near, far, through) {
    # Where one link has died, its node may have, and the word of its other links is still to come.
    for (i = 1; i <= links; i++) if (is_in(dead, id[i])) { suspect[end[i, 0]] = suspect[end[i, 1]] = 0.25 }
    distance[self] = 0; first[self] = "here"
    do {
        changed = 0
        for (i = 1; i <= links; i++) if (!is_in(dead, id[i])) for (side = 0; side < 2; side++) {
            near = end[i, side]; far = end[i, 1 - side]
            if (!(near in distance)) continue
            through = distance[near] + cost[i] * (1 + suspect[near] + suspect[far])
            if ((far in distance) && distance[far] <= through) continue
            distance[far] = through; first[far] = near == self ? id[i] : first[near]
            changed = 1
        }
    } while (changed)
}

function towards(node, first) { return (node in first) ? first[node] : "none" }

function is_pinned(n, gateway, dead) { return ((name[n], gateway) in pin) && is_in(dead, pin[name[n], gateway]) }

# The first choice that is in reach and has an uplink. With no uplink anywhere, an alarm may be wrong.
function gateway_of(n, dead, first,    choice, choices, i, fallback) {
    choices = split(gateways[n], choice, " ")
    for (i = 1; i <= choices; i++) if ((choice[i] in first) && is_pinned(n, choice[i], dead)) {
        if (!is_in(dead, uplink[choice[i]])) return choice[i]
    }
    for (i = 1; i <= choices; i++) if (choice[i] in first) {
        if (!is_in(dead, uplink[choice[i]])) return choice[i]
        if (fallback == "") fallback = choice[i]
    }
    return fallback
}

function add(sets, key, n) { if (key in sets) sets[key] = sets[key] "," prefixes[n]; else sets[key] = prefixes[n] }

function verdict(way, marks) { return way == "held" ? "drop" : "meta mark set " marks[way] " accept" }

END {
    search(avoided, now); search(avoided " " held, soon)
    for (n = 1; n <= nodes; n++) {
        way = towards(name[n], now)
        if (way != "here") add(to, way == towards(name[n], soon) ? way : "held", n)
        gateway = gateway_of(n, avoided, now); way = towards(gateway, now)
        is_steady = gateway == gateway_of(n, avoided " " held, soon) && way == towards(gateway, soon)
        add(from, is_steady ? way : "held", n)
        # Its own gateway is ready for a node as soon as that returns to the plan.
        split(gateways[n], planned, " ")
        is_away = planned[1] != self || is_in(diverted, uplink[self]) || is_pinned(n, gateway, diverted)
        if (gateway != self && is_away) add(foreign, 1, n)
    }
    rule = "add rule ip " table " "
    for (way in to) print rule "inside ip daddr { " to[way] " } " verdict(way, mark)
    for (way in from) print rule "outside ip saddr { " from[way] " } " verdict(way, outside_mark)
    if (untrack != "" && (1 in foreign)) print rule "untrack ip saddr { " foreign[1] " } " untrack
}
