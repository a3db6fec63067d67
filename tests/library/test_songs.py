import shutil
import tracemalloc

import numpy as np
import pytest
import soundfile

from pocketbox.errors import InputError
from pocketbox.library.store import songs as songs_module
from pocketbox.library.store.songs import Pair, Songs, find_pairs
from pocketbox.music.hits import RATE_HZ
from support.midi_bytes import meter, midi, on, tempo, track

BEATS = midi(track(tempo(0, 120), *(on(480 * beat, 38) for beat in range(4))))


def write_pair(folder, name="song.wav", rate_hz=RATE_HZ, seconds=2, channels=1, notes=BEATS):
    """The track is a burst of tone at 1 s."""
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz - 1
    burst = 0.5 * np.cos(2 * np.pi * 500 * times_s) * np.exp(-((times_s / 0.004) ** 2))
    soundfile.write(folder / name, np.tile(burst[:, None], channels), rate_hz)
    (folder / name).with_suffix(".mid").write_bytes(notes)
    return Pair((folder / name).with_suffix(".mid"), folder / name)


@pytest.fixture
def songs(home):
    home.mkdir()
    return Songs(home, print)


def add(songs, pair):
    return songs.add(pair, lambda _share: None)


@pytest.mark.parametrize(
    ("name", "rate_hz", "channels"),
    [
        ("a.wav", 48_000, 1),
        ("a.flac", 96_000, 2),
        ("a.aiff", 22_050, 1),
        ("a.mp3", 44_100, 2),
        ("a.ogg", 44_100, 2),
    ],
)
def test_every_format_keeps_its_time(songs, tmp_path, name, rate_hz, channels):
    song = add(songs, write_pair(tmp_path, name, rate_hz, channels=channels))
    audio = songs.read(song.stem, -100, 3 * RATE_HZ)
    assert len(audio) == 3 * RATE_HZ + 100
    assert abs(audio.argmax() - 100 - RATE_HZ) <= 2
    assert audio.max() == pytest.approx(song.peak, rel=0.01)
    assert len(songs.exercise(song).notes) == 4


def test_a_pickup_is_allowed_for(songs, tmp_path):
    notes = midi(track(tempo(0, 120), meter(0, 1, 4), meter(480, 4, 4), on(0, 38), on(480, 36), on(2400, 36)))
    assert add(songs, write_pair(tmp_path, notes=notes)).pickup_s == 1.5
    assert add(songs, write_pair(tmp_path)).pickup_s == 0


def test_pairs_are_found_whatever_their_case_and_accents(tmp_path):
    for name in ("Cafe\u0301.MID", "CAF\u00c9.Mp3", "caf\u00e9.wav", "alone.mid", "text.txt", "text.wav"):
        (tmp_path / name).touch()
    assert [pair.audio.name for pair in find_pairs(tmp_path.iterdir())] == ["caf\u00e9.wav"]


def test_a_song_is_replaced_whole_or_not_at_all(songs, tmp_path, home):
    first = add(songs, write_pair(tmp_path))
    songs.set_lead(first, 40)
    longer = write_pair(tmp_path, seconds=25)

    def pulled(share):
        if share > 0.8:
            raise InputError("pulled")

    with pytest.raises(InputError, match="pulled"):
        songs.add(longer, pulled)
    assert songs.read(songs.find("SONG").stem, 0, 2 * RATE_HZ).any() and songs.find("song").stem == first.stem
    second = add(songs, longer)
    assert (songs.all(), second.lead_ms, len(list((home / "songs").iterdir()))) == ([second], 40, 3)
    songs.remove(second)
    assert not list((home / "songs").iterdir()) and not songs.read(second.stem, 0, 2 * RATE_HZ).any()


def test_bad_songs_are_refused_by_name(songs, tmp_path, monkeypatch):
    def refusal(pair):
        with pytest.raises(InputError) as caught:
            add(songs, pair)
        assert not songs.all()
        return str(caught.value)

    assert "only silence" in refusal(write_pair(tmp_path, seconds=0.5))
    assert "notes go on to 50 s" in refusal(write_pair(tmp_path, notes=midi(track(on(48_000, 38)))))
    assert "song.mid" in refusal(write_pair(tmp_path, notes=b"nothing"))
    pair = write_pair(tmp_path)
    assert "not WAV, FLAC" in refusal(pair._replace(audio=pair.midi))
    monkeypatch.setattr(shutil, "disk_usage", lambda _path: shutil._ntuple_diskusage(9, 9, 0))
    assert "no room" in refusal(pair)
    monkeypatch.setattr(songs_module, "LONGEST_S", 1)
    assert "longer than the limit" in refusal(pair)


def test_a_track_that_has_lost_its_end_is_noticed(songs, tmp_path, home):
    song = add(songs, write_pair(tmp_path))
    songs.check(song)
    (home / "songs" / f"{song.stem}.wav").write_bytes(bytes(1000))
    with pytest.raises(InputError, match="copy it from the stick again"):
        songs.check(song)


def test_a_long_song_takes_no_more_memory_than_a_short_one(songs, tmp_path):
    peaks = []
    for seconds in (25, 100):
        pair = write_pair(tmp_path, seconds=seconds)
        tracemalloc.start()
        songs.read(add(songs, pair).stem, 20 * RATE_HZ, 21 * RATE_HZ)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
