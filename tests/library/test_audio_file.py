import os
import struct
import tracemalloc

import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pocketbox.errors import InputError
from pocketbox.library.audio_file import open_audio
from pocketbox.music.hits import RATE_HZ


def strokes(rate_hz=RATE_HZ):
    """The same three smooth chirps at any rate, so that no resampler is needed to know the truth."""
    time_s = np.arange(2 * rate_hz) / rate_hz
    since = np.maximum(time_s[:, None] - np.array([0.3, 0.9, 1.6]), 0)
    shape = (1 - np.exp(-((since / 0.002) ** 2))) * np.exp(-since / 0.02)
    return 0.5 * (shape * np.sin(2 * np.pi * (1500 * since - 3000 * since**2))).sum(axis=1)


def hiss(frames, level=0.01):
    return np.random.default_rng(1).normal(0, level, frames)


CLEAN = strokes()


@pytest.fixture
def write(tmp_path):
    def write(name, audio=CLEAN, rate_hz=RATE_HZ, **options):
        soundfile.write(tmp_path / name, audio, rate_hz, **options)
        return tmp_path / name

    return write


def error_db(audio, truth=CLEAN):
    """A shift of one frame gives about -15 dB."""
    return 10 * np.log10(np.sum((audio[: len(truth)] - truth) ** 2) / np.sum(truth**2) + 1e-30)


@pytest.mark.parametrize("rate_hz", [8_000, 11_025, 22_050, 44_100, 48_000, 96_000, 192_000])
def test_any_rate_comes_out_at_48_khz_with_no_shift(write, rate_hz):
    audio = open_audio(write("a.wav", strokes(rate_hz), rate_hz, subtype="PCM_24")).read()
    assert audio.dtype == np.float32
    assert len(audio) == len(CLEAN)
    assert error_db(audio) < -60


@pytest.mark.parametrize(
    ("name", "subtype"),
    [
        *[("a.wav", s) for s in ("PCM_U8", "PCM_16", "PCM_32", "FLOAT", "DOUBLE", "ULAW")],
        *[("a.flac", "PCM_24"), ("a.aiff", "PCM_16"), ("a.rf64", "PCM_24"), ("a.wavex", "PCM_24")],
        *[("a.ogg", "VORBIS"), ("a.ogg", "OPUS"), ("a.mp3", None)],
    ],
)
def test_formats_are_told_by_content_and_do_not_shift(write, name, subtype):
    path = write(name, subtype=subtype)
    recording = open_audio(path.rename(path.with_name("named wrongly.raw")))
    assert len(recording.read()) == len(CLEAN)
    assert error_db(recording.read()) < (-17 if subtype == "PCM_U8" else -19)  # 8 bits are dithered
    assert not recording.clipped
    assert not recording.cut_short


@pytest.mark.parametrize("rate_hz", [22_050, 44_100, 48_000])
@pytest.mark.parametrize(
    "front", [b"", b"ID3\4\0\0\0\0\1\0" + bytes(128), bytes(500)], ids=["bare", "id3", "junk"]
)
def test_an_mp3_with_no_lame_header_is_neither_late_nor_cut(write, rate_hz, front):
    # A loud start gives a large first frame, from which the decoder would guess too short a length.
    audio = strokes(rate_hz)
    audio[: rate_hz // 20] += hiss(rate_hz // 20, 0.1)
    path = write("a.mp3", audio, rate_hz)
    content = path.read_bytes()
    path.write_bytes(front + content[content.index(content[:2], content.index(b"LAME") + 36) :])
    assert b"Xing" not in path.read_bytes()
    assert error_db(open_audio(path).read()[RATE_HZ // 5 :], CLEAN[RATE_HZ // 5 :]) < -19


@pytest.mark.parametrize("declared", [0, 0xFFFF_FFFF, 0x7FFF_FFFF, 3000])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_an_unfinished_wav_is_read_to_its_end(write, declared, subtype):
    path = write("a.wav", np.c_[CLEAN, CLEAN], subtype=subtype)
    whole = open_audio(path).read()
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, 4, declared)
    struct.pack_into("<I", content, content.index(b"data") + 4, declared)
    path.write_bytes(content + b"\1")
    assert np.array_equal(open_audio(path).read(), whole)


def test_a_chunk_after_the_samples_is_not_sound(write):
    path = write("a.wav")
    path.write_bytes(path.read_bytes() + b"LIST" + struct.pack("<I", 4000) + b"x" * 4000)
    assert open_audio(path).frames == len(CLEAN)


def test_a_flac_with_no_length_is_read_to_its_end(write):
    path = write("a.flac")
    content = bytearray(path.read_bytes())
    content[22:26] = bytes(4)
    path.write_bytes(content)
    assert open_audio(path).frames == len(CLEAN)


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.ogg", "a.mp3"])
def test_a_truncated_file_gives_what_is_there_and_no_chatter(write, name, capfd):
    path = write(name, np.tile(CLEAN, 4) + hiss(4 * len(CLEAN), 0.001))
    os.truncate(path, path.stat().st_size // 2 + 1)
    recording = open_audio(path)
    assert 2.5 < recording.duration_s < 4.5
    assert error_db(recording.read()) < -19
    assert recording.cut_short or name != "a.flac"
    assert capfd.readouterr().err == ""


def test_nan_and_infinity_become_silence(write):
    audio = CLEAN.copy()
    audio[[5, 6, 7, 8]] = np.nan, np.inf, -np.inf, 1e30
    assert error_db(open_audio(write("a.wav", audio, subtype="FLOAT")).read()) < -100


def test_floats_in_16_bit_units_are_scaled(write):
    assert error_db(open_audio(write("a.wav", CLEAN * 32_768, subtype="FLOAT")).read()) < -100


def test_resampling_a_dc_offset_makes_no_click_at_the_start(write):
    audio = open_audio(write("a.wav", strokes(44_100) + 0.25, 44_100, subtype="FLOAT")).read()
    assert np.abs(audio - 0.25 - CLEAN).max() < 0.001


SILENT = np.zeros_like(CLEAN)
LAYOUTS = {
    "twice": [CLEAN, CLEAN],
    "left silent": [SILENT, CLEAN],
    "right silent": [CLEAN, SILENT],
    "inverted": [CLEAN, -CLEAN],
    "hiss louder than the drums": [hiss(len(CLEAN), 0.2), CLEAN],
    "hum": [0.1 * np.sin(np.arange(len(CLEAN)) * 2 * np.pi * 60 / RATE_HZ), CLEAN],
    "only an offset": [SILENT + 0.6, CLEAN],
    "leakage": [CLEAN / 1000, CLEAN],
    "one of eighteen": [SILENT] * 11 + [CLEAN] + [hiss(len(CLEAN))] * 6,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("lead_s", [0, 5])
def test_the_mix_keeps_the_drums_and_nothing_else(write, layout, lead_s):
    audio = np.pad(np.column_stack(LAYOUTS[layout]), ((lead_s * RATE_HZ, 0), (0, 0)))
    mono = open_audio(write("a.wav", audio, subtype="PCM_24")).read()
    assert error_db(mono[lead_s * RATE_HZ :]) < -80


def test_drums_panned_apart_are_both_heard(write):
    other = np.roll(CLEAN, 9000) / 10
    mono = open_audio(write("a.wav", np.c_[CLEAN, other], subtype="PCM_24")).read()
    assert error_db(mono, (CLEAN + other) / 2) < -80


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.mp3"])
def test_clipping_is_noticed_and_a_normalised_file_is_not_blamed(write, name):
    assert open_audio(write(name, np.clip(CLEAN * 8, -1, 1))).clipped
    assert not open_audio(write(name, CLEAN / np.abs(CLEAN).max())).clipped


def test_memory_does_not_grow_with_length(write):
    path = write("a.wav", np.tile(np.c_[strokes(44_100), strokes(44_100)], (45, 1)), 44_100)
    tracemalloc.start()
    frames = sum(map(len, open_audio(path).blocks()))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frames == 90 * RATE_HZ
    assert peak_bytes < 4_000_000


def test_refusals_name_the_file_and_the_cause(write, tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("not audio\n" * 100)
    os.mkfifo(tmp_path / "pipe.wav")
    long = write("long.wav", np.zeros(10), 8_000, subtype="PCM_U8")
    os.truncate(long, 8_000 * 7_300)
    cases = {
        tmp_path / "absent.wav": "No such file",
        tmp_path: "is a folder",
        tmp_path / "pipe.wav": "is a pipe",
        tmp_path / "empty.wav": "is empty",
        tmp_path / "text.wav": "not WAV, FLAC",
        write("header.wav", np.zeros(0)): "holds no audio",
        write("slow.wav", rate_hz=4_000): "4000 Hz",
        write("wide.wav", np.zeros((10, 65))): "65 channels",
        long: "limit of 2 hours",
    }
    for path, cause in cases.items():
        with pytest.raises(InputError, match=cause) as refusal:
            open_audio(path)
        assert str(refusal.value).startswith(f"{path}: ")


def test_a_file_that_shrinks_between_the_passes_is_refused(write):
    recording = open_audio(path := write("a.wav"))
    os.truncate(path, 5000)
    with pytest.raises(InputError, match="changed while"):
        recording.read()


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.ogg", "a.mp3"])
@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(changes=st.dictionaries(st.integers(0, 80) | st.integers(0, 1500), st.integers(0, 255), max_size=6))
def test_a_damaged_file_gives_finite_audio_or_a_refusal(write, capfd, name, changes):
    path = write(name, CLEAN[12_000:24_000])
    content = bytearray(path.read_bytes())
    for position, byte in changes.items():
        content[position % len(content)] = byte
    path.write_bytes(content)
    try:
        assert np.isfinite(open_audio(path).read()).all()
    except InputError as refusal:
        assert name in str(refusal)
    assert capfd.readouterr().err == ""


def test_an_mp3_inside_a_wav_is_refused_rather_than_read_late(write):
    path = write("a.mp3")
    mp3 = path.read_bytes()
    layout = struct.pack("<HHIIHHHHIHHH", 0x55, 1, RATE_HZ, 8000, 1, 0, 12, 1, 2, 1152, 1, 1393)
    body = b"WAVEfmt " + struct.pack("<I", len(layout)) + layout + b"data" + struct.pack("<I", len(mp3)) + mp3
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    with pytest.raises(InputError, match="cannot be timed"):
        open_audio(path)


def test_a_long_gap_in_an_mp3_is_reported(write):
    path = write("a.mp3")
    path.write_bytes(path.read_bytes() + bytes(40_000) + path.read_bytes())
    assert open_audio(path).cut_short
