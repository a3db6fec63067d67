import pytest
from hypothesis import given
from hypothesis import strategies as st

from pocketbox.errors import InputError
from pocketbox.library.formats.set_list import MOST_BYTES, MOST_SONGS, parse_set_list, read_set_list
from pocketbox.library.stick.set_list_import import (
    Place,
    find_set_lists,
    keep_place,
    keep_songs,
    kept_place,
    kept_songs,
)
from pocketbox.library.store.folder import Store


@pytest.mark.parametrize(
    ("line", "name", "bpm"),
    [
        ("Night Bus, 120", "Night Bus", 120),
        ("Night Bus 120", "Night Bus", 120),
        ("Night Bus\t120\tcount in", "Night Bus", 120),
        ("3. Night Bus – 120 BPM", "Night Bus", 120),
        ("Night Bus (120)", "Night Bus", 120),
        ("Night Bus ..... 120", "Night Bus", 120),
        ("Night Bus: 92.5 # brushes", "Night Bus", 92.5),
        ("Night Bus;92,5;;", "Night Bus", 92.5),
        ("Night\u00a0Bus\u00a0120bpm in G", "Night Bus", 120),
        ('4,"Stop, ""Look""","120"', 'Stop, "Look"', 120),
        ("Route 66, 140", "Route 66", 140),
        ("Route 66 140", "Route 66", 140),
        ("1979, 127, 4:26", "1979", 127),
        ("22, 104", "22", 104),
        ("#9 Tram, 80", "#9 Tram", 80),
        ("Drum solo, free", "Drum solo", None),
    ],
)
def test_the_ways_that_a_line_is_written(line, name, bpm):
    assert parse_set_list(line, "list").songs == ((name, bpm),)


def test_a_whole_list_may_have_its_tempos_first():
    songs = parse_set_list("BPM,Song\n140,Route 66\n92.5 bpm - Night Bus\n100 Oxygen", "list").songs
    assert songs == (("Route 66", 140), ("Night Bus", 92.5), ("Oxygen", 100))
    assert parse_set_list("99 Steps, 190", "list").songs == (("99 Steps", 190),)


def test_titles_headings_and_comments_are_not_songs():
    text = "Friday, 12/05/2026\nSong,BPM\n\nSET 1\nA, 100\n--- break ---\n# B, 90\n,,\nIf they ask:\nC, 110"
    assert parse_set_list(text, "list") == ((("A", 100), ("C", 110)), ("Friday, 12/05/2026", "Song,BPM"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_editor_gives_the_same_list(tmp_path, encoding, ending):
    (path := tmp_path / "setlist.txt").write_bytes(f"Café – 96{ending}Señor, 120{ending}".encode(encoding))
    assert read_set_list(path).songs == (("Café", 96), ("Señor", 120))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A, 100\nB", "line 2: 'B' has no tempo"),
        ("A, 100\n\nB, 12O", "line 3: 'B, 12O' has no tempo"),
        ("A, 12O\nB, 100", "line 1: 'A, 12O' has no tempo"),
        ("Song,BPM\nA,\nB,100", "line 2: 'A,' has no tempo"),
        ("A, 240", "line 1: 240 bpm is outside 54 to 222; halve it"),
        ("A, 40", "double it"),
        ("A, 100, 120", "line 1: more than one number"),
        ("A, 100\nRoute 66\nB, 90", "line 2: is 66 the tempo"),
        ("A, 100\n, 120", "line 2: the song has no name"),
        ("A" * 400 + ", 100", "line 1: longer than 300"),
        ("A, 100\n" * (MOST_SONGS + 1), "line 201: a set list holds at most 200"),
        ("# nothing", "holds no song"),
        ("A\nB\nC\nD", "line 4"),
        ("{\\rtf1 A, 100}", "rich text"),
        ("\n" * (MOST_BYTES + 1), "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named(tmp_path, text, cause):
    (path := tmp_path / "setlist.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_set_list(path)


@given(st.text('Ab 0129,.;:-()"#\t\n\x1bfre', max_size=40))
def test_any_text_gives_songs_or_a_refusal(text):
    try:
        songs = parse_set_list(text, "list").songs
    except InputError:
        return
    assert all(name and name.isprintable() and (bpm is None or 54 <= bpm <= 222) for name, bpm in songs)


def test_a_stick_offers_only_what_is_named_a_set_list(tmp_path):
    (tmp_path / "Set List.docx").write_bytes(b"PK\0")
    assert "plain text" in find_set_lists(tmp_path, [])[0].refusal
    for name in ("Friday set-list.CSV", "._setlist.txt", "notes.txt", "asset list.txt"):
        (tmp_path / name).write_text("A, 100")
    assert [each.file_name for each in find_set_lists(tmp_path, [])] == ["Friday set-list.CSV"]


def test_only_a_changed_list_goes_back_to_its_first_song(home):
    store, songs = Store(home, pytest.fail), parse_set_list("A, 100\nB, free\nC, 90", "list").songs
    keep_songs(store, songs)
    keep_place(store, Place(3, 88))
    keep_songs(store, songs)
    assert (kept_songs(store), kept_place(store)) == (songs, (3, 88))
    keep_songs(store, songs[:2])
    assert kept_place(store) == (1, 88)
