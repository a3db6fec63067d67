"""The bass and a teacher's marks, on the simulated box."""

import csv
import json

import mido
import numpy as np
import pytest
import soundfile

from pocketbox.box.plan import chosen_exercise, make_plan
from pocketbox.box.screens.results import Results
from pocketbox.box.sound import Preview
from pocketbox.box.training import change_mode
from pocketbox.coach.modes import ChangeUp, SpeedBuilder
from pocketbox.coach.plan import Plan
from pocketbox.library.exercises import load_exercise
from pocketbox.library.export.exporter import Export
from pocketbox.library.store.teacher_marks import TeacherMarks
from pocketbox.listen.bass.listener import BassListener
from pocketbox.music.hits import RATE_HZ
from pocketbox.music.instruments import BASS
from pocketbox.sim.rig import SimulatedRig
from pocketbox.take.click_sound import LEAD_FRAMES
from pocketbox.take.instruments.bass import choose_input
from pocketbox.take.instruments.interface import Inputs
from support.bass_sound import BassNote, play_bass
from support.bass_takes import add_bass_take, teach
from support.bassist import perform_line, play_line
from support.midi_bytes import held, midi, on, program, track
from support.screens import shown
from support.stored import add_played


@pytest.fixture
def rig(home):
    with SimulatedRig(home) as rig:
        rig.press("back")
        rig.box.store_round_trip(12)
        rig.choose("Instrument")
        rig.box.choices.exercise, rig.box.choices.bars = "syncopation", 4
        yield rig
    assert rig.supervisor.faults == 0


def take(rig, **flaws):
    rig.press("ok")
    plan = getattr(rig.box.top, "plan", None) or make_plan(rig.box.choices, chosen_exercise(rig.box))
    play_line(rig, perform_line(plan, **flaws))
    rig.wait_until(lambda: isinstance(rig.box.top, Results))
    rig.wait(0.1)
    return rig.box.top


def pages(rig):
    texts = []
    for _ in range(len(rig.box.top.details) + 1):
        texts.append(shown(rig))
        rig.press("down")
    return texts


def test_a_take_from_the_menu_to_the_stick(rig, tmp_path):
    rig.box.choices.microphone_cm = 300
    rig.choose("Practice")
    score = take(rig, lean_ms=-8, held_over_ms=-120).score
    assert score.drums[BASS].mean_ms == pytest.approx(-8, abs=3)
    assert score.lengths.mean_ms == pytest.approx(-120, abs=12)
    texts = pages(rig)
    assert texts[0].startswith("TIMING 100 % Distinction LENGTH") and "Not yet" in texts[0]
    assert any(f"{score.lengths.count('short')} Clipped short" in text for text in texts)
    rig.hold("back")
    rig.choose("Progress", "All takes")
    assert f"100% {int(score.lengths.accuracy)}%" in shown(rig)

    (tmp_path / "stick").mkdir()
    folder = Export(rig.box.store, tmp_path / "stick").run().folder
    held_s = pytest.approx([note.held_ms / 1000 for note in score.notes], abs=0.001)
    (table,), (notes,), (labels,), (data,) = (
        folder.glob(f"takes/*/*{e}") for e in ("csv", "mid", "txt", "json")
    )
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [float(row["duration_s"]) for row in rows] == held_s
    assert [float(row["length_error_ms"]) for row in rows] == [n.error_ms for n in score.lengths.notes]
    messages = list(mido.MidiFile(notes))
    times_s = np.cumsum([message.time for message in messages])[[hasattr(m, "note") for m in messages]]
    assert list(times_s[1::2] - times_s[::2]) == held_s
    spans = [line.split("\t") for line in labels.read_text().splitlines()]
    assert [float(end) - float(start) for start, end, _ in spans] == held_s
    assert [hit["duration_s"] for hit in json.loads(data.read_text())["result"]["hits"]] == held_s


@pytest.mark.parametrize("socket", [0, 1])
def test_the_bass_is_told_from_the_patch_cable_on_either_input(rig, socket):
    rig.card._microphone, rig.card.cable, rig.card.round_trip_ms = socket, True, 31
    rig.box.choices.bars, rig.box.choices.last_bass_input = 2, 1 - socket
    rig.choose("Practice")
    results = take(rig)
    assert results.take.setup.origin.latency.source == "cable" and results.score.accuracy == 100
    assert (rig.box.choices.last_bass_input, rig.box.deck.channel) == (socket, 0)


def test_a_fixed_input_is_obeyed(rig):
    rig.box.choices.bars = 1
    rig.choose("Practice")
    rig.press("down")
    rig.choose("Bass input", "Bass input")
    rig.press("back")
    assert take(rig).score.advice == "No playing was heard"
    assert "Bass on input 2" in " ".join(pages(rig))


def test_clicks_and_hum_at_the_microphone_are_no_bass():
    seconds = np.arange(3 * RATE_HZ) / RATE_HZ
    room = 0.1 * np.sin(2 * np.pi * 50 * seconds) + 0.5 * np.sin(2 * np.pi * 2100 * seconds) * (
        seconds % 1 < 0.02
    )
    assert choose_input(Inputs(own=0), [room, play_bass([BassNote(2, 0.5, level_db=-40)], 3)], ()) == 1
    assert choose_input(Inputs(own=1), [room, play_bass([], 3)], ()) == 1


def test_each_instrument_and_player_keeps_its_choices(rig):
    box = rig.box
    rig.choose("Practice")
    rig.press("down")
    rig.choose("Exercise")
    assert {"Staccato", "Rock"} & {item.label for item in box.top.items()} == {"Staccato"}
    rig.hold("back")
    box.choose_player("Sam")
    rig.choose("Kits", "Generic: no capture")
    assert (box.kit().name, box.choices.exercise) == ("generic", "first-beat")
    box.choose_player(None)
    box.save_choices()
    with SimulatedRig(box.folder) as again:
        assert (again.box.kit().name, again.box.choices.exercise) == (BASS, "syncopation")


def test_the_line_is_played_to_the_user_at_its_lengths():
    line = load_exercise("long-notes")
    job = Preview(Plan(line, 160, line.bars), {})
    notes = BassListener().hear_all(job.sound(at, at + 12_000) for at in range(0, job.length_frames, 12_000))
    starts_s = [LEAD_FRAMES / RATE_HZ + 0.375 * beat for beat in (0, 4, 8)]
    assert [note.time_s for note in notes] == pytest.approx(starts_s, abs=0.01)
    assert [note.duration_s for note in notes] == pytest.approx([1.125, 0.75, 2.25], abs=0.03)


def test_play_along_takes_the_songs_bass_track(rig, tmp_path):
    line = [event for beat in range(1, 12) for event in held(480 * beat, 240, 33)]
    (tmp_path / "stick").mkdir()
    (tmp_path / "stick/Song.mid").write_bytes(midi(track(on(0, 36)), track(program(33), *line)))
    backing = play_bass([BassNote(0.1 + 0.4 * beat, 0.3, 45) for beat in range(15)], 7)
    soundfile.write(tmp_path / "stick/Song.wav", backing, RATE_HZ)
    rig.card.cable = True
    rig.plug_stick(tmp_path / "stick")
    rig.choose("Backing tracks", "Song")
    rig.wait_until(lambda: not rig.box.top.busy)
    rig.plug_stick(None)
    rig.hold("back")
    rig.choose("Training", "Play-along")
    results = take(rig)
    assert (len(results.score.notes), results.score.accuracy, results.score.lengths.accuracy) == (
        11,
        100,
        100,
    )
    assert pages(rig)[0].startswith("TIMING 100") and results.take.setup.origin.latency.source == "cable"


@pytest.mark.parametrize("mode", ["Quiet count", "Speed builder", "Change-up", "Pocket", "Free play"])
def test_the_training_modes_take_the_bass(rig, mode):
    rig.box.choices.exercise, rig.box.choices.bpm = "staccato", 140
    change_mode(rig.box, SpeedBuilder, rounds=1)
    change_mode(rig.box, ChangeUp, finest=2, every_bars=1)
    rig.choose("Training", mode)
    rig.press("down")
    shown(rig)
    rig.press("back")
    assert take(rig).score.accuracy > 90
    assert any("TIMING" in text for text in pages(rig)) == (mode not in ("Change-up", "Free play"))


def open_take(rig):
    rig.hold("back")
    rig.choose("Progress", "All takes")
    rig.press("ok")


@pytest.mark.parametrize("add", [add_played, add_bass_take])
def test_a_teacher_marks_a_take_changes_their_mind_and_withdraws(rig, add):
    add(rig.box.store)
    marks = TeacherMarks(rig.box.folder, pytest.fail)
    open_take(rig)
    rig.press(*["down"] * len(rig.box.top.details), "ok")
    rig.choose("New teacher…")
    rig.press("ok", "up", "ok", "up", "up", "ok")
    assert "gave A 9" in shown(rig)
    rig.press("ok", "ok", "down", "back")
    assert [(mark.teacher, mark.value) for mark in marks.all()] == [("A", 9)]
    rig.press("ok")
    rig.choose("Remove A's mark")
    assert "none Teacher's mark" in shown(rig) and marks.all() == []


def test_a_prediction_is_shown_and_exported_only_while_it_beats_guessing(rig, tmp_path):
    store, stick = rig.box.store, tmp_path / "stick"
    marks, new = teach(store), add_bass_take(store, scatter_ms=11)
    (opinion,) = marks.standards().opinions(new)
    stick.mkdir()
    page = next(Export(store, stick).run().folder.glob("takes/000011*/*.html"))
    open_take(rig)
    assert f"would give Ana {opinion.figure}  {opinion.error_figure}" in pages(rig)[1]
    assert "predicted mark" in page.read_text() and opinion.error_figure in page.read_text()
    assert Export(store, stick).is_up_to_date()

    for number in range(1, 11):
        marks.give(store.takes.get(number), "Ana", 5)
    Export(store, stick).run()
    open_take(rig)
    texts = pages(rig)
    assert "would give" not in " ".join(texts) and "guessing" in texts[-1]
    assert "predicted mark" not in page.read_text()
