import runpy
import string
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pocketbox.box.draw import score_pages, widgets
from pocketbox.box.draw.fonts import BOLD, DIGITS, LARGE, SMALL, drawable
from pocketbox.box.draw.pattern import draw_pattern
from pocketbox.coach.score import score_take
from pocketbox.coach.tally import LEVELS
from pocketbox.library.exercises import list_exercises
from pocketbox.music.exercise import Exercise, Meter, Note
from pocketbox.music.pieces import DRUMS
from pocketbox.sim.rig import SimulatedRig
from support.players import play
from support.screens import shown, words

SHEET = Path(__file__).parents[2] / "docs" / "draw_screens.py"


@pytest.mark.parametrize(
    ("draw", "complaint"),
    [
        (lambda c: c.text(120, 0, "Snare"), "clipped"),
        (lambda c: c.text(0, 57, "gap"), "clipped"),
        (lambda c: (c.text(0, 0, "Kick"), c.text(8, 3, "Snare")), "overlaps"),
        (lambda c: (c.text(0, 0, "Kick"), c.fill(0, 3, 128, 1)), "overlaps"),
        (lambda c: (c.text(0, 0, "Kick"), c.invert(0, 0, 9, 9)), "overlaps"),
        (lambda c: c.text(c.text(0, 0, "Kick") + 1, 0, "Snare"), "touches"),
    ],
)
def test_the_check_notices_bad_text(draw, complaint):
    with pytest.raises(AssertionError, match=complaint):
        words(draw)


def test_no_screen_of_the_sheet_has_clipped_or_overlapping_text(home):
    with SimulatedRig(home) as rig:
        texts = {caption: shown(rig) for caption in runpy.run_path(str(SHEET))["tour"](rig)}
    assert rig.supervisor.faults == 0
    assert "Zoe's big" in texts["Kits"]
    assert "dropout" in texts["Marked, and hands-free"]
    assert "Too loud" in texts["Level check, clipping"]
    assert "clipped" in texts["A bad capture"] and "Retry" in texts["A bad capture"]
    assert "Plug in" in texts["No audio"]
    assert not [caption for caption, text in texts.items() if "□" in text]


@pytest.mark.parametrize("font", [SMALL, BOLD, LARGE])
def test_every_ascii_character_has_a_glyph_of_its_own(font):
    chars = string.ascii_letters + string.digits + string.punctuation
    assert drawable(chars) == chars
    assert len({(font.width(char), font.render(char).tobytes()) for char in chars}) == len(chars)


def test_big_digits_differ_and_fill_their_height():
    glyphs = [DIGITS.render(digit) for digit in string.digits]
    assert len({glyph.tobytes() for glyph in glyphs}) == 10
    assert {glyph.getbbox()[1::2] for glyph in glyphs} == {(0, DIGITS.cap_height)}


@pytest.mark.parametrize(
    ("text", "drawn"),
    [
        ("Zoë Ångström", "Zoe Angstrom"),
        ("Zoe\u0308", "Zoe"),
        ("Straße Łódź", "Strasse Lodz"),
        ("太鼓 🥁", "□□ □"),
    ],
)
def test_letters_without_a_glyph(text, drawn):
    assert drawable(text) == drawn


@settings(max_examples=60)
@given(st.text(max_size=70), st.text("W@ g", max_size=200))
def test_any_text_stays_inside_the_layout(name, text):
    def draw(canvas):
        widgets.heading(canvas, name, text)
        widgets.paragraph(canvas, name + text)

    words(draw)


def test_every_bar_of_every_built_in_exercise_can_be_drawn():
    for listed in list_exercises():
        for bar in range(1, listed.exercise.bars + 1):
            assert words(lambda canvas, e=listed.exercise, b=bar: draw_pattern(canvas, e, b, playhead=0))


@settings(max_examples=40)
@given(
    leans_ms=st.dictionaries(st.sampled_from(DRUMS), st.integers(-95, 95), min_size=1),
    scatter_ms=st.sampled_from([0, 8, 40]),
    drift_ms=st.sampled_from([0, 60]),
    drop=st.sampled_from([0, 0.3, 1]),
    repeats=st.sampled_from([1, 8, 64]),
    level=st.sampled_from(list(LEVELS)),
)
def test_any_score_fits_its_pages(leans_ms, scatter_ms, drift_ms, drop, repeats, level):
    notes = tuple(Note(drum, beat) for beat in range(4) for drum in leans_ms)
    exercise = Exercise("All", 60, Meter(4, 4), notes, bars=1)
    hits = play(
        exercise, repeats=repeats, lean_ms=leans_ms, scatter_ms=scatter_ms, drift_ms=drift_ms, drop=drop
    )
    score = score_take(hits, exercise, kit_drums=DRUMS, start_s=1, repeats=repeats, level=level)
    for footing, is_doubtful in (("stored latency", False), ("uncalibrated+", True)):
        text = words(lambda canvas, f=footing, d=is_doubtful: score_pages.summary(canvas, score, f, d))
        assert text.startswith(f"{int(score.accuracy)} % {score.grade}")
        assert text.endswith(f"{footing} {score.advice}")
    for page in score_pages.detail_pages(score, exercise.meter, ["W" * 64]):
        assert "…" not in words(page)
