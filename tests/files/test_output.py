import errno
import fcntl
import os
import stat
from typing import NamedTuple

import pytest

from bwzip.files import output


@pytest.fixture(autouse=True, params=["unnamed drafts", "named drafts", "no links"])
def file_system(request, monkeypatch):
    if request.param != "unnamed drafts":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    if request.param == "no links":
        monkeypatch.setattr(os, "link", failing(errno.EPERM))


def failing(number):
    def fail(*args, **kwargs):
        raise OSError(number, os.strerror(number))

    return fail


class Sync(NamedTuple):
    is_folder: bool
    links: int
    is_named: bool


def recorder(syncs, path):
    def record(descriptor):
        status = os.fstat(descriptor)
        syncs.append(Sync(stat.S_ISDIR(status.st_mode), status.st_nlink, path.exists()))

    return record


def foreign_status(mode):
    """That of a file of another owner and group."""
    fields = (stat.S_IFREG | mode, 0, 0, 1, os.geteuid() + 1, os.getegid() + 1, 0, 0, 0, 0)
    return os.stat_result(fields, {"st_atime_ns": 0, "st_mtime_ns": 0})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(path, meanwhile=lambda: None, **options):
    with output.replacing(path, **options) as file:
        file.write(b"new")
        meanwhile()


@pytest.mark.parametrize("overwrite", [True, False])
def test_the_file_is_seekable_and_gets_its_name_only_at_the_end(tmp_path, overwrite):
    with output.replacing(tmp_path / "a", overwrite=overwrite) as file:
        file.write(b"banana")
        file.seek(2)
        assert file.read(2) == b"na"
        os.pwrite(file.fileno(), b"!", 6)
        assert not (tmp_path / "a").exists()
    assert contents(tmp_path) == {"a": b"banana!"}


def test_an_error_in_the_block_keeps_the_older_file(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(ZeroDivisionError):
        write(tmp_path / "a", lambda: 1 / 0)
    assert contents(tmp_path) == {"a": b"old"}


@pytest.mark.parametrize("call", ["open", "fchown", "fchmod", "utime", "fsync", "replace"])
def test_a_failed_call_names_the_file_and_keeps_the_older_one(tmp_path, monkeypatch, call):
    path = tmp_path / "a"
    path.write_bytes(b"old")
    with monkeypatch.context() as patch:
        patch.setattr(os, call, failing(errno.EIO))
        with pytest.raises(OSError, match="Input/output error") as caught:
            write(path, like=foreign_status(0o644), durable=True)
    assert caught.value.filename == str(path)
    assert contents(tmp_path) == {"a": b"old"}


def test_a_durable_file_is_synced_before_it_is_named_and_its_folder_after(tmp_path, monkeypatch):
    syncs = []
    monkeypatch.setattr(os, "fsync", recorder(syncs, tmp_path / "a"))
    write(tmp_path / "a", durable=True)
    assert (syncs[0].is_folder, syncs[0].is_named) == (False, False)
    assert (syncs[-1].is_folder, syncs[-1].is_named) == (True, True)


def test_a_durable_file_is_synced_while_it_has_a_link(tmp_path, monkeypatch):
    syncs = []
    monkeypatch.setattr(os, "fsync", recorder(syncs, tmp_path / "a"))
    write(tmp_path / "a", durable=True)
    assert any(sync.links and not sync.is_folder for sync in syncs)


def test_the_drive_is_flushed_before_and_after_the_naming_where_fsync_stops_short(
    tmp_path, monkeypatch
):
    flushes = []
    record = recorder(flushes, tmp_path / "a")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda file, request: request == 51 and record(file))
    write(tmp_path / "a", durable=True)
    assert [flush.is_named for flush in flushes] == [False, True]


def test_a_drive_may_lack_a_flush_but_must_not_fail_in_it(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", failing(errno.ENOTSUP))
    write(tmp_path / "a", durable=True)
    monkeypatch.setattr(fcntl, "fcntl", failing(errno.EIO))
    with pytest.raises(OSError, match="Input/output error"):
        write(tmp_path / "b", durable=True)
    assert contents(tmp_path) == {"a": b"new"}


def test_a_new_name_that_cannot_be_synced_is_taken_back(tmp_path, monkeypatch):
    calls = iter([os.fsync, failing(errno.EIO)])
    monkeypatch.setattr(os, "fsync", lambda descriptor: next(calls)(descriptor))
    with pytest.raises(OSError, match="Input/output error"):
        write(tmp_path / "a", durable=True)
    assert contents(tmp_path) == {}


def test_a_file_that_appears_during_the_work_is_not_overwritten(tmp_path):
    path = tmp_path / "a"
    with pytest.raises(FileExistsError):
        write(path, lambda: path.write_bytes(b"theirs"), overwrite=False)
    assert contents(tmp_path) == {"a": b"theirs"}


def test_a_symlink_is_replaced_and_not_written_through(tmp_path):
    (tmp_path / "other").write_bytes(b"old")
    (tmp_path / "a").symlink_to("other")
    write(tmp_path / "a")
    assert contents(tmp_path) == {"a": b"new", "other": b"old"}


@pytest.mark.parametrize(("make", "cause"), [(os.mkdir, "folder"), (os.mkfifo, "not a regular")])
def test_folders_and_special_files_are_refused_before_the_work(tmp_path, make, cause):
    make(tmp_path / "a")
    with pytest.raises(OSError, match=cause):
        write(tmp_path / "a", pytest.fail)


def test_the_longest_name_works_and_a_longer_one_fails_before_the_work(tmp_path):
    longest = "n" * os.pathconf(tmp_path, "PC_NAME_MAX")
    write(tmp_path / longest)
    with pytest.raises(OSError, match="too long"):
        write(tmp_path / f"{longest}n", pytest.fail)
    assert contents(tmp_path) == {longest: b"new"}


def test_the_mode_follows_the_umask_when_there_is_none_to_copy(tmp_path):
    previous = os.umask(0o027)
    try:
        write(tmp_path / "a")
    finally:
        os.umask(previous)
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o640


def test_a_draft_is_private_until_it_gets_the_mode_and_times_of_its_input(tmp_path):
    source = tmp_path / "source"
    source.touch()
    source.chmod(0o754)
    os.utime(source, ns=(1_000_000_001, 2_000_000_002))
    with output.replacing(tmp_path / "a", like=source.stat()) as file:
        file.write(b"new")
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
    made = (tmp_path / "a").stat()
    assert stat.S_IMODE(made.st_mode) == 0o754
    assert (made.st_atime_ns, made.st_mtime_ns) == (1_000_000_001, 2_000_000_002)


def test_rights_of_an_owner_and_group_that_cannot_be_copied_are_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fchown", failing(errno.EPERM))
    write(tmp_path / "a", like=foreign_status(0o6764))
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o744


def test_abandoning_deletes_the_drafts_at_once(tmp_path):
    def die():
        output.abandon()
        assert contents(tmp_path) == {}
        raise SystemExit

    with pytest.raises(SystemExit):
        write(tmp_path / "a", die)


def test_only_an_unchanged_input_is_removed(tmp_path):
    for name in ("same", "grown", "swapped", "other"):
        (tmp_path / name).write_bytes(b"old")
    before = {path.name: path.stat() for path in tmp_path.iterdir()}
    (tmp_path / "grown").write_bytes(b"older")
    (tmp_path / "other").replace(tmp_path / "swapped")
    gone = [name for name in before if output.remove(str(tmp_path / name), before[name])]
    assert gone == ["same"]
    assert contents(tmp_path) == {"grown": b"older", "swapped": b"old"}
