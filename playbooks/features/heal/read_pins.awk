# Says which pins can hold. It reads the map of shortest_paths.awk, and then the set `lasting` as nft lists it.
# `dead` lists links, uplinks and pins. It prints these words:
#
#   holds:ID   a pin among `dead` whose gateway has an uplink and can be reached from its node
#   used:ID    a pin of this gateway that could hold, and whose node has a lasting connection here
#
# It judges from the pinned node and not from this one, so that both sides of a split mesh agree.

function is_in(list, word) { return index(" " list " ", " " word " ") }

function part_of(node) {
    while (node in joined) node = joined[node]
    return node
}

# Returns the number that the first bits of an address make.
function leading(address, bits,    octet, number) {
    split(address, octet, ".")
    number = ((octet[1] * 256 + octet[2]) * 256 + octet[3]) * 256 + octet[4]
    for (; bits < 32; bits++) number /= 2
    return int(number)
}

function sends(node,    prefix, count, half, bits, address) {
    for (count = split(prefixes[node], prefix, ","); count > 0; count--) {
        bits = split(prefix[count], half, "/") > 1 ? half[2] + 0 : 32
        for (address in senders) if (leading(address, bits) == leading(half[1], bits)) return 1
    }
}

$1 == "link" { one = part_of($3); other = part_of($4); if (one != other && !is_in(dead, $2)) joined[one] = other; next }
$1 == "uplink" { has_uplink[$3] = !is_in(dead, $2); next }
$1 == "node" { prefixes[$2] = $3; next }
$1 == "pin" { node_of[$2] = $3; gateway_of[$2] = $4; next }
$1 != "hop" { for (i = 1; i <= NF; i++) if (match($i, /^[0-9]+\.[0-9.]+/)) senders[substr($i, 1, RLENGTH)] }

END {
    for (pin in node_of) if (has_uplink[gateway_of[pin]] && part_of(node_of[pin]) == part_of(gateway_of[pin])) {
        if (is_in(dead, pin)) printf "holds:%s ", pin
        if (gateway_of[pin] == self && sends(node_of[pin])) printf "used:%s ", pin
    }
}
