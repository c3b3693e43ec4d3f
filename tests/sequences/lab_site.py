"""The back end on which the product runs against a real lab."""

import os
import signal
import tempfile
import time
import traceback
from contextlib import ExitStack
from pathlib import Path

import testbed
from testbed.api.lab import with_lab_hosts
from tests.sequences.village import MACHINES, VILLAGE, dying_at

# A console works whatever has become of a host's network. The lab's init starts it again after a reboot.
_CONSOLE = """cat >/etc/rc.d/S00console <<'END'
place={folder}/$(hostname)
while read -r _; do sh $place.script >$place.draft 2>&1 </dev/null; mv $place.draft $place.output; done \\
    <>$place.bell >/dev/null 2>&1 &
END
sh /etc/rc.d/S00console"""
_CONSOLE_S = 180


class LabSite:
    lease_s = 15
    patience_s = 45
    """How long a client may wait for an answer that is due. bench_heal.py measures how quickly it comes."""

    def __init__(self):
        self._wired = list(MACHINES)
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            self.live = stack.enter_context(testbed.emulate(VILLAGE, slowdown=1))
            hosts = list(with_lab_hosts(self.live, lab=True).nodes)
            for host in hosts:
                os.mkfifo(self._folder / f"{host}.bell")
            results = testbed.run(self.live, _CONSOLE.format(folder=self._folder), nodes=hosts)
            assert all(result.status == 0 for result in results), results
            self.close = stack.pop_all().close

    def wire(self, machines):
        self._wired = list(machines)
        testbed.wire_lab(self.live, self._wired)

    def kill(self, machines):
        testbed.kill_nodes(self.live, machines)

    def revive(self, machines):
        testbed.revive_nodes(self.live, machines)

    def wait(self, seconds):
        time.sleep(seconds)

    def on_consoles(self, scripts):
        for host, script in scripts.items():
            (self._folder / f"{host}.script").write_text(script)
            (self._folder / f"{host}.bell").write_text("\n")
        outputs, deadline = {}, time.monotonic() + _CONSOLE_S
        for host in scripts:
            while not (output := self._folder / f"{host}.output").exists():
                assert time.monotonic() < deadline, f"the console of {host} does not answer"
                time.sleep(0.02)
            outputs[host] = output.read_text()
            output.unlink()
        return outputs

    def control(self, work):
        return work()

    def control_and_die(self, work, writes, *, says_goodbye):
        """A controller that has lost its power closes no connection, so here its wires are pulled first."""
        wired = self._wired

        def die():
            if not says_goodbye:
                self.wire([])
            os.killpg(0, signal.SIGKILL)

        if not (child := os.fork()):
            try:
                os.setpgid(0, 0)
                with dying_at(writes, die):
                    work()
                os._exit(0)
            except BaseException:
                traceback.print_exc()
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL), "the controller crashed"
        if status and not says_goodbye:
            self.wait(self.lease_s + 2)
            self.wire(wired)
        return bool(status)

    def send_flows(self, deployment):
        if deployment.plan.flows:
            deployment.measure(duration_s=1)
