"""A process of a modelled host, which is a POSIX shell. So the product's own scripts run here as they are.

Any other program is a Python function that runs inside the process that calls it.
"""

import errno
from contextlib import contextmanager, suppress

from tests.sequences.model.builtins import BUILTINS, Break, Exec, Exit, Return
from tests.sequences.model.expansion import Expansion
from tests.sequences.model.files import File, OpenFile, Pipe, read_all
from tests.sequences.model.scheduler import Ended, NotModelledError
from tests.sequences.model.shell_syntax import parse


class ShellProcess(Expansion):
    def __init__(self, host, descriptors, parent=None):
        self.host, self.parent, self.children = host, parent, []
        self.descriptors = {number: each.retain() for number, each in descriptors.items()}
        self._set_aside = []
        """The descriptors that redirections have replaced for the time being."""
        self.pid = host.adopt(self)
        self.status, self.result, self.waiters, self._signals = 0, None, [], []
        self.exported, self.variables, self.traps = set(), {}, {}
        self._become_new_shell()
        if parent:
            parent.children.append(self)
            for name in ("variables", "functions", "exported", "arguments"):
                setattr(self, name, getattr(parent, name).copy())
            self.traps = {name: action for name, action in parent.traps.items() if action == ""}
            self.name, self.shell_pid, self.last_job = parent.name, parent.shell_pid, parent.last_job
            self.status, self.clobbers = parent.status, parent.clobbers

    def _become_new_shell(self):
        self.variables = {name: self.variables[name] for name in self.exported if name in self.variables}
        self.traps = {name: action for name, action in self.traps.items() if action == ""}
        self.functions, self.arguments, self.name, self.clobbers = {}, [], "sh", True
        self.shell_pid, self.last_job, self.jobs = self.pid, None, []

    def start(self, work):
        self._task = self.host.scheduler.spawn(lambda: self._live(work))
        return self

    def fork(self, work, replaced=None):
        child = ShellProcess(self.host, self.descriptors | (replaced or {}), self)
        return child.start(lambda: work(child))

    def wait(self):
        self.host.scheduler.wait(lambda: self.result is not None, self.waiters)
        return self.result

    def _live(self, work):
        status, is_leaving = 0, False
        while work:
            try:
                later, work = work(), None
            except Exec as replacement:
                self._become_new_shell()
                work, is_leaving = lambda words=replacement.words: self.run_program(words), False
                continue
            except (Exit, Return) as end:
                later, work, is_leaving = end.status, None, False
            status = status if is_leaving else later
            if action := self.traps.pop("EXIT", None):
                self.status = status
                work, is_leaving = lambda action=action: self.run(parse(action)), True
        self._end(status)

    def _end(self, status):
        if self.result is not None:
            return
        self.result = status
        for descriptor in (*self.descriptors.values(), *filter(None, self._set_aside)):
            descriptor.release()
        self.descriptors, self._set_aside = {}, []
        self.host.forget(self)
        if self.parent:
            self.parent.children.remove(self)
        for child in self.children:
            child.parent = None
        self.host.scheduler.wake(self.waiters)

    def signal(self, name):
        if name == "KILL" or name not in self.traps:
            self._end(128 + {"HUP": 1, "INT": 2, "KILL": 9, "USR1": 10, "PIPE": 13, "TERM": 15}[name])
            self.host.scheduler.end(self._task)
        elif self.traps[name]:
            self._signals.append(name)

    def say(self, text, number=1):
        if number not in self.descriptors:
            raise OSError(errno.EBADF, "Bad file descriptor")
        if text:
            self.descriptors[number].write(text)

    def complain(self, text):
        with suppress(OSError):
            self.say(f"{text}\n", 2)

    def special(self, name):
        if name.isdigit():
            return [self.name, *self.arguments, *[None] * int(name)][int(name)]
        if name in "@*":
            return " ".join(self.arguments)
        value = {"#": len(self.arguments), "?": self.status, "$": self.shell_pid, "!": self.last_job}[name]
        return None if value is None else str(value)

    def output_of(self, command):
        pipe = Pipe(self.host.scheduler)
        child = self.fork(lambda child: child.run(command), {1: pipe.writer})
        pipe.writer.release()
        text = read_all(pipe.reader)
        self._status_of_output = child.wait()
        return text

    def run(self, command):
        self.status = status = getattr(self, f"_{command[0]}")(*command[1:])
        if self.result is not None:
            raise Ended
        while self._signals:
            self.run(parse(self.traps.get(self._signals.pop(), "")))
            self.status = status
        return status

    def run_program(self, words):
        """Run a program in this process. For `sh`, the process must have become a new shell."""
        if words[0] not in ("sh", "/bin/sh"):
            return self.host.run_program(self, words)
        if words[1] == "-s":
            self.arguments = words[3:]
            for text in iter(self.descriptors[0].read, ""):  # a controller writes whole commands
                self.run(parse(text))
            return self.status
        if words[1] == "-c":
            self.name, *self.arguments = words[3:] or ["sh"]
            return self.run(parse(words[2]))
        if words[1].startswith("-"):
            raise NotModelledError(f"sh {words[1]}")
        self.name, *self.arguments = words[1:]
        if self.host.files.find(self.name) is None:
            self.complain(f"sh: 0: cannot open {self.name}: No such file")
            return 2
        if service := self.host.service_for(self.name):
            return service(self, *self.arguments)
        return self.run(parse(self.host.files.open(self.name).read()))

    def call(self, words):
        if words[0] in self.functions:
            outer, self.arguments = self.arguments, words[1:]
            try:
                return self.run(self.functions[words[0]])
            except Return as end:
                return end.status
            finally:
                self.arguments = outer
        if words[0] in ("sh", "/bin/sh"):
            return self.fork(lambda child: BUILTINS["exec"](child, *words)).wait()
        if words[0] not in BUILTINS:
            return self.run_program(words)
        try:
            return BUILTINS[words[0]](self, *words[1:]) or 0
        except OSError as error:
            if error.errno == errno.EPIPE:
                self.signal("PIPE")
            self.complain(f"sh: {words[0]}: {error.strerror}")
            return 1

    def _opened(self, sign, word):
        target = self.text_of(word)
        if sign == "<<":
            return OpenFile(File(target))
        if sign in ("<&", ">&"):
            return None if target == "-" else self.descriptors[int(target)].retain()
        try:
            return self.host.files.open(
                target.replace("/proc/self/", f"/proc/{self.pid}/"), sign, clobbers=self.clobbers
            )
        except OSError as error:
            self.complain(f"sh: cannot {'open' if sign == '<' else 'create'} {target}: {error.strerror}")
            raise

    def _replace(self, number, descriptor):
        old = self.descriptors.pop(number, None)
        if descriptor:
            self.descriptors[number] = descriptor
        return old

    @contextmanager
    def _redirecting(self, redirections, *, for_good=False):
        """Yield whether all could be made."""
        numbers = []
        try:
            try:
                for number, sign, word in redirections:
                    self._set_aside.append(self._replace(number, self._opened(sign, word)))
                    numbers.append(number)
            except OSError:
                yield False
            else:
                yield True
        except Exec:
            for_good = True
            raise
        finally:
            for number in reversed(numbers) if self.result is None else ():
                earlier = self._set_aside.pop()
                if dropped := earlier if for_good else self._replace(number, earlier):
                    dropped.release()

    def _simple(self, assignments, words, redirections):
        self._status_of_output, words = 0, self.fields_of(words)
        if not redirections:
            return self._assign_and_call(assignments, words)
        with self._redirecting(redirections, for_good=words == ["exec"]) as are_open:
            if not are_open and words[:1] in ([":"], ["exec"], ["eval"]):
                raise Exit(2)  # these are special, and end the shell
            return self._assign_and_call(assignments, words) if are_open else 2

    def _assign_and_call(self, assignments, words):
        earlier = {name: self.variables.get(name) for name, _ in assignments}
        for name, word in assignments:
            self.variables[name] = self.text_of(word)
        if not words:
            return self._status_of_output
        status = self.call(words)
        for name, value in earlier.items():
            self.variables[name] = value
            if value is None:
                del self.variables[name]
        return status

    def _redirected(self, command, redirections):
        with self._redirecting(redirections) as are_open:
            return self.run(command) if are_open else 2

    def _list(self, commands):
        status = 0
        for command in commands:
            status = self.run(command)
        return status

    def _either(self, first, needs_success, second):
        status = self.run(first)
        return self.run(second) if (status == 0) == needs_success else status

    def _not(self, command):
        return int(not self.run(command))

    def _pipeline(self, stages):
        children, reader = [], None
        for stage in stages:
            ends = {0: reader} if reader else {}
            if len(children) < len(stages) - 1:
                pipe = Pipe(self.host.scheduler)
                ends[1], reader = pipe.writer, pipe.reader
            children.append(self.fork(lambda child, stage=stage: child.run(stage), ends))
            for end in ends.values():
                end.release()
        return [child.wait() for child in children][-1]

    def _subshell(self, command):
        return self.fork(lambda child: child.run(command)).wait()

    def _background(self, command):
        def run(child):
            # The job is the subshell itself, so that its id is $! and no other process keeps its descriptors.
            inner, redirections = command[1:] if command[0] == "redirected" else (command, [])
            with child._redirecting(redirections, for_good=True) as are_open:
                pass
            return child.run(inner[1] if inner[0] == "subshell" else inner) if are_open else 2

        self.jobs.append(self.fork(run, {0: self.host.files.open("/dev/null")}))
        self.last_job = self.jobs[-1].pid
        return 0

    def _function(self, name, body):
        self.functions[name] = body
        return 0

    def _if(self, condition, then, otherwise):
        return self.run(otherwise if self.run(condition) else then)

    def _while(self, condition, wants_success, body):
        return self._loop(iter(lambda: (self.run(condition) == 0) == wants_success, False), body)

    def _for(self, name, words, body):
        return self._loop((self.variables.update({name: field}) for field in self.fields_of(words)), body)

    def _loop(self, turns, body):
        status = 0
        for turn, _ in enumerate(turns):
            assert turn < 100_000, "a script loops for ever"
            try:
                status = self.run(body)
            except Break as end:
                status, end.levels = 0, end.levels - 1
                if end.levels:
                    raise
                if not end.continues:
                    break
        return status

    def _case(self, word, branches):
        text = self.text_of(word)
        for patterns, body in branches:
            if any(self.pattern_of(pattern).fullmatch(text) for pattern in patterns):
                return self.run(body)
        return 0
