# Decides, once a tick, what each of a node's classes may send, and how idle the node tells others it is.
#
# A node lends only what its promises leave unused, and takes only its share of what it has just been told
# is idle. A node that says nothing counts as busy, so lost messages end a loan.
#
# The input has these lines, in this order. Rates are in kbit/s, and the rest in shares of a bottleneck.
#   class RADIO ID OWN_RATE PROMISE MOST_RATE FRAME_BYTES
#   ask ADDRESS                 a node whose traffic meets this one's
#   row ROOM OTHERS_WEIGHT, then PROMISED WEIGHT for this node and each one asked, then each class's cost
#   was TIME TICKS IS_CLAIMING, and kept CLASS BYTES PACKETS DROPS RESERVE: the last tick's output
#   `nft list table`, with a set saidN of the nodes that have lately sent the message N
#   halt                        traffic is off its planned paths, so nothing is lent or borrowed
#   radio RADIO, followed by `tc -s class show`
#   now TIME
# The output has `was` and `kept`, `change WORDS_FOR_TC`, and `send ADDRESS MESSAGE`.
#
# The messages 0 to 6 say by how many steps the sender is idle, where six are nine tenths of its promises.
# 7 takes that back, as it wants more itself, and 8 asks to be told.

BEGIN { BUSY = 7; ASKING = 8 }

function least(a, b) { return a < b ? a : b }
function most(a, b) { return a > b ? a : b }
function kbps_of(text) { return text * (text ~ /G/ ? 1000000 : text ~ /M/ ? 1000 : text ~ /K/ ? 1 : 0.001) }

$1 == "class" && $2 != "htb" {
    c = ++classes
    radio[c] = $2; id[c] = $3; own[c] = $4; promise[c] = $5; top[c] = $6; frame[c] = $7
    class_of[$2 " " $3] = c
    next
}
$1 == "ask" { address[++asked] = $2; node_at[$2] = asked; next }
$1 == "row" { row[++rows] = $0; next }
$1 == "was" { then = $2; ticks = $3; was_claiming = $4; next }
$1 == "kept" { old_bytes[$2] = $3; old_packets[$2] = $4; old_drops[$2] = $5; reserve[$2] = $6; next }
$1 == "set" { message = substr($2, 5) + 0; in_set = 1; next }
$1 == "chain" { in_set = 0 }
in_set && /[0-9]\.[0-9]/ { for (i = 1; i <= NF; i++) if ($i ~ /\./) hear($i, message); next }
$1 == "halt" { halted = 1; next }
$1 == "radio" { on = $2; in_set = 0; next }
$1 == "now" { now = $2; next }
$1 == "class" {
    is_leaf = $4 != "root"
    c = class_of[on " " (is_leaf ? $5 : $3)]
    if (!is_leaf) rate[c] = kbps_of($6)
    next
}
$1 == "Sent" { if (is_leaf) drops[c] += $7; else { bytes[c] = $2; packets[c] = $4 }; next }
$1 == "backlog" && is_leaf { waiting[c] += $3 }

# Of a node's recent messages, the least generous counts.
function hear(sender, message,    n) {
    sub(/,/, "", sender)
    if (message == ASKING) askers[sender] = 1
    else if (sender in node_at) {
        n = node_at[sender]
        if (message == BUSY) busy[n] = 1
        else if (!(n in idle) || message < idle[n]) idle[n] = message
    }
}

# Sets `wants_more`, and `reserve`: the part of its promise that a class keeps back for the next tick.
function judge(c,    sent, used) {
    sent = bytes[c] - old_bytes[c]
    if (!(c in rate) || !(c in reserve) || sent < 0 || now <= then) { reserve[c] = promise[c]; return }
    used = sent / 125 / (now - then)
    wants_more[c] = used > 1.05 * own[c] || (used > 0.8 * own[c] && (waiting[c] > 1 || drops[c] > old_drops[c]))
    # A short packet takes nearly the airtime of a full one.
    scale[c] = wants_more[c] ? most(1, frame[c] * (packets[c] - old_packets[c]) / sent) : 1
    if (wants_more[c]) claims = 1
    if (used > reserve[c] + 2 || wants_more[c]) reserve[c] = promise[c]
    else reserve[c] = least(promise[c], most(1.2 * used + 0.05 * promise[c], reserve[c] - promise[c] / 4))
}

# Lowers `steps` and each `loan` to what one bottleneck allows.
function weigh(line,    f, at, c, n, kept, wanted, free, weights, budget) {
    split(line, f)
    at = 5 + 2 * asked
    for (c = 1; c <= classes; c++) {
        kept += f[at + c] * reserve[c]
        if (wants_more[c]) wanted += f[at + c] * scale[c]
    }
    if (f[4] > 0) steps = least(steps, int(6 * (1 - kept / f[4]) / 0.9))
    if (!wanted) return
    free = f[2] - f[4]
    weights = f[3] + f[5]
    for (n = 1; n <= asked; n++) {
        free -= f[4 + 2 * n] * (n in idle ? 1 - 0.9 * idle[n] / 6 : 1)
        if (!(n in idle)) weights += f[5 + 2 * n]
    }
    budget = most(0, f[4] - kept + (free > 0 ? free * f[5] / weights : free))
    for (c = 1; c <= classes; c++) if (f[at + c] > 0) loan[c] = least(loan[c], budget / wanted)
}

END {
    for (n in busy) delete idle[n]
    for (c = 1; c <= classes; c++) { judge(c); loan[c] = most(0, top[c] - own[c]) }
    steps = 6
    for (r = 1; r <= rows; r++) weigh(row[r])
    if (halted) claims = 0
    print "was", now, ++ticks, claims + 0
    for (c = 1; c <= classes; c++) {
        if (!(c in rate)) continue
        printf "kept %d %s %s %.0f %.1f\n", c, bytes[c], packets[c], drops[c], reserve[c]
        # The others must have been told of the claim first.
        allowed = own[c] + (wants_more[c] && claims && was_claiming ? int(loan[c]) : 0)
        if (rate[c] > allowed || rate[c] < 0.98 * allowed) {
            burst = int(most(3028, 2.5 * allowed))
            printf "change dev %s classid %s htb rate %dkbit ceil %dkbit burst %db cburst %db quantum 1514\n",
                radio[c], id[c], allowed, allowed, burst, burst
        }
    }
    if (!(claims && was_claiming)) for (n in askers) print "send", n, (claims || halted ? BUSY : most(0, steps))
    for (n = 1; claims && n <= asked; n++)
        if (!was_claiming || (ticks + n) % 4 == 0) print "send", address[n], ASKING
}
