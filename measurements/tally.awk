# Adds up the payload that `tcpdump -tt -e -q -nn` shows between the times `from` and `to`,
# per direction and pair of addresses. `mac` is the interface's own address.
function host(address, part) {
    sub(/:$/, "", address)
    split(address, part, ".")
    return part[1] "." part[2] "." part[3] "." part[4]
}

$1 >= from && $1 < to && $5 ~ /^IPv4/ {
    for (at = 6; at < NF && $at != ">"; at++) continue
    # Ethernet, IP and UDP headers take 42 bytes. For TCP, tcpdump gives the payload itself.
    bytes = $(at + 2) == "tcp" ? $(at + 3) : $(at - 2) - 42
    if (bytes > 0) sum[($2 == mac ? "out " : "in ") host($(at - 1)) " " host($(at + 1))] += bytes
}

END {
    for (key in sum) printf "tally %s %.0f\n", key, sum[key]
}
