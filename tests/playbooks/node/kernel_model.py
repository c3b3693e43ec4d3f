"""A model of a node that runs steps. It refuses what Linux refuses, and drops what Linux drops."""

import copy
import re
import shlex

from playbooks.shell.steps import shell_text

RECORD, PLAN, REPLAY = (f"/var/run/mesh-testbed/{name}" for name in ("record.json", "plan.json", "replay"))


class RefusedError(Exception):
    pass


def require(condition):
    if not condition:
        raise RefusedError


def toggle(entries, verb, entry):
    require((entry in entries) == (verb == "del"))
    (entries.remove if verb == "del" else entries.add)(entry)


def after(key, words):
    return [words[place + 1] for place, word in enumerate(words) if word == key]


class KernelModel:
    def __init__(self, interfaces):
        self.links = {"lo": {"up": True}} | {name: {"up": False, "type": "managed"} for name in interfaces}
        self.addresses, self.neighbours, self.rules, self.taken = set(), set(), set(), set()
        self.routes, self.files, self.wiphys = {}, {}, {}
        self.country = "00"
        self.sysctls = {f"conf/{name}/forwarding": "0" for name in ("all", *interfaces)}

    def snapshot(self):
        return copy.deepcopy(vars(self))

    def run(self, command):
        text = shell_text(command)
        if text.startswith("{ { ! command -v flock"):
            text = text.partition("flock 9; } && ")[2].rpartition("; }")[0]
        elif text.startswith("(for try"):  # a command that is tried several times
            text = re.search(r"do (.*?) 2>", text)[1]
        program, *words = shlex.split(text)
        getattr(self, f"_{program}")(*words)

    def _true(self):
        pass

    def _take(self, subject):
        toggle(self.taken, "add", subject)

    def _give(self, subject):
        toggle(self.taken, "del", subject)

    def _rm(self, _, path):
        self.files.pop(path, None)

    def _printf(self, _, text, target):
        path = target.removeprefix(">")
        if (key := path.removeprefix("/proc/sys/net/ipv4/")) != path:
            require(key in self.sysctls)
            self.sysctls[key] = text
        else:
            self.files[path] = text

    def _ip(self, kind, verb, *words):
        interfaces = after("dev", words)
        require(all(name in self.links for name in interfaces))
        if kind == "link":
            self.links[words[1]]["up"] = words[2] == "up"
            if words[2] == "down":
                self.links[words[1]].pop("network", None)
                self._flush(words[1])
        elif kind == "addr":
            toggle(self.addresses, verb, (words[2], words[0]))
            if not any(name == words[2] for name, _ in self.addresses):
                self._flush(words[2])
            local = {prefix.removesuffix("/32") for _, prefix in self.addresses}
            self.routes = {key: r for key, r in self.routes.items() if set(after("src", r)) <= local}
        elif kind == "neigh" and verb == "replace":
            self.neighbours = {n for n in self.neighbours if n[:2] != (interfaces[0], words[0])}
            self.neighbours.add((interfaces[0], words[0], words[2]))
        elif kind == "neigh":
            toggle(self.neighbours, verb, (interfaces[0], words[0], words[2]))
        elif kind == "rule":
            toggle(self.rules, verb, words)
        else:
            self._route(verb, words)

    def _route(self, verb, words):
        key = (*after("table", words), words[words[0] == "unreachable"])
        require((key in self.routes) == (verb == "del"))
        if verb == "del":
            del self.routes[key]
            return
        require(all(self.links[name]["up"] for name in after("dev", words)))
        require(all(any(prefix == f"{s}/32" for _, prefix in self.addresses) for s in after("src", words)))
        if "via" in words and "onlink" not in words:
            require((f"{after('via', words)[0]}/32",) in self.routes)
        self.routes[key] = words

    def _flush(self, name):
        self.routes = {key: route for key, route in self.routes.items() if name not in after("dev", route)}
        self.neighbours = {entry for entry in self.neighbours if entry[0] != name}

    def _iw(self, what, name, *words):
        if what == "reg":
            self.country = words[0]
        elif what != "dev":
            self._set(self.wiphys, what, words[1:], default=("off",))
        elif words[0] == "set":
            self._configure(self.links[name], words[1], words[2:])
        else:
            link = self.links[name]
            require(link["up"] and link["type"] == {"mesh": "mp"}.get(words[0], words[0]))
            require(("network" in link) == (words[1] == "leave"))
            self._set(link, "network", words[2:])

    def _configure(self, link, setting, value):
        if setting == "type":
            require(not link["up"])
            link["type"] = value[0]
        elif setting == "mesh_param":
            require("network" in link)
        else:
            require(
                link["up"] if setting == "bitrates" else setting != "power_save" or link["type"] == "managed"
            )
            self._set(link, setting, value, default=("auto",) if setting == "txpower" else ("off",))

    @staticmethod
    def _set(settings, key, value, default=()):
        settings.pop(key, None)
        if value not in ((), default):
            settings[key] = value

    def _sh(self, _script, function, _device, phy, *settings):
        """OpenWrt's hotplug script: netifd deletes the mesh's interface, and may make a new one."""
        require(REPLAY not in self.files)  # it would run in the middle of the steps
        name = f"mesh-{phy.removeprefix('phy#')}"
        self._flush(name)
        self.addresses = {entry for entry in self.addresses if entry[0] != name}
        self.links.pop(name, None)
        self.sysctls.pop(f"conf/{name}/forwarding", None)
        if function == "configure":
            self.links[name] = {"up": True, "settings": settings}
            self.sysctls[f"conf/{name}/forwarding"] = "0"
