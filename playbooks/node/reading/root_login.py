"""Whether a node lets root in without a password, as a freshly flashed OpenWrt does."""

from playbooks.shell.sections import ProbeOutput

# The password's hash stays on the node. Of the usual servers, only OpenSSH refuses an empty one by default.
# Debian's dropbear takes one with -B, but OpenWrt's always does. -s, -g and -w make it refuse.
PROBE = r"""(
    is_blank=
    while IFS=: read -r user hash id _; do
        [ "$id" = 0 ] || continue
        if [ "$hash" = x ]; then
            while IFS=: read -r name field _; do [ "$name" != "$user" ] || hash=$field; done </etc/shadow
        fi
        [ -n "$hash" ] || is_blank=1
    done </etc/passwd
    [ -n "$is_blank" ] || exit 0
    for server in $(pidof dropbear); do
        tr '\0' '\n' </proc/$server/cmdline | grep -qx -e '-[BEFRajkm]*[sgw][A-Za-z]*' || takes_it=1
    done
    if [ -n "$takes_it" ] || pidof telnetd uhttpd >/dev/null ||
        sshd -T | grep -q '^permitemptypasswords yes'; then
        echo "@@ passwordless root"
    fi
) 2>/dev/null"""


def is_passwordless(sections: ProbeOutput) -> bool:
    return "passwordless root" in sections
