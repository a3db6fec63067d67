import contextlib
import json

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.library.formats.midi_drums import DRUM_OF
from pocketbox.library.formats.midi_exercise import parse_midi
from pocketbox.music.exercise import Exercise
from support.midi_bytes import chunk, meta, meter, midi, on, tempo, track

GROOVE = (tempo(0, 88), on(0, 36), on(480, 38), on(960, 36), on(1440, 38))
BEATS = [("kick", 0), ("snare", 1), ("kick", 2), ("snare", 3)]
PLAIN = midi(track(*GROOVE))


def read(data):
    return parse_midi(data, "song", "song.mid")


def beats(exercise):
    return [(note.drum, note.beat) for note in exercise.notes]


def groove_on(channel, *more):
    return track(tempo(0, 88), *more, *(on(480 * i, n, channel=channel) for i, n in enumerate((36, 38) * 2)))


def bass(*more):
    return track(*more, *(on(480 * i, note, channel=1) for i, note in enumerate((36, 40, 43, 45))))


ODD_EVENTS = {
    "bad key signature": meta(100, 0x59, b"\x63\x09"),
    "empty key signature": meta(100, 0x59, b""),
    "bad SMPTE offset": meta(100, 0x54, b"\xff" * 5),
    "unknown meta": meta(100, 0x60, b"abc"),
    "name in another script": meta(0, 0x03, "ドラム".encode("shift-jis")),
    "zero tempo": meta(100, 0x51, b"\0\0\0"),
    "short tempo": meta(100, 0x51, b"\x07"),
    "empty meter": meta(100, 0x58, b""),
    "sysex with high bytes": (100, b"\xf0\x03\x80\xff\xf7"),
    "escape": (100, b"\xf7\x01\xfa"),
    "clock": (100, b"\xf8"),
    "song position": (100, b"\xf2\x01\x02"),
    "controller over 127": (100, b"\xb9\x07\xc8"),
    "velocity zero": on(100, 42, 0),
    "tambourine": on(100, 54),
    "doubled note": on(0, 35),
    "nearly doubled note": on(482, 40),
}
ODD_FILES = {
    **{name: midi(track(*GROOVE, event)) for name, event in ODD_EVENTS.items()},
    "RIFF": b"RIFF\0\0\0\0RMIDdata" + len(PLAIN).to_bytes(4, "little") + PLAIN + b"LIST\4\0\0\0INFO",
    "MacBinary": bytes(128) + PLAIN + bytes(50),
    "long header": chunk(b"MThd", PLAIN[8:14] + b"\0\0") + PLAIN[14:],
    "vendor chunks": midi(chunk(b"XF H", track(on(0, 49))), track(*GROOVE), chunk(b"XFKM", b"abc"), count=1),
    "too many tracks stated": midi(track(*GROOVE), count=5),
    "too few tracks stated": midi(track(GROOVE[0]), track(*GROOVE[1:]), count=1),
    "length left at zero": midi(track(GROOVE[0], length=0), track(*GROOVE[1:], length=0)),
    "length too long": midi(track(GROOVE[0], length=9999), track(*GROOVE[1:], length=9999)),
    "no end of track": midi(track(*GROOVE, end=b""), chunk(b"XFKM", b"\0\x99\x31\x40")),
    "padding between tracks": midi(track(GROOVE[0]) + b"\0", track(*GROOVE[1:])),
    "running status past a meta": midi(track(*GROOVE[:4], meta(1000, 1, b"a"), (1440, b"\x26\x5a"))),
    "velocity over 127": midi(track(*GROOVE[:4], on(1440, 38, 200))),
    "copied track": midi(track(*GROOVE), track(*GROOVE)),
    "type 2": midi(track(*GROOVE[:3], meta(960, 1, b"")), track(on(0, 36), on(480, 38)), kind=2),
    "drums on channel 1": midi(groove_on(0), bass()),
    "named drums with a kit program": midi(groove_on(2, meta(0, 3, b"Drums"), (0, b"\xc2\x19")), bass()),
    "drum bank": midi(groove_on(2, (0, b"\xb2\x00\x7f"), (0, b"\xc2\x19")), bass((0, b"\xb1\x00\x7f"))),
}


@pytest.mark.parametrize("name", ODD_FILES)
def test_odd_files_read_like_the_plain_one(name):
    exercise = read(ODD_FILES[name])
    assert (exercise.bpm, str(exercise.meter), exercise.bars, beats(exercise)) == (88, "4/4", 1, BEATS)


def test_a_track_for_each_piece():
    pieces = {b"Bass Drum": 36, b"Snare": 38, b"Toms": 48}
    tracks = (track(meta(0, 3, name), on(0, note, channel=0)) for name, note in pieces.items())
    assert [note.drum for note in read(midi(*tracks, bass())).notes] == ["kick", "snare", "tom_high"]


def test_the_louder_of_doubled_notes_counts():
    assert [note.velocity for note in read(midi(track(on(0, 38, 40), on(0, 40, 110)))).notes] == [110]


@pytest.mark.parametrize(("frames", "ticks_per_s"), [(25, 2500), (29, 2997)])
def test_smpte_division_follows_the_tempo(frames, ticks_per_s):
    events = tempo(0, 60), tempo(2 * ticks_per_s, 120), *(on(s * ticks_per_s, 36) for s in range(4))
    exercise = read(midi(track(*events), division=(256 - frames) << 8 | 100))
    assert [note.beat for note in exercise.notes] == pytest.approx([0, 1, 2, 4], abs=1e-4)


def test_tempo_and_meter_changes():
    exercise = read(midi(track(*GROOVE, meter(1920, 7, 8), tempo(1920, 120), on(1920, 36), on(3600, 38))))
    assert exercise.bar_lines == (0, 4, 7.5, 11)
    assert exercise.seconds_at(7.5) == pytest.approx(4 * 60 / 88 + 1.75)


def test_a_meter_change_inside_a_bar_ends_that_bar():
    assert read(midi(track(*GROOVE, meter(2880, 3, 4), on(2880, 36)))).bar_lines == (0, 4, 6, 9)


@pytest.mark.parametrize("first_meter", [(1, 4), (4, 4)])
def test_a_pickup_is_the_end_of_a_whole_bar(first_meter):
    exercise = read(midi(track(meter(0, *first_meter), on(0, 38), meter(480, 3, 4), on(480, 36))))
    assert (str(exercise.meter), exercise.bars, beats(exercise)) == ("3/4", 2, [("snare", 2), ("kick", 3)])


def test_alternating_meters_are_not_a_pickup():
    exercise = read(midi(track(meter(0, 3, 4), on(0, 36), meter(1440, 4, 4), on(1440, 36))))
    assert exercise.bar_lines == (0, 3, 7)


REFUSED = {
    "not a MIDI file": b"hello",
    "no drum notes": midi(track(on(0, 72, channel=0))),
    "cut short": PLAIN[:-9],
    "no time division": midi(track(*GROOVE), division=0),
    "2,000 bars": midi(track(on(0x0FFFFFFF, 36))),
    "20,000 drum notes": midi(chunk(b"MTrk", b"\0\x99\x24\x40" + b"\x10\x24\x40" * 20_000)),
    "outside 10 to 1000": midi(track(tempo(0, 5000), on(0, 36))),
    "bar 1 has a meter": midi(track(meter(0, 4, 2**200), on(0, 36))),
    "1,000 tracks": midi(track() * 1001),
    "never ends": midi(chunk(b"MTrk", b"\xff" * 20)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(cause):
    with pytest.raises(InputError, match=rf"^song\.mid: .*{cause}"):
        read(REFUSED[cause])


@settings(max_examples=400)
@given(st.sampled_from(list(ODD_FILES.values())), st.data())
def test_damage_gives_a_sound_exercise_or_a_refusal(original, data):
    damaged = bytearray(original)
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(damaged)))
        damaged[at : at + data.draw(st.integers(0, 2))] = data.draw(st.binary(max_size=3))
    with contextlib.suppress(InputError):
        exercise = read(bytes(damaged))
        assert all(0 <= note.beat < exercise.bar_lines[-1] for note in exercise.notes)
        assert Exercise.from_json(json.loads(json.dumps(exercise.to_json(), allow_nan=False))) == exercise


def test_shared_cases(shared):
    for name, expected in json.loads((shared / "midi-cases/expected.json").read_text()).items():
        exercise = load_exercise(str(shared / "midi-cases" / name))
        notes = sorted([note.beat, note.drum] for note in exercise.notes)
        assert {"bpm": exercise.bpm, "meter": str(exercise.meter), "notes": notes} == expected, name


def test_recorded_grooves_agree_with_mido(shared):
    paths = sorted((shared / "corpus/grooves").glob("*.mid"))
    assert paths
    for path in paths:
        now_s, played = 0.0, []
        for message in mido.MidiFile(path):
            now_s += message.time
            if message.type == "note_on" and message.velocity:
                played.append((DRUM_OF[message.note], now_s))
        exercise = load_exercise(str(path))
        assert 0.98 * len(played) <= sum(1 + note.ornament for note in exercise.notes) <= len(played), (
            path.name
        )
        assert exercise.seconds_at(exercise.notes[-1].beat) == pytest.approx(played[-1][1], abs=0.001)


def named(name, *notes, channel=0, first=0):
    strokes = (on(480 * (first + i), note, channel=channel) for i, note in enumerate(notes))
    return track(meta(0, 0x03, name.encode()), *strokes)


@pytest.mark.parametrize(
    "names", [("Bass Drum", "Snare", "Closed HH"), ("Kick", "Inst 2", "Inst 3"), ("BD_1", "SD", "Hats")]
)
def test_no_piece_is_lost_when_each_has_a_track(names):
    tracks = (named(name, note) for name, note in zip(names, (36, 38, 42), strict=True))
    assert beats(read(midi(*tracks))) == [("kick", 0), ("snare", 0), ("hihat", 0)]


@pytest.mark.parametrize("root", [36, 48, 60])
def test_a_sampler_track_on_one_key_is_the_piece_that_it_is_named_for(root):
    drums = {"808 Kick": "kick", "Snare 2": "snare", "Hat": "hihat", "Open Hat": "hihat_open"}
    tracks = (named(name, root, first=beat) for beat, name in enumerate(drums))
    assert [note.drum for note in read(midi(*tracks)).notes] == list(drums.values())


def test_a_bass_sound_is_not_drums_whatever_its_name():
    line = bass(meta(0, 0x03, b"Drum & Bass"), (0, b"\xc1\x21"))
    assert beats(read(midi(track(*GROOVE), line))) == BEATS


def test_a_tempo_a_few_ticks_late_is_the_opening_tempo():
    exercise = read(midi(track(tempo(3, 88), *GROOVE[1:])))
    assert (exercise.bpm, exercise.tempo_changes) == (88, ())
