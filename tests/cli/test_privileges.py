"""A process that has only some of root's privileges does what they allow."""

import os
import stat
import subprocess

import pytest
from cli.programs import assert_lines, create, folder, needs, shell

pytestmark = needs("setpriv")

OWNER, GROUP, TIME = 1234, 5678, 1_234_567_890_123_456_789


@pytest.fixture(autouse=True)
def _a_file_of_another_owner(text):
    create({"a": text})
    if subprocess.run([*limited("+chown").split(), "chown", f"{OWNER}:{GROUP}", "a"]).returncode:
        pytest.skip("needs root")
    os.chmod("a", 0o6755)
    os.utime("a", ns=(TIME, TIME))


def limited(privileges):
    return f"setpriv --bounding-set=-all,{privileges} --inh-caps=-all"


@pytest.mark.parametrize(
    ("privileges", "line", "owners", "mode"),
    [
        ("+chown", "bwzip a", (OWNER, GROUP), 0o755),
        ("+chown", "bwzip-index bwt a -o a.bwz", (OWNER, GROUP), 0o755),
        ("+chown,+dac_override", "bwzip -f a", (OWNER, GROUP), 0o755),
        ("+chown,+fowner,+fsetid", "bwzip a", (OWNER, GROUP), 0o6755),
        ("+fowner", "bwzip a", (0, os.getegid()), 0o755),
    ],
)
def test_the_output_gets_the_times_and_what_it_can_of_owner_and_mode(
    privileges, line, owners, mode
):
    assert shell(f"{limited(privileges)} {line}").lines == []
    made = os.stat("a.bwz")
    assert (made.st_uid, made.st_gid) == owners
    assert (stat.S_IMODE(made.st_mode), made.st_mtime_ns) == (mode, TIME)


def test_no_draft_stays_in_a_sticky_folder_that_protects_the_older_output(text):
    create({"a.bwz": b"older"})
    os.chown("a.bwz", OWNER, GROUP)
    os.chown(".", OWNER + 1, GROUP)
    os.chmod(".", 0o1777)
    done = shell(f"{limited('+chown,+dac_override')} bwzip -f a", status=1)
    assert_lines(done, "a.bwz: Operation not permitted")
    assert folder() == {"a": text, "a.bwz": b"older"}
