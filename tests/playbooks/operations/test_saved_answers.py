"""`--save` writes what the nodes answered and no secret, and the file replays without them."""

import json
import shlex

import pytest

import testbed
from playbooks.drivers.mesh_key import read_key
from playbooks.node.checks import host
from playbooks.node.reading.facts import probe
from playbooks.operations.answers.file_format import load_answers
from playbooks.shell.sections import ProbeOutput
from tests.playbooks.tables.replay import answers_of, mesh_of, replaying
from tests.support.owners_node import owners_node

PASSPHRASE = "Secret mesh passphrase"
HASH = "$y$j9T$Secret0salt$Secret0hash0123456789"
WIREGUARD_KEY = "Secret" + "A" * 37 + "="
# Whatever must not be saved holds the word "Secret". The programs that are not here answer as stand-ins.
PROGRAMS = {
    "uci": """case $* in
*"show wireless") printf '%s\\n' wireless.ap=wifi-iface "wireless.ap.key='Secret'" \\
    "wireless.ap.auth_secret='Secret'" "wireless.ap.sae_password='Secret'" ;;
*changes*) printf '%s\\n' "network.wan.password='Secret'" "network.wg.private_key='Secret" "Secret'" ;;
esac""",
    "ubus": r"""printf '{\n\t"radio0": {\n\t\t"up": true,\n\t\t\t\t"key": "Secret"\n\t}\n}\n'""",
    "iwconfig": "echo 'eth9      IEEE 802.11  ESSID:off/any'; echo '          Encryption key:Secret'",
    "iw": ":",
    "pidof": 'case $1 in wpa_supplicant | hostapd) cat "$0.$1" ;; *) echo 0 ;; esac',
}
FILES = {
    "/etc/passwd": f"root:{HASH}:0:0::/:/bin/sh\ntoor:x:0:0::/:/bin/sh",
    "/etc/shadow": f"toor:{HASH}:0",
    "/etc/hostapd.conf": "interface=wlan9\nwpa_passphrase=Secret",
    "/etc/systemd/logind.conf": "# the admin's login = Secret\nKillUserProcesses=yes",
    "/etc/systemd/networkd.conf": "DUIDRawData=Secret",
    "/etc/mesh-testbed/boot.sh": f"# state 5ec2e75ec2e75ec2\ncat <<KEY\n{PASSPHRASE}\nKEY",
}
OWNERS_SETUP = f"""ip link set wan0 alias 'PPPoE login Secret'
nft 'table inet own {{ comment "Secret"
    set guests {{ type ipv4_addr; elements = {{ 192.0.2.9 comment "Secret" }}; }}
    chain in {{ type filter hook input priority 0; @th,64,48 0x536563726574 accept
        ip saddr 10.77.0.0/16 log prefix "Secret" drop comment "Secret: it is {WIREGUARD_KEY}"; }}; }}'
for program in iptables-nft iptables-legacy; do
    $program -A FORWARD -m comment --comment 'the "Secret" of Secret' -j LOG --log-prefix Secret
    $program -A FORWARD -m comment --comment Secret -j DROP
done
daemon() {{ name=$1; shift; TOKEN=Secret sh -c 'read -r _ <&5' "$@" 5<held 6>&- & echo $! >bin/pidof.$name; }}
mkfifo held; exec 6<>held
daemon wpa_supplicant wpa_supplicant -B -i wlan7 -c /home/Secret.conf -pSecret -e Secret
daemon hostapd hostapd "$PWD"/etc/hostapd.conf"""


@pytest.fixture
def encrypted(tmp_path):
    (tmp_path / "Secret.key").write_text(PASSPHRASE)
    inventory = mesh_of("hwsim")[0].replace(encryption="sae", mode="mesh", key_file=tmp_path / "Secret.key")
    return inventory.replace(
        nodes={name: n.model_copy(update={"ssh": f"Secret@{n.ssh}"}) for name, n in inventory.nodes.items()}
    )


def answer_with_secrets(folder, key):
    """Run the real probes where secrets lie in every file, rule and process that they look at."""
    command = "wpa_supplicant -i wlan6 -p Secret"
    claim = {"subject": "wlan6", "holder": "wpa_supplicant", "take": command, "give_back": command}
    record = json.loads(
        answers_of("hwsim", "deployed")["n3"].pairs("files")["/var/run/mesh-testbed/record.json"]
    )
    for radio in record["told"].values():
        radio["key_id"] = "0ddba11d"  # of an earlier passphrase
    files = FILES | {
        "/var/run/mesh-testbed/record.json": json.dumps(record | {"claims": [claim]}),
        key.path("02:00:00:00:04:00"): PASSPHRASE,
        "/sys/class/ieee80211/phy0/index": "0",
        "/proc/net/wireless": "",
        **{f"/bin/{name}": f"#!/bin/sh\n{text}" for name, text in PROGRAMS.items()},
    }
    for path, text in files.items():
        (file := folder / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{text}\n")
        file.chmod(0o755)
    script = f"{probe(with_queues=True, is_wired=True, is_gateway=True)}\n{host.PROBE}"
    moved = ["/etc/", "/var/run/", "/sys/class/ieee80211", "/proc/net/wireless"]
    for path in moved:
        script = script.replace(path, f"{folder}{path}")
    with owners_node(OWNERS_SETUP, folder) as node:
        said = node.run(f"PATH={shlex.quote(str(folder))}/bin:$PATH\n{script}")
    return ProbeOutput(said.replace(str(folder), ""))


@pytest.mark.slow
def test_no_planted_secret_is_saved(encrypted, tmp_path):
    key, answers = read_key(encrypted), answers_of("hwsim", "idle")
    answers["n3"] = answered = answer_with_secrets(tmp_path, key)
    secrets = ["Secret", "536563726574", "5ec2e75ec2e75ec2", "0ddba11d", key.id]
    assert all(secret in str(answered) for secret in secrets)
    assert {"uci", "netifd", "iwconfig", "hostapd", "logind", "networkd", "stored"} <= answered.keys()
    with replaying(answers) as nodes:
        nodes.replies["@@ firewall"] = lambda name, _: "".join(
            f"@@ {h}\n{t}" for h, t in answers[name].items()
        )
        testbed.check(encrypted, save=tmp_path / "answers.txt")
    text = (tmp_path / "answers.txt").read_text()
    assert [line for line in text.splitlines() if any(secret in line for secret in secrets)] == []
    saved = load_answers(tmp_path / "answers.txt").nodes["n3"]
    assert "\n-i\nwlan7\n" in "".join(saved.under("wpa_supplicant").values())
    assert saved["rules nft"].count("drop") == answered["rules nft"].count("drop") > 0


@pytest.mark.parametrize("moment", ["idle", "deployed"])
@pytest.mark.parametrize("mesh", ["lab", "hwsim"])
def test_a_replay_says_what_the_nodes_did(mesh, moment, tmp_path):
    with replaying(answers_of(mesh, moment)):
        live = testbed.check(mesh_of(mesh)[0], save=tmp_path / "answers.txt")
    assert testbed.check(tmp_path / "answers.txt", replay=True) == live
    assert all(node.radios for node in live)


def test_a_failed_deploy_offers_to_save_and_saves_its_error(tmp_path, caplog):
    caplog.set_level("INFO", "testbed")
    with replaying(answers_of("lab", "idle")):
        with pytest.raises(testbed.TestbedError) as caught, testbed.deploy(*mesh_of("lab")):
            pass
        assert "--save FILE" in caplog.text
        with (
            pytest.raises(testbed.TestbedError),
            testbed.deploy(*mesh_of("lab"), save=tmp_path / "failed.txt"),
        ):
            pass
    saved = load_answers(tmp_path / "failed.txt")
    assert saved.error == str(caught.value)
    assert saved.plan == mesh_of("lab")[1].document()
    assert saved.at_failure.keys() == saved.nodes.keys() == set("abcd")
    testbed.check(tmp_path / "failed.txt", replay=True)
    assert "carries no traffic" in caplog.text


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda text: "nodes: {}\n", "is not a file that `testbed check --save` has written"),
        (lambda text: text.replace("format 1", "format 2", 1), "newer mesh-testbed"),
        (lambda text: text[: text.index('@@@ node "d"')], "holds no answer of d"),
        (lambda text: text.replace('"options"', "options", 1), "is damaged"),
    ],
)
def test_a_damaged_file_is_refused_with_its_fault(damage, said, tmp_path):
    with replaying(answers_of("lab", "idle")):
        testbed.check(mesh_of("lab")[0], save=(path := tmp_path / "answers.txt"))
    path.write_text(damage(path.read_text()))
    with pytest.raises(testbed.InputError, match=said):
        testbed.check(path, replay=True)


def test_no_input_is_overwritten(encrypted, tmp_path):
    testbed.save_inventory(encrypted, tmp_path / "mesh.yaml")
    for name in ("mesh.yaml", "Secret.key"):
        with replaying(answers_of("hwsim", "idle")), pytest.raises(testbed.InputError, match="would be lost"):
            testbed.check(tmp_path / "mesh.yaml", save=tmp_path / name)
