"""Each file in saved/ is what `check --save` or `deploy --save` wrote, and becomes a test by lying there.

Where its nodes were judged wrongly, mend the code and put the right `problems` in the file's summary.
"""

from pathlib import Path

import pytest

import testbed
from playbooks.operations.answers.file_format import load_answers
from playbooks.shell.sections import ProbeOutput
from tests.playbooks.tables.replay import RECORDED, replaying

SAVED = sorted(Path(__file__).with_name("saved").glob("*.txt"))
each_file = pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)


@each_file
def test_check_finds_the_problems_that_the_file_lists(path):
    assert {node.node: node.problems for node in testbed.check(path, replay=True)} == load_answers(
        path
    ).problems


@each_file
def test_a_deploy_tunes_every_radio_or_is_refused_for_one_of_those_problems(path, tmp_path):
    saved = load_answers(path)
    inventory = saved.inventory.replace(ssh_config=RECORDED.with_name("ssh_config"))
    if inventory.key_file:
        (tmp_path / "key").write_text("any passphrase")
        inventory = inventory.replace(key_file=tmp_path / "key")
    document = saved.plan and {key: value for key, value in saved.plan.items() if key != "format"}
    plan = testbed.Plan.model_validate(document) if document else testbed.plan(inventory, algorithm="single")
    options = dict.fromkeys(saved.options.features, True) | {
        name: getattr(saved.options, name) for name in ("allow_management_radio", "allow_passwordless_root")
    }
    answers = {name: ProbeOutput("") for name in inventory.nodes}
    for name, sections in saved.nodes.items():
        answers[name].update(sections)
    with replaying(answers) as nodes:
        try:
            with testbed.deploy(inventory, plan, verify=False, **options) as deployment:
                deployment.keep()
        except testbed.TestbedError as refusal:
            listed = [f"{name}: {text}" for name, texts in saved.problems.items() for text in texts]
            assert saved.unreachable or any(problem in str(refusal) for problem in listed)
            assert not nodes.steps
        else:
            used = {name for name, radios in plan.radios.items() if any(radios.values())}
            assert used <= {name for name, steps in deployment.steps.items() if steps} or any(
                "record.json" in sections["files"] for sections in answers.values()
            )
