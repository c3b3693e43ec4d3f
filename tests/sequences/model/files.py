"""A modelled host's files, and what a descriptor can be: an open file or an end of a pipe."""

import errno
import os
import re

from tests.sequences.model.scheduler import NotModelledError

_ABSENT_IN_PROC = re.compile(r"/proc/(\d+/|sys/|net/(wireless|ip_tables_names))")


def error(code):
    return OSError(code, os.strerror(code))


class File:
    def __init__(self, text=""):
        self.text = text


class Device:
    """A file that the kernel or the lab makes up. `show()` reads it, and `take(text)` writes it."""

    def __init__(self, show=str, take=None):
        self.show, self.take = show, take

    @property
    def text(self):
        return self.show()


class Descriptor:
    def retain(self):
        return self

    def release(self):
        pass


class OpenFile(Descriptor):
    def __init__(self, file, *, appends=False):
        self._file, self._at, self._appends = file, 0, appends

    def read(self, *, line=False):
        text = self._file.text
        end = (text.find("\n", self._at) + 1 if line else 0) or len(text)
        start, self._at = self._at, end
        return text[start:end]

    def write(self, text):
        if isinstance(self._file, Device):
            if self._file.take is None:
                raise error(errno.EACCES)
            self._file.take(text)
            return
        old = self._file.text
        start = len(old) if self._appends else self._at
        self._at = start + len(text)
        self._file.text = old[:start] + text + old[self._at :]


class Pipe:
    """It holds any amount. `on_change` is called when text arrives, or the last writer goes."""

    def __init__(self, scheduler, on_change=None):
        self.scheduler, self.text, self.waiters, self._on_change = scheduler, "", [], on_change
        self.reader, self.writer = PipeEnd(self), PipeEnd(self)

    def changed(self):
        self.scheduler.wake(self.waiters)
        if self._on_change:
            self._on_change()


class PipeEnd(Descriptor):
    def __init__(self, pipe):
        self._pipe, self.holders = pipe, 1

    def retain(self):
        self.holders += 1
        return self

    def release(self):
        self.holders -= 1
        if not self.holders:
            self._pipe.changed()

    def read(self, *, line=False):
        """Return a line or else whatever has come, and nothing at the end."""
        pipe = self._pipe
        pipe.scheduler.wait(
            lambda: ("\n" in pipe.text if line else pipe.text) or not pipe.writer.holders, pipe.waiters
        )
        end = (pipe.text.find("\n") + 1 if line else 0) or len(pipe.text)
        text, pipe.text = pipe.text[:end], pipe.text[end:]
        return text

    def write(self, text):
        if not self._pipe.reader.holders:
            raise error(errno.EPIPE)
        self._pipe.text += text
        self._pipe.changed()


def read_all(descriptor):
    return "".join(iter(descriptor.read, ""))


class FileTree:
    """A folder is a dict. There are no owners, modes or symbolic links, and every path is absolute."""

    def __init__(self, root):
        self.root = root

    def find(self, path):
        if not path.startswith("/"):
            return None
        entry = self.root
        for name in path.split("/"):
            if name:
                entry = entry.get(name) if isinstance(entry, dict) else None
        return entry

    def place(self, path):
        """Return the folder that holds a path, and the name in it."""
        if not path.startswith("/"):
            raise NotModelledError(f"the relative path {path!r}")
        above, _, name = path.rstrip("/").rpartition("/")
        if not isinstance(folder := self.find(above or "/"), dict):
            raise error(errno.ENOENT)
        return folder, name

    def open(self, path, sign="<", *, clobbers=True):
        """`sign` is the shell's redirection."""
        entry = self.find(path)
        if isinstance(entry, dict):
            raise error(errno.EISDIR)
        if entry is None:
            if path.startswith("/proc/") and not _ABSENT_IN_PROC.match(path):
                raise NotModelledError(f"the file {path}")
            if sign == "<" or path.startswith(("/proc/", "/sys/")):
                raise error(errno.ENOENT)
            folder, name = self.place(path)
            entry = folder[name] = File()
        elif sign in (">", ">|") and isinstance(entry, File):
            if sign == ">" and not clobbers:
                raise error(errno.EEXIST)
            entry.text = ""
        return OpenFile(entry, appends=sign == ">>")
