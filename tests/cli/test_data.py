"""What `bwzip` makes of joined, foreign, damaged and oversized data."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pytest
import samples
from cli.programs import assert_lines, create, flipped, folder, run, run_patched

import bwzip
from bwzip.files import unpacking


def test_empty_input_is_a_stream_but_an_empty_file_is_not():
    create({"empty.bwz": run("bwzip").stdout, "zero.bwz": b""})
    assert_lines(run("bwunzip empty.bwz zero.bwz", status=2), "zero.bwz: ")
    assert folder() == {"empty": b"", "zero.bwz": b""}


@pytest.mark.parametrize("compress", [bwzip.compress, bz2.compress], ids=["bwzip", "bzip2"])
def test_streams_and_padding_may_follow_a_stream_but_nothing_else(text, compress):
    one = compress(text)
    bad = {
        "garbage.bwz": one + b"x",
        "padded-garbage.bwz": one + bytes(9) + b"x",
        "second.bwz": one + flipped(one, 0),
        "cut.bwz": one + one[:-1],
        "damaged.bwz": flipped(one, len(one) // 2),
    }
    create({"joined.bwz": one + one + bytes(513) + one + bytes(3), **bad})
    messages = [f"^bwzip: {name}: " for name in bad]
    assert_lines(run(["bwzip", "-t", "joined.bwz", *bad], status=2), *messages)
    assert_lines(run(["bwzip", "-d", "joined.bwz", *bad], status=2), *messages)
    assert folder() == {"joined": text * 3, **bad}


@pytest.mark.parametrize("size", [1, 7, 1 << 20])
def test_bzip2_data_is_decoded_however_it_arrives(size):
    data = bz2.compress(bytes(3 << 20)) + bytes(20) + bz2.compress(b"") + bz2.compress(b"end")
    chunks = (data[start : start + size] for start in range(0, len(data), size))
    pieces = list(unpacking.decode(chunks, "bzip2"))
    assert b"".join(pieces) == bytes(3 << 20) + b"end"
    assert max(map(len, pieces)) <= 1 << 20


def test_other_formats_are_named_even_with_force(text):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as opened:
        opened.writestr("a", text)
    empty_zstd = bytes.fromhex("28b52ffd240001000099e9d851")
    formats = {
        "gzip": gzip.compress(text),
        "xz": lzma.compress(text),
        "zstd": empty_zstd,
        "zip": archive.getvalue(),
    }
    create(dict(zip("abcd", formats.values(), strict=True)))
    done = run("bwzip -dcf a b c d", status=2)
    assert_lines(done, *(rf"\b{name}\b" for name in formats))
    assert done.stdout == b""


def test_plain_data_is_copied_only_with_force_and_only_to_standard_output(text, packed):
    files = {"plain": text, "tiny": b"B", "empty": b"", "a.bwz": packed}
    create(files)
    piped = samples.noise(700_000)
    assert run("bwzip -dcf plain tiny empty - a.bwz", piped).stdout == text + b"B" + piped + text
    assert run("bwzip -dc plain", status=2).stdout == b""
    assert_lines(run("bwzip -df plain", status=2), "^bwzip: plain: ")
    assert folder() == files


def test_max_size_admits_its_size_and_refuses_more(text, packed):
    over = {"b.bwz": bwzip.compress(text + b"!"), "d.bz2": bz2.compress(text + b"!")}
    create({"a.bwz": packed, "c.bz2": bz2.compress(text), **over})
    done = run("bwzip -d --max-size 20000 a.bwz b.bwz c.bz2 d.bz2", status=2)
    assert_lines(done, "b.bwz: .*--max-size", "d.bz2: .*--max-size")
    assert folder() == {"a": text, "c": text, **over}


def test_verify_passes_a_sound_file_from_a_file_or_a_pipe(text, packed):
    create({"a": text})
    run("bwzip --verify a")
    run("bwzip --verify -o piped", text)
    assert folder() == {"a.bwz": packed, "piped": packed}


@pytest.mark.parametrize("wrong", ["bwzip.compress(data + b'!')", "bwzip.compress(data)[:-1]"])
def test_verify_keeps_the_input_when_the_new_file_is_wrong(text, wrong):
    patch = f"""
def faulty(source, target, *arguments, **options):
    data = source.read()
    target.write({wrong})
pump.compress = faulty
"""
    create({"a": text})
    assert_lines(run_patched(patch, "--verify a", status=3), "^bwzip: a: .*--verify")
    assert folder() == {"a": text}


def test_recover_saves_the_sound_frames_names_the_rest_and_keeps_the_input():
    size = 1 << 16
    text = samples.noise(3 * size, values=16)
    sound = bwzip.compress(text, frame_size=size)
    inputs = {"sound.bwz": sound, "hurt.bwz": flipped(sound, len(sound) // 2)}
    create(inputs)
    assert run("bwzip -d --recover sound.bwz").lines == []
    done = run("bwzip -d --recover hurt.bwz", status=2)
    assert_lines(done, f"^bwzip: hurt.bwz: lost {size} bytes .* {size} up to {2 * size}$")
    assert folder() == {**inputs, "sound": text, "hurt": text[:size] + text[2 * size :]}


def test_recover_reads_on_after_damage_to_the_first_byte(text, packed):
    create({"a.bwz": flipped(packed, 0)})
    assert run("bwzip -d --recover a.bwz", status=None).returncode in (0, 2)
    assert Path("a").read_bytes() == text


def test_recover_needs_a_file_but_list_reads_a_pipe(packed):
    assert_lines(run("bwzip -d --recover", packed, status=1), "pipe")
    assert b" 20000 " in run("bwzip -l", packed).stdout


def test_recover_says_that_the_rest_follows_a_loss_of_unknown_length(packed):
    create({"log.bwz": bwzip.compress(b"one\n") + packed[:-999] + bwzip.compress(b"three\n")})
    done = run("bwzip -d --recover log.bwz", status=2)
    assert_lines(done, "something of unknown length is missing at byte 4, and the rest follows$")
    assert Path("log").read_bytes() == b"one\nthree\n"
    create({"cut.bwz": bwzip.compress(b"one\n") + packed[:-999]})
    assert_lines(run("bwzip -d --recover cut.bwz", status=2), "lost whatever .* from byte 4 on$")


@pytest.mark.parametrize("flags", ["-d", "-l", "-d --recover"])
def test_a_plain_file_under_our_suffix_is_said_to_be_not_compressed(flags):
    table = "name,größe\r\n" * 99
    files = {"a.bwz": table.encode(), "b.bwz": table.encode("utf-16"), "c.bwz": bytes(range(99))}
    create(files)
    text = "not a bwzip stream; it is plain text, not compressed$"
    other = "not a bwzip stream; it is not compressed, or "
    assert_lines(run(f"bwzip {flags} a.bwz b.bwz c.bwz", status=2), text, text, other)
    assert folder() == files
