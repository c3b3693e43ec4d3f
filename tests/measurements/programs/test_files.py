import os

import pytest

from measurements.programs.files import get_file, put_file
from playbooks.errors import NodeError

EVERY_BYTE = bytes(range(256)) * 600 + "屋根".encode() * 30_000


@pytest.mark.parametrize(
    ("target", "there"),
    [("", "-a b"), ("~/", "-a b"), ("sub", "sub/-a b"), ("~/sub/$(x) '*", "sub/$(x) '*"), ("-n", "-n")],
)
def test_a_file_goes_there_and_back_unchanged(node, tmp_path, target, there):
    (node.home / "sub").mkdir()
    (source := tmp_path / "-a b").write_bytes(EVERY_BYTE)
    source.chmod(0o750)

    assert put_file("roof", node.start, source, target) == there
    assert (node.home / there).stat().st_mode & 0o777 == 0o750
    assert get_file("roof", node.start, there, f"{tmp_path}/back/").read_bytes() == EVERY_BYTE
    assert [file for file in node.home.rglob("*") if file.is_file()] == [node.home / there]


def test_a_copy_that_is_cut_short_leaves_the_old_file(node, tmp_path):
    (node.home / "file").write_text("old")
    (source := tmp_path / "file").write_text("the new one")

    def start(script):
        source.write_text("the")
        return node.start(script)

    with pytest.raises(NodeError, match="roof: cannot write file: the file was cut short"):
        put_file("roof", start, source, "")
    assert {file.name: file.read_text() for file in node.home.iterdir()} == {"file": "old"}


def test_what_cannot_be_copied_is_named_and_replaces_nothing(node, tmp_path):
    (local := tmp_path / "file").write_text("old")
    os.mkfifo(node.home / "pipe")
    for target, cause in (
        ("none/", "there is no folder"),
        ("none/file", "No such file"),
        ("pipe", "not a plain"),
    ):
        with pytest.raises(NodeError, match=f"cannot write {target}: .*{cause}"):
            put_file("roof", node.start, local, target)
    for source, cause in (("none", "there is no such file"), (".", "Pack a folder with tar")):
        with pytest.raises(NodeError, match=f"cannot read {source}: .*{cause}"):
            get_file("roof", node.start, source, local)
    assert local.read_text() == "old" and (node.home / "pipe").is_fifo()
