"""Whether a node lets root in without a password, as a freshly flashed OpenWrt does."""

from playbooks.shell.sections import ProbeOutput

# The password's hash stays on the node. Of the usual servers, only OpenSSH refuses an empty one by default.
PROBE = """(
    for file in /etc/passwd /etc/shadow; do
        hash=unknown
        while IFS=: read -r user field _; do [ "$user" != root ] || { hash=$field; break; }; done <$file
        [ "$hash" = x ] || break
    done
    [ -z "$hash" ] || exit 0
    if pidof dropbear telnetd uhttpd >/dev/null || sshd -T | grep -q '^permitemptypasswords yes'; then
        echo "@@ passwordless root"
    fi
) 2>/dev/null"""


def is_passwordless(sections: ProbeOutput) -> bool:
    return "passwordless root" in sections
