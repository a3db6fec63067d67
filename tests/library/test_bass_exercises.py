import pytest

from pocketbox.errors import InputError
from pocketbox.library.exercises import list_exercises, load_exercise
from pocketbox.library.formats.exercise_text import parse_exercise_text
from pocketbox.library.formats.midi_exercise import parse_midi
from pocketbox.library.stick.exercise_import import import_exercises
from pocketbox.music.exercise import Exercise
from pocketbox.music.instruments import BASS, DRUM_KIT
from support.midi_bytes import held, meta, midi, on, program, track

LINE = [(0, 1), (1.5, 0.5), (3, 0.25)]
DRUMS = track(on(0, 36), on(480, 38))


def line(channel=0, note=33, beats=LINE):
    return [
        event
        for beat, length in beats
        for event in held(round(480 * beat), round(480 * length), note, channel)
    ]


def other(channel, note):
    return line(channel, note, [(0, 2), (2, 2)])


def named(name):
    return meta(0, 0x03, name.encode())


def shape(exercise):
    return [(note.beat, note.length_beats) for note in exercise.notes]


def read(*tracks, instrument=BASS):
    return parse_midi(midi(*tracks), "song", "song.mid", instrument)


def text(rows):
    return parse_exercise_text(rows, "line", "line.txt")


SONGS = {
    "program 33": [DRUMS, track(*other(1, 24)), track(program(32), *line(note=45))],
    "program 40, set in another track": [track(program(39, 2)), track(*other(1, 24)), track(*line(2, 45))],
    "name": [track(named("Bassoon"), *other(1, 24)), track(named("E-Bass"), *line(note=45))],
    "program before name": [track(named("Bass"), program(52, 1), *other(1, 30)), track(program(33), *line())],
    "lowest": [DRUMS, track(*other(1, 60)), track(*line())],
    "one track for all": [track(named("Bass song"), on(0, 36), *other(1, 60), *line(3))],
    "not the bass drum": [track(named("Bass Drum"), *other(1, 36)), track(*line(note=39))],
    "not a jazz kit": [track(program(32, 9), on(0, 36)), track(*line())],
    "alone, on the kick's note": [track(*line(note=36))],
    "doubled by a synth": [track(program(33), *line()), track(program(38, 1), *line(1, beats=LINE[:2]))],
    "handed to a slap bass": [
        track(program(33), *line(beats=LINE[:2])),
        track(program(36, 1), *line(1, beats=LINE[2:])),
    ],
}


@pytest.mark.parametrize("song", SONGS)
def test_the_bass_track_is_found(song):
    assert shape(read(*SONGS[song])) == LINE


def test_the_instrument_picks_the_part():
    band, bass = (DRUMS, track(program(33), *line())), track(*line())
    assert [read(*band, instrument=each).instrument for each in (None, DRUM_KIT, BASS)] == [DRUM_KIT] * 2 + [
        BASS
    ]
    assert read(bass, instrument=None).is_bass
    for tracks, instrument in (([bass], DRUM_KIT), ([DRUMS], BASS), ([track(*line(note=72))], None)):
        with pytest.raises(
            InputError, match=f"song.mid: no {'bass' if instrument == BASS else 'drum'} notes"
        ):
            read(*tracks, instrument=instrument)


def start(tick, note=33):
    return on(tick, note, channel=0)


def stop(tick, note=33):
    return on(tick, note, 0, channel=0)


@pytest.mark.parametrize(
    ("events", "wanted"),
    [
        ([start(0), start(480), stop(480), stop(720)], [(0, 1), (1, 0.5)]),
        ([start(0), start(480), stop(500), stop(720)], [(0, 1), (1, 0.5)]),
        ([start(0), start(480), stop(600), start(960), stop(1080)], [(0, 1), (1, 0.25), (2, 0.25)]),
        ([start(0), stop(240), stop(400), start(960)], [(0, 0.5), (2, 2)]),
        ([start(0), start(2, 40), stop(240), stop(482, 40)], [(0, 1)]),
        ([start(0), stop(0)], [(0, 1 / 16)]),
        ([start(0), stop(1960)], [(0, 4)]),
        ([start(0), stop(2880)], [(0, 6)]),
    ],
    ids=["same-tick", "overlap", "lost-release", "stray-release", "chord", "no-length", "overhang", "tie"],
)
def test_lengths(events, wanted):
    assert shape(read(track(program(33), *events))) == wanted


def test_picked_bars_cut_a_tie_and_json_keeps_everything():
    exercise = read(track(*line(beats=[(3, 2), (6, 1)])))
    assert [shape(exercise.pick_bars(bar, bar)) for bar in (1, 2)] == [[(3, 1)], [(2, 1)]]
    assert Exercise.from_json(exercise.to_json()) == exercise and exercise.notes[0].pitch == 33


def test_text_holds_notes_across_bars_and_blocks():
    exercise = text("Bass guitar | >= .X .. g_ | ~ x . x |\n\nbass = =...")
    assert shape(exercise) == [(0, 1), (1.5, 0.5), (3, 2), (5, 1), (7, 2)]
    assert [note.velocity for note in exercise.notes] == [110, 85, 45, 85, 85]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("bass | x.=. |", "line 1: '=' holds a note on, but no note"),
        ("bass | x--- |", r"'-' is not a mark; use x \(note\), = \(hold\)"),
        ("snare | .x.x |\nbass | x.x. |", "line 2: .* call the bass drum's row kick"),
        ("kick | x=== |", "'=' is not a mark"),
    ],
)
def test_text_refusals(rows, cause):
    with pytest.raises(InputError, match=cause):
        text(rows)


def test_each_instrument_lists_what_it_can_play_from_a_stick(tmp_path, home):
    stick = tmp_path / "stick"
    stick.mkdir()
    home.mkdir()
    (stick / "alone.mid").write_bytes(midi(track(program(33), *line())))
    (stick / "band.mid").write_bytes(midi(DRUMS, track(*line())))
    (stick / "beat.mid").write_bytes(midi(DRUMS))
    (stick / "riff.txt").write_text("bass | x=.x |")
    assert len(import_exercises(stick, home, lambda _share: None).added) == 4
    listed = {each: list_exercises(home / "exercises", instrument=each) for each in (DRUM_KIT, BASS)}
    assert [e.key for e in listed[BASS] if not e.built_in] == ["alone", "band", "riff"]
    assert [e.key for e in listed[DRUM_KIT] if not e.built_in] == ["band", "beat"]
    assert {"even-eighths", "staccato", "syncopation", "long-notes"} < {e.key for e in listed[BASS]}
    with pytest.raises(InputError, match="Staccato is for the bass, not the drums"):
        load_exercise("staccato", None, DRUM_KIT)
