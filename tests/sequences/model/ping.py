"""The `ping` program of a modelled host. It takes a TTL, and does nothing with it."""

from tests.sequences.model.kernel import RefusedError
from tests.sequences.model.packets import round_trip
from tests.sequences.model.programs import options

_RECORDED_HOPS = 9


def ping(shell, *words):
    given, (destination,) = options(words, "46nqRLc:W:w:i:I:t:")
    host, (bound,) = shell.host, given.get("I", [None])
    source, outbound = (None, bound) if bound in host.kernel.ports else (bound, None)
    count, wait_s, limit_s, interval_s = (
        float(given.get(key, [usual])[0]) for key, usual in (("c", 1e9), ("W", 10), ("w", 0), ("i", 1))
    )
    if not (":" in destination or outbound or host.is_healing or host.kernel.look_up(source, destination)):
        shell.complain("ping: connect: Network is unreachable")
        return 2
    sent, received, end_s = 0, 0, host.scheduler.now + (limit_s or count * interval_s)
    while True:
        sent += 1
        try:
            answers = round_trip(host, destination, source, outbound)
        except RefusedError as error:
            shell.complain(f"ping: {error}")
            return 2
        for answer in answers:
            sender = f"{answer.port.link_local}%{answer.trail[0].name}" if ":" in destination else destination
            shell.say(f"64 bytes from {sender}: icmp_seq={sent} ttl=64 time=1 ms\n")
            if "R" in given:
                shell.say(
                    "RR: " + "".join(f"\t{port.addresses[0]}\n" for port in answer.trail[:_RECORDED_HOPS])
                )
        received += bool(answers)
        if (received if limit_s else sent) >= count or host.scheduler.now + interval_s > end_s:
            break
        host.scheduler.sleep(interval_s)
    host.scheduler.sleep(0.002 if answers else interval_s if limit_s else wait_s)
    shell.say(f"\n{sent} packets transmitted, {received} received\n")
    return int(not received)
