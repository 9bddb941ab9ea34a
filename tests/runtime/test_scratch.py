import errno
import os

import pytest
import samples

from bwzip.errors import ScratchError
from bwzip.runtime.arrays import MIB, allocate, as_bytes
from bwzip.runtime.disk import ScratchFile
from bwzip.runtime.scratch import CHUNK, DEFLATE, Scratch
from bwzip.runtime.tape_writer import write_tape
from bwzip.stats import StatsCollector

CHUNKS = [samples.source(10_000), samples.noise(10_000), b"", bytes(10_000)]


def recorded(folder, memory, codec=None):
    scratch = Scratch(memory, str(folder), StatsCollector())
    return scratch, scratch.tape_of(map(as_bytes, CHUNKS), codec)


def written(scratch):
    return scratch.collector.stats().scratch_written


@pytest.mark.parametrize("codec", [None, DEFLATE])
@pytest.mark.parametrize("memory", [0, 15_000, MIB])
def test_chunks_come_back_from_ram_or_disk(tmp_path, memory, codec):
    _, tape = recorded(tmp_path, memory, codec)
    assert (len(tape), tape.size, tape.chunk_size(1)) == (4, 30_000, 10_000)
    assert bytes(tape.read(3, allocate(10_000))) == CHUNKS[3]
    assert not os.listdir(tmp_path)
    assert list(map(bytes, tape)) == list(map(bytes, tape.drain())) == CHUNKS


def test_a_tape_keeps_a_copy(tmp_path):
    buffer = allocate(3)
    tape = Scratch(MIB, str(tmp_path), StatsCollector()).tape_of([buffer])
    buffer[:] = 1
    assert bytes(tape.read(0)) == bytes(3)


def test_a_reservation_moves_only_the_excess_to_disk(tmp_path):
    scratch, tape = recorded(tmp_path, 40_000)
    with scratch.reserve(10_000):
        assert (scratch.free, written(scratch)) == (30_000, 0)
        with scratch.reserve(5000):
            assert written(scratch) == 10_000
    assert scratch.free == 40_000
    assert list(map(bytes, tape.drain())) == CHUNKS


def test_taken_and_closed_chunks_make_room(tmp_path):
    scratch, tape = recorded(tmp_path, 30_000)
    other = scratch.tape_of([tape.take(0)])
    tape.close()
    other.append(allocate(20_000))
    assert written(scratch) == 0


def test_the_codec_is_used_only_where_it_pays(tmp_path):
    scratch, _ = recorded(tmp_path, 0, DEFLATE)
    assert 10_000 < written(scratch) < 16_000
    scratch.close()


def test_altered_scratch_is_detected(tmp_path, monkeypatch):
    def pwrite(descriptor, data, offset):
        return real(descriptor, b"?" + bytes(data[1:]), offset)

    real = os.pwrite
    monkeypatch.setattr(os, "pwrite", pwrite)
    scratch, tape = recorded(tmp_path, 0)
    with pytest.raises(ScratchError, match="came back altered"):
        tape.read(3)
    scratch.close()


def test_short_writes_and_reads_are_completed(tmp_path, monkeypatch):
    pwrite, preadv = os.pwrite, os.preadv
    monkeypatch.setattr(os, "pwrite", lambda file, data, at: pwrite(file, data[:999], at))
    monkeypatch.setattr(os, "preadv", lambda file, into, at: preadv(file, [into[0][:777]], at))
    assert list(map(bytes, recorded(tmp_path, 0)[1].drain())) == CHUNKS


def test_a_full_disk_names_the_folder_and_the_way_out(tmp_path, monkeypatch):
    def pwrite(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "pwrite", pwrite)
    file = ScratchFile(str(tmp_path), StatsCollector())
    with pytest.raises(ScratchError, match=r"No space left.*--temp-dir") as caught:
        file.append(allocate(1))
    file.close()
    assert (caught.value.errno, str(tmp_path) in str(caught.value)) == (errno.ENOSPC, True)


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ScratchError, match="missing: No such file"):
        recorded(tmp_path / "missing", 0)


def test_releasing_a_chunk_spares_its_neighbours(tmp_path):
    file, back = ScratchFile(str(tmp_path), collector := StatsCollector()), allocate(10_000)
    offsets = [file.append(as_bytes(CHUNKS[1])) for _ in range(3)]
    file.release(offsets[1], 10_000)
    for offset in offsets[::2]:
        file.read(offset, back)
        assert bytes(back) == CHUNKS[1]
    file.close()
    stats = collector.stats()
    assert (stats.peak_scratch, stats.scratch_read) == (3 * 12_288, 20_000)


@pytest.mark.parametrize("step", [300_001, CHUNK, 3 * CHUNK])
def test_a_tape_writer_makes_even_chunks(tmp_path, step):
    data = as_bytes(samples.noise(2 * CHUNK + 5))
    tape = write_tape(
        (data[at : at + step] for at in range(0, len(data), step)), samples.job(tmp_path)
    )
    assert list(map(len, tape)) == [CHUNK, CHUNK, 5]
    assert b"".join(map(bytes, tape)) == bytes(data)
