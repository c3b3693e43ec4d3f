"""Each command on each recording, with every combination of flags, and the files of what they must do.

After a deliberate change of the steps, write those files anew and read the diff:

    python -m tests.playbooks.tables.cases
"""

import hashlib
import re
import shlex
from functools import cache, partial
from itertools import combinations
from pathlib import Path

import yaml

import playbooks
import testbed
from playbooks.node.rollback import script_text
from playbooks.open_mesh import open_mesh
from playbooks.options import DeployOptions
from playbooks.routing.babel import BabelRouting
from playbooks.shell.steps import shell_text
from tests.playbooks.tables.replay import RECORDED, answers_of, mesh_of, replaying

FLAGS = ("enforce", "heal", "persist", "via")
_LONG = 300
WRITTEN_OUT = [
    "first deploy",
    "first deploy --enforce",
    "first deploy --heal",
    "first deploy --persist",
    "first deploy --via",
    "first deploy beside fw3",
    "same plan",
    "same plan --enforce --heal",
    "other channels --via",
    "other channels --enforce --heal --persist --via",
    "babeld routes",
    "one link is measured --via",
    "restore",
    "restore --via",
    "status",
]
"""The cases whose steps the files list. Of the other combinations they hold a digest."""
MESHES = sorted(folder.name for folder in RECORDED.iterdir())


def retuned(plan):
    """Return the plan with channel 11 in place of channel 1."""
    document = plan.model_dump(mode="json", by_alias=True)
    for radios in document["radios"].values():
        radios |= {radio: 11 for radio, channel in radios.items() if channel == 1}
    for path in (path for flow in document["flows"] for path in flow["paths"]):
        path["channels"] = [11 if channel == 1 else channel for channel in path["channels"]]
    return testbed.Plan.model_validate(document)


def _deploy(flags, inventory, plan, *, retunes=False):
    options = {flag: next(iter(inventory.nodes)) if flag == "via" else True for flag in flags}
    plan = retuned(plan) if retunes else plan
    with testbed.deploy(inventory, plan, verify=False, **options) as deployment:
        deployment.keep()
    return [f"{node} ends with: {steps[-1]}" for node, steps in deployment.steps.items() if steps]


def _route_by_babel(inventory, plan):
    with open_mesh(inventory) as mesh:
        mesh.apply(plan, verify=False, routing=BabelRouting)


def _measure_one_link(inventory, plan):
    first, second, *_ = inventory.nodes
    radios = {node: plan.radios[node] for node in (first, second)}
    with open_mesh(inventory, DeployOptions(via=first)) as mesh:
        mesh.apply(testbed.Plan(goodput_mbps=0, radios=radios), verify=False, links=[(first, second)])


def _restore(inventory, _, *, via):
    first = next(iter(inventory.nodes)) if via else None
    steps = testbed.restore(inventory, via=first, allow_management_radio=via)
    return [f"{node} ends with: {each[-1]}" for node, each in steps.items()]


def _status(inventory, _):
    status = testbed.status(inventory)
    return [str(status.features), *map(str, status.nodes)]


def _with_fw3(sections):
    """Give a gateway the firewall of OpenWrt before 22.03, which no test machine has."""
    for heading in ("fw4", "rules nft", "nat nft"):
        sections.pop(heading, None)
    sections |= dict.fromkeys(("fw3", "rules iptables"), "-P FORWARD DROP\n") | {"nat iptables": ""}


def cases():
    """Return, by title, the moment of the recording and what is done then."""
    found = {}
    for flags in (each for count in range(len(FLAGS) + 1) for each in combinations(FLAGS, count)):
        words = "".join(f" --{flag}" for flag in flags)
        found[f"first deploy{words}"] = "idle", partial(_deploy, flags)
        found[f"same plan{words}"] = "deployed", partial(_deploy, flags)
        found[f"other channels{words}"] = "deployed", partial(_deploy, flags, retunes=True)
    return found | {
        "first deploy beside fw3": ("idle", partial(_deploy, ())),
        "babeld routes": ("idle", _route_by_babel),
        "babeld takes over": ("deployed", _route_by_babel),
        "one link is measured --via": ("deployed", _measure_one_link),
        "restore": ("deployed", partial(_restore, via=False)),
        "restore --via": ("deployed", partial(_restore, via=True)),
        "status": ("deployed", _status),
    }


def outcome(mesh, title):
    """Return what the command says, the logins that it makes, and each node's steps with their undo."""
    moment, command = cases()[title]
    answers = answers_of(mesh, moment)
    if title.endswith("fw3"):
        _with_fw3(next(iter(answers.values())))
    with replaying(answers, list(answers)[:1] if "--via" in title else None) as nodes:
        try:
            said = command(*mesh_of(mesh)) or []
        except testbed.TestbedError as error:
            said = str(error).splitlines()
    logins = sorted(" ".join(login) for login in set(nodes.logins))
    steps = {f"steps of {node}": [*map(_text, made)] for node, made in sorted(nodes.steps.items())}
    return {"says": said, "logins": logins} | steps


def digest(found):
    return hashlib.sha256(repr(found).encode()).hexdigest()[:12]


def _text(step):
    command, undo = (_without_scripts(shell_text(each)) for each in (step.command, step.undo or ["true"]))
    if step.label.startswith("tc on"):
        command = command.replace("' '", "'\n'")
    lines = [f"# {step.label}"] if step.label else []
    lines += map(_shortened, command.split("\n"))
    lines += ["(may fail)"] if step.may_fail else []
    return "\n".join([*lines, f"undo: {_shortened(undo)}"])


def _shortened(text):
    return text if len(text) <= _LONG else f"{text[:80]!r}... {digest(text)}"


def _without_scripts(text):
    text = re.sub(r"(?m)^\s*# (?!state ).*\n|^ +| +$", "", text)
    text = re.sub(r" TOKEN .*>/run/mesh-lab/radios/control .*", " <to the lab's medium>", text)
    for name, script in _scripts():
        text = text.replace(script, f"<{name}>")
    return text


@cache
def _scripts():
    """The shell files are tested on real nodes, so here their names stand for them, however often quoted."""
    found = []
    for path in sorted(
        path for kind in ("*.sh", "*.awk") for path in Path(playbooks.__file__).parent.rglob(kind)
    ):
        text = script_text(path).strip()
        for _ in range(3):
            found.append((path.name, text))
            text = shlex.quote(f" {text}")[2:-1]
    return found


@cache
def expected(mesh):
    """Each text stands once in the file, under a number. A case lists ranges of those numbers."""
    stored = yaml.load((RECORDED / mesh / "expected.yaml").read_text(), yaml.CSafeLoader)

    def texts(ranges):
        ends = ([*map(int, each.split("-"))] for each in str(ranges).split())
        return [stored["texts"][number] for each in ends for number in range(each[0], each[-1] + 1)]

    listed = {title: {part: texts(r) for part, r in case.items()} for title, case in stored["cases"].items()}
    return listed | stored["digests"]


def write_expected(mesh):
    numbers = {}

    def ranges(texts):
        runs = []
        for number in (numbers.setdefault(text, len(numbers) + 1) for text in texts):
            if runs and runs[-1][-1] == number - 1:
                runs[-1][1:] = [number]
            else:
                runs.append([number])
        return " ".join("-".join(map(str, run)) for run in runs)

    class Dumper(yaml.SafeDumper):
        def represent_scalar(self, tag, value, style=None):
            return super().represent_scalar(tag, value, "|" if "\n" in value else style)

    listed = {title: {part: ranges(t) for part, t in outcome(mesh, title).items()} for title in WRITTEN_OUT}
    digests = {title: digest(outcome(mesh, title)) for title in cases() if title not in listed}
    document = {
        "cases": listed,
        "digests": digests,
        "texts": {number: text for text, number in numbers.items()},
    }
    text = yaml.dump(document, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=10**6)
    (RECORDED / mesh / "expected.yaml").write_text(text)


if __name__ == "__main__":
    for name in MESHES:
        write_expected(name)
