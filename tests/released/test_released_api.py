"""The Python names in the first release's docs, and the public parts of what they return."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest

from pocketbox.coach.score import Score, score_take
from pocketbox.drums import DRUMS, RATE_HZ, Hit
from pocketbox.errors import InputError
from pocketbox.library.audio_file import open_audio
from pocketbox.library.exercises import load_exercise
from pocketbox.listen import Listener, Method, learn_kit, nmfd, study_capture, transcribe
from pocketbox.listen.native import VECTOR_PATHS
from released.comparing import assert_contains

THREE = ("kick", "snare", "hihat")

# `=` follows an argument that has a default, and `*` comes before those that go only by name.
ARGUMENTS = {
    Hit: "drum time_s level_db duration_s=",
    study_capture: "drum audio",
    learn_kit: "captures",
    transcribe: "blocks kit method=",
    Listener: "kit method= due_s=",
    Method: "model= templates= beta= noise_components= magnitudes= peaks= fitting=",
    open_audio: "path longest_s= on_progress=",
    load_exercise: "file_or_name folder= instrument=",
    score_take: "hits exercise *kit_drums *bpm= *start_s= *repeats= *level=",
    Score: """exercise_name level bpm start_s start_found repeats bars notes extras hits_outside folded
        not_scored""",
    nmfd.Bank: "templates activations smoothing_frames= dies_below= hurried=",
    nmfd.Nmfd: "magnitudes drums room path=",
    nmfd.PeakRules: "floor smoothing= fast= fast_share= slow= slow_share= apart_frames=",
    nmfd.pick_peaks: "curve rules",
}

# By the name of an example in `things`. A method has its arguments in brackets.
PARTS = {
    "hit": "drum time_s level_db duration_s",
    "capture": "drum onsets_s warnings templates level_db room live stroke_count",
    "kit": "drums warnings band_scale templates levels_db live",
    "listener": "kit_fits templates feed(samples,unwanted=) finish() finish_as_table()",
    "method": "model templates beta noise_components magnitudes peaks fitting freedom(iteration,iterations)",
    "audio": """path rate_hz frames weights clipped cut_short fits_24_bits is_8_bit duration_s blocks()
        read()""",
    "exercise": """name bpm meter notes bars tempo_changes meter_changes difficulty about is_bass instrument
        bar_lines meter_of(bar) bar_of(beat) seconds_at(beat,bpm=) pick_bars(first,last) to_json()
        from_json(data) table seconds_at_each(beats,bpm)""",
    "note": "drum beat velocity length_beats pitch to_json() cut_at(beat)",
    "meter": "count unit beats parse(text)",
    "tempo change": "beat bpm",
    "meter change": "bar meter",
    "score": """exercise_name level bpm start_s start_found repeats bars notes extras hits_outside folded
        not_scored window_ms drums gaps drift played_count accuracy grade lengths lengths_at(level) advice
        to_json() from_json(data) table extras_table to_record()""",
    "scored note": "drum due_s bar beat velocity offset_ms level_db length_ms rest_ms held_ms",
    "drum figures": "due in_window missed extra mean_ms sd_ms mean_abs_ms level_sd_db accent",
    "gap": "drum other count mean_ms sd_ms",
    "drift": "value error freedom margin beyond_chance",
    "lengths": """errors_ms tolerances_ms has_rest is_rest_kept notes played played_count played_tolerances_ms
        count(verdict) rests rests_kept mean_ms mean_abs_ms sd_ms accuracy grade fault tendency advice
        to_json()""",
    "held note": "error_ms tolerance_ms rest_kept verdict",
    "factorisation": """update_activations(iterations) update_templates(bank,freedom) factors(bank)
        multiply_adds""",
    "bank": "templates activations smoothing_frames dies_below hurried",
    "peak rules": "floor smoothing fast fast_share slow slow_share apart_frames",
}


def assert_arguments(function, arguments):
    """Every call that worked must still work, by name or by place. More may follow, with defaults."""
    signature = inspect.signature(function)
    names = {word.strip("*="): word.strip("*=") for word in arguments}
    by_place = [word.strip("=") for word in arguments if not word.startswith("*")]
    by_name = {name: name for name in names if name not in by_place}
    assert signature.bind(*by_place, **by_name).arguments == signature.bind(**names).arguments == names
    signature.bind(**{word.strip("*"): None for word in arguments if not word.endswith("=")})


def rock_score():
    rock = load_exercise("rock")
    late_s = {"kick": -0.03, "snare": 0.01, "hihat": 0}
    hits = [
        Hit(note.drum, 1 + 2 * bar + note.beat / 2 + late_s[note.drum], -20)
        for bar in range(4)
        for note in rock.notes
    ]
    return score_take(hits, rock, kit_drums=THREE, bpm=120, start_s=1, repeats=4, level="intermediate")


def bass_score():
    hits = [Hit("bass", 1 + eighth / 4, -20, 0.125) for eighth in range(8)]
    line = load_exercise("staccato", instrument="bass")
    return score_take(hits, line, kit_drums=["bass"], bpm=120, start_s=1)


def factorisation(path=None):
    """One template, which sounds at frame 10."""
    template = np.linspace(1, 2, 16, dtype=np.float32).reshape(1, 2, 8)
    magnitudes = np.full((32, 8), 1e-3, np.float32)
    magnitudes[10:12] += 3 * template[0]
    drums = nmfd.Bank(template, np.ones((1, 32), np.float32))
    room = nmfd.Bank(np.full((1, 1, 8), 1e-3, np.float32), np.ones((1, 32), np.float32), smoothing_frames=16)
    return nmfd.Nmfd(magnitudes, drums, room, path), drums


@pytest.fixture(scope="module")
def things(released):
    captures = [study_capture(drum, open_audio(released / f"inputs/{drum}.wav").read()) for drum in THREE]
    kit, exercise = learn_kit(captures), load_exercise("groove", released / "inputs")
    score, lengths, (core, bank) = rock_score(), bass_score().lengths, factorisation()
    return {
        "hit": Hit("kick", 1, -20),
        "capture": captures[0],
        "kit": kit,
        "listener": Listener(kit),
        "method": Method(),
        "audio": open_audio(released / "inputs/rock.wav"),
        "exercise": exercise,
        "note": exercise.notes[0],
        "meter": exercise.meter,
        "tempo change": exercise.tempo_changes[0],
        "meter change": exercise.meter_changes[0],
        "score": score,
        "scored note": score.notes[0],
        "drum figures": score.drums["kick"],
        "gap": score.gaps[0],
        "drift": score.drift,
        "lengths": lengths,
        "held note": lengths.notes[0],
        "factorisation": core,
        "bank": bank,
        "peak rules": nmfd.PeakRules(0.1),
    }


@pytest.mark.parametrize("function", ARGUMENTS, ids=lambda function: function.__name__)
def test_a_name_keeps_its_arguments(function):
    assert_arguments(function, ARGUMENTS[function].split())


@pytest.mark.parametrize("thing", PARTS)
def test_an_object_keeps_its_parts(things, thing):
    for part in PARTS[thing].split():
        name, bracket, arguments = part.rstrip(")").partition("(")
        value = getattr(things[thing], name)
        assert callable(value) == bool(bracket), name
        if bracket:
            assert_arguments(value, arguments.replace(",", " ").split())


def test_the_constants():
    nine = ("kick", "snare", "hihat", "hihat_open", "tom_high", "tom_mid", "tom_low", "ride", "crash")
    assert (DRUMS[:9], RATE_HZ) == (nine, 48_000)
    assert Method() == Method("nmfd", "fixed", 2, 0, "linear", "ema", True)
    assert Hit("kick", 1, -20) in {Hit("kick", 1, -20, None)}


def test_the_example_in_the_docs(inputs):
    kit = learn_kit(study_capture(drum, open_audio(Path(f"{drum}.wav")).read()) for drum in THREE)
    hits = transcribe(open_audio(Path("rock.wav")).blocks(), kit)
    assert isinstance(hits, list) and len(hits) == 26 and all(isinstance(hit, Hit) for hit in hits)
    assert isinstance(score_take(hits, load_exercise("rock"), kit_drums=THREE).advice, str)
    score = score_take(hits, load_exercise("rock"), kit_drums=THREE, bpm=180)
    assert isinstance(score, Score) and (score.played_count, len(score.extras)) == (25, 1)


def test_a_listener_hears_what_transcribe_does(things):
    audio, kit, method = things["audio"].read(), things["kit"], Method(peaks="novelty", fitting=False)
    assert (audio.dtype, len(audio), things["audio"].duration_s) == (np.float32, 163_200, 3.4)
    listener = Listener(kit, method)
    for piece in np.array_split(audio, 7):
        listener.feed(piece, np.zeros_like(piece))
    hits = listener.finish()
    assert hits and hits == transcribe([audio], kit, method) != transcribe([audio], kit)
    assert (kit.drums, things["capture"].stroke_count) == (THREE, 5)


def test_a_score_keeps_its_figures():
    score = rock_score()
    assert (score.accuracy, score.grade, score.window_ms, score.lengths) == (76.9, "Merit", 20, None)
    assert (score.drums["kick"].mean_ms, score.drums["kick"].in_window) == (pytest.approx(-30), 0)
    assert Score.from_json(score.to_json()) == score
    lengths = bass_score().lengths
    assert (lengths.accuracy, lengths.count("right"), lengths.rests_kept) == (100, 8, 8)


def test_a_stored_score_is_read_and_written_as_it_was(released, answers):
    for name in ("series 1", "marked", "no start", "bass"):
        take = json.loads((released / f"home/takes/{answers['takes'][name]:06d}.json").read_bytes())["data"]
        stored = take["result"]["score"]
        if name == "marked":  # its advice took a level that follows the other drums for a wavering one
            assert stored.pop("advice") == "Hi-hat level wavers by 5 dB: even it out"
        assert_contains(json.loads(json.dumps(Score.from_json(stored).to_json())), stored, name)


def test_an_exercise_keeps_its_time(things):
    exercise = things["exercise"]
    assert (exercise.bar_lines, exercise.bar_of(8), str(exercise.meter_of(3))) == ((0, 4, 8, 11), 3, "3/4")
    assert exercise.seconds_at(11, bpm=90) == pytest.approx(2 * (8 / 3 + 0.9))
    assert (exercise.pick_bars(3, 3).bpm, exercise.instrument, exercise.is_bass) == (200, "drums", False)
    assert exercise.from_json(exercise.to_json()) == exercise


def test_bad_input_is_an_input_error(inputs):
    for call in (
        lambda: open_audio(Path("Groove.txt")),
        lambda: open_audio(Path("rock.wav"), longest_s=1),
        lambda: load_exercise("no-such-groove"),
        lambda: study_capture("kick", np.zeros(RATE_HZ, np.float32)),
        lambda: learn_kit([]),
        lambda: Method(model="other"),
        lambda: score_take([], load_exercise("rock"), kit_drums=THREE, level="other"),
    ):
        with pytest.raises(InputError):
            call()


def test_the_kernel_finds_a_stroke_on_every_path():
    assert isinstance(VECTOR_PATHS, tuple) and "portable" in VECTOR_PATHS
    for path in VECTOR_PATHS:
        core, bank = factorisation(path)
        core.update_activations(30)
        core.update_templates(nmfd.DRUM_BANK, 0.0)
        templates, activations = core.factors(nmfd.DRUM_BANK)
        places, heights = nmfd.pick_peaks(activations[0], nmfd.PeakRules(floor=0.5))
        assert places == pytest.approx([10], abs=0.5) and len(heights) == 1
        assert templates == pytest.approx(bank.templates) and core.multiply_adds > 0
        assert core.factors(nmfd.ROOM_BANK)[0].shape == (1, 1, 8)
