import io
import json

import mido
import pytest

from pocketbox.cli.main import main
from pocketbox.coach.plan import FirstBeat, Plan
from pocketbox.library.export.exporter import Export
from pocketbox.library.formats.exercise_text import parse_exercise_text
from pocketbox.library.formats.midi_exercise import parse_midi
from pocketbox.library.store.folder import Store
from pocketbox.music.exercise import BUZZ, DRAG, FLAM, PLAIN, Exercise
from pocketbox.music.heard import Heard
from pocketbox.music.hits import Hit, HitTable
from support.stored import noise_24_bit, setup_for


def from_midi(*notes):
    """Each is its time in ms, its key and its velocity."""
    track, now, content = mido.MidiTrack(), 0, io.BytesIO()
    for time_ms, key, velocity in sorted(notes):
        track.append(mido.Message("note_on", channel=9, note=key, velocity=velocity, time=time_ms - now))
        now = time_ms
    mido.MidiFile(ticks_per_beat=500, tracks=[track]).save(file=content)
    return parse_midi(content.getvalue(), "song", "song.mid")


@pytest.mark.parametrize(
    ("strokes", "wanted"),
    [
        ([(475, 45), (500, 105)], [(1, FLAM)]),
        ([(480, 100), (500, 100)], [(1, FLAM)]),
        ([(420, 40), (460, 40), (500, 105)], [(1, DRAG)]),
        ([(375, 45), (500, 105)], [(0.75, PLAIN), (1, PLAIN)]),
        ([(250 + 50 * n, 45) for n in range(5)] + [(500, 105)], [((5 + n) / 10, PLAIN) for n in range(6)]),
    ],
    ids=["flam", "flam at one velocity", "drag", "a ghost sixteenth", "a roll into an accent"],
)
def test_grace_notes_in_a_midi_file_are_graces(strokes, wanted):
    exercise = from_midi(*((time_ms, 38, velocity) for time_ms, velocity in strokes))
    assert [(round(note.beat, 6), note.ornament) for note in exercise.notes] == wanted


def test_midi_notes_keep_their_released_drum_beside_their_piece():
    exercise = from_midi(*((500 * n, key, 90) for n, key in enumerate((37, 40, 44, 53, 55, 56, 92))))
    assert [(note.drum, note.piece) for note in exercise.notes] == [
        *(("snare", "cross_stick"), ("snare", "rimshot"), ("hihat", "hihat_pedal"), ("ride", "ride_bell")),
        *(("crash", "splash"), ("cowbell", "cowbell"), ("hihat_open", "hihat_half")),
    ]
    assert Exercise.from_json(exercise.to_json()) == exercise


def test_ornaments_and_pieces_are_written_and_shown(tmp_path, capsys):
    (path := tmp_path / "mine.txt").write_text("snare | F d z x |\nSide stick | ...x |")
    assert main(["exercise", "show", str(path), "--json"]) == 0
    notes = json.loads(capsys.readouterr().out)["notes"]
    assert [note.get("ornament") for note in notes] == ["flam", "drag", "buzz", None, None]
    assert [(note["drum"], note["piece"]) for note in notes[-2:]] == [
        ("snare", "snare"),
        ("snare", "cross_stick"),
    ]
    assert main(["exercise", "show", str(path)]) == 0
    assert "| f d z x |" in capsys.readouterr().out
    assert [note.ornament for note in parse_exercise_text(path.read_text(), "", "").notes[:3]] == [
        FLAM,
        DRAG,
        BUZZ,
    ]


def test_graces_unsure_notes_and_pieces_reach_every_exported_form(home, tmp_path):
    store, exercise = (
        Store(home, pytest.fail),
        parse_exercise_text("cross_stick | f... |\nride | ..x. |", "Mine", ""),
    )
    plan = Plan(exercise, 120, 1, drums=("cross_stick", "hihat"))
    hits = HitTable.of([Hit("cross_stick", 0.975, -35), Hit("cross_stick", 1.0, -20)])
    with store.takes.start(setup_for(store, plan)) as recording:
        recording.append(noise_24_bit())
        recording.finish(plan.judge(Heard(hits), FirstBeat(1.0)))
    (stick := tmp_path / "stick").mkdir()
    Export(store, stick).run()
    (page,) = stick.glob("*/takes/*/*.html")
    rows = [line.split(",") for line in page.with_suffix(".csv").read_text().splitlines()[1:]]
    assert [(row[3], row[4], row[-1]) for row in rows] == [
        ("snare", "grace", "cross_stick"),
        ("snare", "in time", "cross_stick"),
        ("hihat", "unsure", "hihat"),
    ]
    assert [m.note for m in mido.MidiFile(page.with_suffix(".mid")) if m.type == "note_on"] == [37, 37]
    assert all(words in page.read_text() for words in ("Grace strokes", "25.0", "unsure of 1 note"))
