import socket
import subprocess

import pytest

from playbooks.shell.sections import ProbeOutput, in_one_write

PROBE = r"""echo "@@ first"; printf '%s\n' "$1"; echo complaint >&2
case $1 in *%s*) echo "@@ second" ;; esac
cat <<END
a\b
END
# a last line that is a comment"""


@pytest.mark.parametrize("shell", [["dash"], ["bash", "--norc"], ["busybox", "sh"]], ids="-".join)
def test_a_probe_keeps_its_arguments_and_its_text_and_leaves_in_one_piece(shell):
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with ours, theirs:
        subprocess.run([*shell, "-c", in_one_write(PROBE), "sh", r"%s \n *"], stdout=theirs, check=True)
        theirs.close()
        writes = list(iter(lambda: ours.recv(4096), b""))
    assert ProbeOutput(b"".join(writes).decode()) == {"first": "%s \\n *\ncomplaint\n", "second": "a\\b\n"}
    assert len(writes) == 1 or shell[0] == "bash"  # its printf writes line by line
