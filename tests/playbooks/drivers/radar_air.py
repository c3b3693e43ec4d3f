"""Nodes that each run the real radar.sh over a model of their own kernel, on a clock of the test's."""

import subprocess
from dataclasses import replace

from inventories.model.phy import RADAR_CHANNELS, channel_at, frequency_mhz
from playbooks.drivers import radar
from playbooks.drivers.base import RADAR_DETECTION, DetectedRadio
from playbooks.drivers.iw import Iw
from playbooks.drivers.radio_state import Bss, RadarWatch, RadioState

SSID = " é$'\\-100"
_AS_IW_PRINTS = r"\x20\xc3\xa9$'\x5c-100"
_CHANNELS = dict.fromkeys([149]) | dict.fromkeys(RADAR_CHANNELS, RADAR_DETECTION)
_FUNCTIONS = """
join() { echo "@ join $1"; }
quit() { echo "@ quit"; has_left=1; }
is_alive() { [ ! -e "$dir/crashed" ]; }
tune() { :; }
logger() { :; }
sleep() { :; }
show() { while IFS= read -r line; do printf '%s\\n' "$line"; done <"$dir/$1"; }
iw() {
    case $* in
    *info) show info ;;
    *"scan dump") show "scan.$scanned" ;;
    *dump) show stations ;;
    *channels) show channels ;;
    *trigger*) scanned=$6; [ -n "$has_left" ] || [ ! -e "$dir/busy" ] ;;
    esac
}
drive() {
    dir=$PWD run=$PWD net=$PWD uptime=$PWD/uptime
    resume() { recall; }
    while read -r action <&3; do has_left=; eval "$action"; echo "@ done"; done
}
exec 3<&0
"""


class Node:
    """`tuned` is its channel, and it sends there from `sends_at` on."""

    def __init__(self, air, number, peers):
        self.air, self.mac, self.folder = air, f"02:00:00:00:00:0{number}", air.folder / str(number)
        (self.folder / "wlan0").mkdir(parents=True)
        self.peers, self.shell, self.rejoins, self._shown, self.said = peers, None, 0, {}, []
        self.tuned, self.sends_at, self.hits, self.checked = None, 0, {}, set()

    def boot(self):
        air, bss = self.air, Bss(SSID, frequency_mhz(self.air.channels["planned"]))
        peers = tuple((str(number), air.nodes[number].mac) for number in self.peers)
        watch = RadarWatch("DE", replace(bss, mhz=frequency_mhz(air.channels["fallback"])), peers)
        radio = DetectedRadio("wlan0", self.mac, Iw(), RadioState(), channels=_CHANNELS)
        (self.folder / "watch.sh").write_text(
            radar.script_of(radio, RadioState(bss=bss, radar=watch), _FUNCTIONS)
        )
        for path in self.folder.glob("barred.*"):
            path.unlink()
        self.hits, self.checked = {}, set()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.shell = subprocess.Popen(["sh", "watch.sh", "drive"], cwd=self.folder, text=True, **pipes)
        self.run("start")

    def die(self):
        if self.shell:
            self.shell.communicate()
        self.shell = self.tuned = None

    def meet_radar(self):
        """wpa_supplicant then starts to listen on a channel of its own choice, and tells no peer."""
        self.hits[self.tuned] = self.air.now
        self.tuned, self.sends_at = 56, self.air.now + 60
        self.run("woken=1; look")

    @property
    def sending(self):
        return self.tuned if self.air.now >= self.sends_at else None

    @property
    def state(self):
        return (self.folder / "state").read_text().split()

    def run(self, action):
        self._show()
        self.shell.stdin.write(f"{action}\n")
        self.shell.stdin.flush()
        while (line := self.shell.stdout.readline()) != "@ done\n":
            assert line, "the script has ended"
            if line == "@ quit\n":
                self.tuned = None
            elif line.startswith("@ join"):
                self._join(self.air.channels[line.split()[-1]])
            else:
                self.said.append(line)

    def _join(self, channel):
        now = self.air.now
        assert now >= self.hits.get(channel, -1800) + 1800, "it joins a barred channel"
        listens = channel in RADAR_CHANNELS and not (self.air.is_europe and channel in self.checked)
        self.tuned, self.sends_at, self.rejoins = channel, now + 60 * listens, self.rejoins + 1

    def _show(self):
        air, near = self.air, [self.air.nodes[number] for number in self.peers]
        self.checked |= {self.sending}
        self.checked -= self.hits.keys()
        heard = [peer.mac for peer in near if peer.sending and peer.sending == self.sending]
        files = {
            "uptime": f"{air.now}.25 0\n",
            "wlan0/carrier": f"{bool(self.sending):d}\n",
            "info": f"\tchannel {self.tuned} ({frequency_mhz(self.tuned)} MHz)\n" if self.tuned else "",
            "stations": "".join(
                f"Station {peer.mac} (on wlan0)\n\tinactive time:\t{40 if peer.mac in heard else 9000} ms\n"
                for peer in near
            ),
            "channels": "".join(
                f"\t* {frequency_mhz(c)} MHz [{c}]\n\t  DFS state: unavailable (for {air.now - at} sec)\n"
                for c, at in self.hits.items()
                if air.now < at + 1800
            ),
        }
        for mhz in map(frequency_mhz, air.channels.values()):
            sending = {peer.sending for peer in near} & ({channel_at(mhz), self.sending} - {None})
            found = [(mhz, "other-100"), *((frequency_mhz(channel), _AS_IW_PRINTS) for channel in sending)]
            files[f"scan.{mhz}"] = "".join(f"\tfreq: {at}.0\n\tMESH ID: {name}\n" for at, name in found)
        if not air.is_europe:
            files["busy"] = ""
        for name, text in files.items() - self._shown.items():
            (self.folder / name).write_text(text)
        self._shown = files


class Air:
    """A chain of nodes. Only in Europe may one scan from a radar channel, or return to one unchecked."""

    def __init__(self, folder, count, fallback, *, is_europe=True):
        self.folder, self.now, self.is_europe = folder, 1000, is_europe
        self.channels = {"planned": 100, "fallback": fallback}
        self.nodes = [Node(self, n, [p for p in (n - 1, n + 1) if 0 <= p < count]) for n in range(count)]

    def wait(self, seconds, step_s=5):
        """Return the channel on which each node then sends."""
        for _ in range(seconds // step_s):
            self.now += step_s
            # The last first, so that news from the first takes a step for each hop.
            for node in reversed(self.nodes):
                if node.shell:
                    node.run("look")
        return [node.sending for node in self.nodes]
