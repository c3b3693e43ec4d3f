"""Runs `python -m testbed` in a fork of a process that has loaded the large libraries already.

Loading them takes longer than most commands. Each command still has a process of its own, with its own
folder, environment, output and exit status. The manual's tests and those of installing start it afresh.
"""

import gc
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

_LOADED = [
    "testbed.inventories.load",
    "typer",
    "rich.console",
    "highspy",
    "scipy.sparse.csgraph",
    "scipy.spatial",
    "scipy.optimize",
    "scipy.stats",
    "pandas",
    "matplotlib.figure",
    "paramiko",
]
_MAX_REQUEST_BYTES = 1 << 20


@contextmanager
def forking_server():
    """Yield a function that runs the command with some arguments, and returns what `subprocess.run` would."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with theirs:
        server = subprocess.Popen([sys.executable, "-P", __file__], stdin=theirs)

    def run(arguments, *, cwd, timeout):
        with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
            request = json.dumps([arguments, str(cwd), dict(os.environ)]).encode()
            socket.send_fds(ours, [request], [stdout.fileno(), stderr.fileno()])
            ours.settimeout(None)
            pid = int(ours.recv(16))
            ours.settimeout(timeout)
            try:
                status = int(ours.recv(16))
            except BaseException:
                os.kill(pid, signal.SIGKILL)
                ours.recv(16)
                raise
            stdout.seek(0)
            stderr.seek(0)
            return subprocess.CompletedProcess(arguments, status, stdout.read(), stderr.read())

    with server, ours:
        yield run


def _serve():
    """Answer requests until the tests have ended. Only a fork returns."""
    requests = socket.socket(fileno=os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    while True:
        request, outputs, *_ = socket.recv_fds(requests, _MAX_REQUEST_BYTES, 2)
        if not request:
            os._exit(0)
        if not (pid := os.fork()):
            requests.close()
            return json.loads(request), outputs
        for output in outputs:
            os.close(output)
        requests.send(b"%d" % pid)
        requests.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


def _main():
    runpy.run_path(str(Path(__file__).with_name("quick_guard") / "sitecustomize.py"))
    gc.disable()
    for name in _LOADED:
        import_module(name)
    gc.freeze()
    gc.enable()
    (arguments, folder, environment), outputs = _serve()
    for number, output in enumerate(outputs, 1):
        os.dup2(output, number)
        os.close(output)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path.insert(0, folder)
    sys.argv[1:] = arguments
    runpy.run_module("testbed", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _main()
