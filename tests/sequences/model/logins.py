"""SSH logins to modelled hosts, as the product's transports. They stall, recover and are reset as TCP is."""

from collections import deque
from ipaddress import IPv4Interface

from playbooks.errors import SshError
from playbooks.ssh.base import CONNECT_S, CONNECTION_LOST, no_answer
from tests.sequences.model.files import Pipe
from tests.sequences.model.packets import round_trip

_FIRST_RETRY_S, _LAST_RETRY_S, _RETRIES = 0.2, 120, 15
_ARP_S = 3


def log_in(site, host, hop):
    """Return a login to the host that has this place in the lab, or to whichever answers a hop's address."""
    scheduler = site.scheduler
    if hop is None:
        if not site.has_wire(host):
            raise SshError(f"cannot connect to {host.name}: Network is unreachable")
        if not host.kernel:
            scheduler.sleep(_ARP_S)
            raise SshError(f"cannot connect to {host.name}: No route to host")
        own = IPv4Interface(host.wired_ports[0][1]).ip
        return ModelledLogin(host, None, lambda: site.has_wire(host), f"{own - 1} 40000 {own} 22")
    relay, place, timeout_s = hop.through, f"{hop.address}:{hop.port}", hop.timeout_s or CONNECT_S
    for waited_s in range(int(timeout_s)):
        if relay.is_over:
            raise SshError(f"cannot connect to {place}: {CONNECTION_LOST}")
        if relay.is_open() and (answers := round_trip(relay.host, hop.address)):
            break
        if relay.is_open() and waited_s == _ARP_S and ":" in hop.address:
            raise SshError(f"cannot connect to {place}: Connect failed")
        scheduler.sleep(1)
    else:
        raise no_answer(place, timeout_s)
    (answer,) = answers
    far, source = answer.port.host, None if ":" in hop.address else answer.source

    def has_way():
        return relay.is_running() and any(
            a.port.host is far for a in round_trip(relay.host, hop.address, source)
        )

    own = f"{hop.address.partition('%')[0]}%{answer.port.name}" if source is None else hop.address
    return ModelledLogin(far, relay, has_way, f"{answer.source} 40000 {own} 22")


class _Direction:
    """What one end has sent. It arrives in order, once there is a way."""

    def __init__(self, scheduler, has_way):
        self._scheduler, self._has_way, self._waiting = scheduler, has_way, deque()

    def send(self, arrive):
        if not self._waiting and self._has_way():
            arrive()
            return
        self._waiting.append(arrive)
        if len(self._waiting) == 1:
            self._scheduler.spawn(self._retry)

    def _retry(self):
        for count in range(_RETRIES):
            self._scheduler.sleep(min(_LAST_RETRY_S, _FIRST_RETRY_S * 2**count))
            if self._has_way():
                while self._waiting:
                    self._waiting.popleft()()
                return


class ModelledLogin:
    def __init__(self, host, relay, has_last_hop, ssh_connection):
        self.host, self._kernel, self._relay, self._has_last_hop = host, host.kernel, relay, has_last_hop
        self.scheduler, self._ssh_connection = host.scheduler, ssh_connection
        self.is_over = self._has_hung_up = False
        """Whether the controller knows that it has ended, and whether the host does."""
        self.is_cut = False
        """Whether the controller has lost its power."""
        self._channels, self._carried = [], []
        self.to_host = _Direction(self.scheduler, self._can_reach_host)
        self.to_controller = _Direction(self.scheduler, self.is_open)
        self._goodbye = _Direction(self.scheduler, has_last_hop)
        if relay:
            relay._carried.append(self)

    def is_running(self):
        return self.host.kernel is self._kernel

    def is_open(self):
        is_carried = self._relay is None or self._relay.is_open()
        return (
            not (self.is_cut or self._has_hung_up)
            and self.is_running()
            and is_carried
            and self._has_last_hop()
        )

    def _can_reach_host(self):
        if self.host.kernel and not self.is_running() and not self.is_cut and self._has_last_hop():
            self._end_here()  # a host that has rebooted answers with a reset
        return self.is_open()

    def execute(self, command):
        if self.is_over:
            raise SshError(CONNECTION_LOST)
        self._channels.append(channel := _ModelledChannel(self))
        self.to_host.send(lambda: channel.start(command, self._ssh_connection))
        return channel

    def close(self):
        if not self.is_over:
            self._end_here()
            self.to_host.send(self._end_there)

    def outlive_controller(self, *, is_told):
        """The kernel of a killed controller closes its own connections. One that has lost power does not."""
        if self._relay is None and is_told:
            self.close()
        elif self._relay is None:
            self.is_cut = True
        self.is_over = True

    def _end_here(self):
        self.is_over = True
        for channel in self._channels:
            self.scheduler.wake(channel.waiters)
        for login in self._carried:
            login._end_here()

    def _end_there(self):
        """sshd closes the pipes of its commands, and the connections that it has forwarded."""
        if self._has_hung_up or not self.is_running():
            return
        self._has_hung_up = True
        for channel in self._channels:
            channel.drop_pipes()
        for login in self._carried:
            login._goodbye.send(login._end_there)


class _ModelledChannel:
    def __init__(self, login):
        self._login, self.waiters, self._is_closed = login, [], False
        self._input = Pipe(login.scheduler)
        self._outputs = [
            Pipe(login.scheduler, lambda number=number: self._pass_on(number)) for number in (0, 1)
        ]
        self._arrived, self._has_ended, self._status = [b"", b""], False, None

    def start(self, command, ssh_connection):
        ends = {0: self._input.reader, 1: self._outputs[0].writer, 2: self._outputs[1].writer}
        process = self._login.host.start(command, ends, SSH_CONNECTION=ssh_connection)
        for end in ends.values():
            end.release()
        self._login.scheduler.spawn(lambda: self._tell(_status=process.wait()))

    def _pass_on(self, number):
        pipe = self._outputs[number]
        data, pipe.text = pipe.text.encode(), ""
        if data:
            self._login.to_controller.send(lambda: self._arrive(number, data))
        elif number == 0 and not pipe.writer.holders:
            self._tell(_has_ended=True)

    def _arrive(self, number, data):
        self._arrived[number] += data
        self._login.scheduler.wake(self.waiters)

    def _tell(self, **news):
        self._login.to_controller.send(lambda: (vars(self).update(news), self._arrive(0, b"")))

    def _is_lost(self):
        return self._is_closed or self._login.is_over

    def send(self, data):
        if self._is_lost():
            raise SshError(CONNECTION_LOST)
        self._login.to_host.send(
            lambda: self._input.reader.holders and self._input.writer.write(data.decode())
        )

    def receive(self, timeout_s):
        scheduler = self._login.scheduler
        if not scheduler.wait(
            lambda: self._arrived[0] or self._has_ended or self._is_lost(), self.waiters, timeout_s
        ):
            return None
        data, self._arrived[0] = self._arrived[0], b""
        return data

    def receive_stderr(self):
        data, self._arrived[1] = self._arrived[1], b""
        return data

    def exit_status(self, timeout_s):
        self._login.scheduler.wait(
            lambda: self._status is not None or self._is_lost(), self.waiters, timeout_s
        )
        if self._status is None:
            raise SshError(CONNECTION_LOST)
        return self._status

    def close_input(self):
        if not self._is_lost():
            self._login.to_host.send(lambda: self._input.writer.holders and self._input.writer.release())

    def close(self):
        if not self._is_lost():
            self._is_closed = True
            self._login.scheduler.wake(self.waiters)
            self._login.to_host.send(self.drop_pipes)

    def drop_pipes(self):
        for end in (self._input.writer, *(pipe.reader for pipe in self._outputs)):
            if end.holders:
                end.release()
