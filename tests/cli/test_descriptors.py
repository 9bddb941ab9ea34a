"""Names of open descriptors, and other files that are not regular, as outputs and as inputs."""

import os
import socket
import stat
from pathlib import Path

import pytest
from cli.programs import assert_lines, create, folder, linux_only, needs, run, shell

import bwzip

BWT = b"\4\0\0\0\0\0\0\0annbaa"

pytestmark = needs("bash")


@pytest.fixture
def links():
    os.symlink("/dev/fd", "descriptors")
    os.symlink("descriptors/5", "near")
    os.symlink("near", "far")
    os.symlink("/dev/stderr", "errors")


@linux_only
@pytest.mark.usefixtures("links")
def test_every_name_of_a_descriptor_is_written_to_at_its_offset():
    create({"a": bwzip.compress(b"data")})
    names = ["/dev/fd/5", "/proc/thread-self/fd/5", "descriptors/5", "far", "errors 2>&5"]
    writes = "; printf - >&5; ".join(f"bwzip -df a -o {name}" for name in names)
    shell(f"exec 5>five; set -e; {writes}")
    assert Path("five").read_bytes() == b"-".join([b"data"] * len(names))
    assert all(map(os.path.islink, ["near", "far", "errors"]))


@linux_only
def test_an_appended_or_deleted_file_or_one_of_another_process_is_written_without_force():
    create({"a": b"banana", "log": b"older"})
    shell("exec 5>>log; bwzip a -o /dev/fd/5 && bwzip -o /proc/$$/fd/5 <a 5>&-; exit")
    assert Path("log").read_bytes() == b"older" + bwzip.compress(b"banana") * 2
    done = shell("exec 5>gone; rm gone; bwzip-index bwt a -o /dev/fd/5 && cat /dev/fd/5")
    assert (done.stdout, sorted(folder())) == (BWT, ["a", "log"])


@pytest.mark.parametrize(
    ("line", "expected"),
    [("bwzip", bwzip.compress(b"banana")), ("bwzip-index bwt", BWT)],
    ids=["bwzip", "index"],
)
def test_a_socket_is_read_and_written_by_its_name(line, expected):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall(b"banana")
        ours.shutdown(socket.SHUT_WR)
        name = f"/dev/fd/{theirs.fileno()}"
        run(f"{line} {name} -o {name}", pass_fds=[theirs.fileno()])
        assert ours.recv(4096) == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bwzip -f a -o closed", "closed: Bad file descriptor"),
        ("bwzip -f a -o /dev/fd/5 5<b", "/dev/fd/5: Bad file descriptor"),
        ("bwzip -f a -o /dev/fd/5 5>>a", "a: the output is the input"),
        ("bwzip -f input 5<a", "input: names an open descriptor.*-c"),
    ],
)
def test_a_descriptor_that_cannot_serve_is_refused_and_its_name_stays(line, message):
    create({"a": b"data", "b": b"other"})
    os.symlink("/dev/fd/77", "closed")
    os.symlink("/dev/fd/5", "input")
    assert_lines(shell(line, status=1), message)
    assert sorted(os.listdir()) == ["a", "b", "closed", "input"]
    assert folder()["a"] + folder()["b"] == b"dataother"
    assert os.path.islink("closed")


def test_with_a_named_output_it_reads_whatever_it_reads_for_standard_output(text, packed):
    create({"a.bwz": text})
    os.symlink("a.bwz", "symlink")
    os.link("a.bwz", "linked")
    inputs = ["<(cat a.bwz)", "symlink", "linked", "a.bwz"]
    shell(" && ".join(f"bwzip {name} -o {number}" for number, name in enumerate(inputs)))
    assert [Path(str(number)).read_bytes() for number in range(4)] == [packed] * 4
    shell("exec 5<0; rm 0; bwzip -d /dev/fd/5 -o restored")
    assert Path("restored").read_bytes() == text


def test_a_block_device_is_refused_as_output_and_a_link_to_it_stays():
    try:
        os.mknod("disk", stat.S_IFBLK | 0o600, os.makedev(0, 0))  # No device has this number.
    except PermissionError:
        pytest.skip("needs the right to make devices")
    os.symlink("disk", "by-label")
    for name in "disk", "by-label":
        assert_lines(run(f"bwzip -f -o {name}", status=1), f"{name}: is a block device")
    assert os.path.islink("by-label")
