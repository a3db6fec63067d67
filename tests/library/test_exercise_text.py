import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pocketbox.errors import InputError
from pocketbox.library.exercises import load_exercise
from pocketbox.library.formats.exercise_text import parse_exercise_text

SHEET = """# Week 3
name: Étude #2
tempo: 90
Hi-Hat | xx xx xx xx |
kick   | > . g . |  # heel down

meter: 3/4
tempo: 120
snare | x.. ... ..x | ... |
"""


def read(text):
    return parse_exercise_text(text, "sheet", "sheet.txt")


def test_blocks_follow_one_another_with_their_own_tempo_and_meter():
    exercise = read(SHEET)
    assert (exercise.name, exercise.bpm, exercise.bar_lines) == ("Étude #2", 90, (0, 4, 7, 10))
    assert exercise.tempo_changes == ((4, 120),)
    assert [(n.beat, n.velocity) for n in exercise.notes if n.drum == "kick"] == [(0, 110), (2, 45)]
    assert [n.beat for n in exercise.notes if n.drum == "snare"] == pytest.approx([4, 6 + 2 / 3])


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_way_of_saving_gives_the_same_exercise(tmp_path, encoding, ending):
    path = tmp_path / "sheet.txt"
    path.write_bytes(SHEET.replace("\n", ending).encode(encoding))
    assert load_exercise(str(path)) == read(SHEET)


@pytest.mark.parametrize(
    "text", [SHEET.upper(), SHEET.lower(), SHEET.replace("...", "…"), SHEET.replace(" ", "\u00a0\t")]
)
def test_case_and_an_editors_corrections_change_no_note(text):
    assert read(text).notes == read(SHEET).notes


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tempo: fast", "tempo must be"),
        ("tempo: 0", "tempo must be"),
        ("meter: 4/5", "meter must be"),
        ("difficulty: easy", "difficulty must be"),
        ("swing: 60", "'swing' is not one of: name"),
        ("triangle | x |", "'triangle' is not one of: kick"),
        ("snare | xxx? |", "'\\?' is not a mark"),
        ("snare | xx xx xx x |", "7 marks"),
        ("snare | x | x |", "bars in this row: 2"),
        ("snare |", "no marks"),
        ("kick | x |", "a second kick row"),
        ("play it softly", "expected a setting"),
    ],
)
def test_errors_name_the_line(line, cause):
    with pytest.raises(InputError, match=rf"^sheet\.txt, line 3: .*{cause}"):
        read(f"\nkick | x |\n{line}\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kick | . |", "no drum notes"),
        ("kick" + "|x" * 2001, "2,000 bars"),
        ("kick" + f"|{'x' * 16}" * 1300, "notes"),
    ],
    ids=["empty", "bars", "notes"],
)
def test_limits(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@settings(max_examples=300)
@given(
    st.integers(0, len(SHEET)),
    st.integers(0, 6),
    st.text("x>g.|:#/ \n0479", max_size=6) | st.text(max_size=4),
)
def test_any_edit_gives_a_sound_exercise_or_a_one_line_refusal(at, removed, typed):
    try:
        exercise = read(SHEET[:at] + typed + SHEET[at + removed :])
    except InputError as error:
        assert str(error).startswith("sheet.txt") and str(error).isprintable()
    else:
        assert exercise.name.isprintable()
        assert all(0 <= note.beat < exercise.bar_lines[-1] for note in exercise.notes)
