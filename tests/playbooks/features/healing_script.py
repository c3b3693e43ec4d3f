"""Calling the functions of a node's healing script, with no node."""

import subprocess

from playbooks.node.services.babeld import FOLDER

SHELLS = ["sh", "busybox"]


def run_after_script(healing, folder, shell, text):
    """Run shell text after the script's functions. An alarm only says when it is raised."""
    script = healing.service(1).script.replace(FOLDER, str(folder)).removesuffix('"$1"')
    stubs = 'announce() { echo "$ticks:$1"; }'
    stubs += '; awk() { busybox awk "$@"; }' if shell == "busybox" else ""
    command = ["busybox", "sh"] if shell == "busybox" else ["sh"]
    return subprocess.check_output([*command, "-c", f"{script}\n{stubs}\n{text}"], text=True)
