"""The exported pages, opened from their folder in a real browser."""

import pytest
from selenium.webdriver.support.wait import WebDriverWait

from pocketbox.library.export.exporter import Export
from pocketbox.library.store.folder import Store
from support.bass_takes import add_bass_take, teach
from support.browser import DESKTOP, PHONE, start_chromium, visit
from support.stored import add_other_mode, add_played

NAME = '</title><img src=x onerror="document.title=1">&amp;' + "W" * 9
SCORED = 8


@pytest.fixture(scope="module")
def chromium(program):
    with start_chromium(program("chromium"), program("chromedriver")) as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    chromium.get_log("browser")
    return chromium


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("box"), pytest.fail)
    for seed, scatter_ms in enumerate((25, 24, 26, 3, 3, 3)):
        add_played(store, seed=seed, scatter_ms=scatter_ms, setup={"player": "Sam"})
    add_other_mode(store)
    playing = {"lean_ms": {"kick": -30, "snare": 30}, "scatter_ms": 2, "drop": 0.1}
    add_played(store, name=NAME, audio_s=11, marks=["uncalibrated"], setup={"player": NAME}, **playing)
    return store


@pytest.fixture(scope="module")
def report(store, tmp_path_factory):
    return Export(store, tmp_path_factory.mktemp("a stick #1")).run().folder


def page_of(report, number):
    return next(report.glob(f"takes/{number:06d}*/*.html"))


def found(browser, selector):
    return browser.find_elements("css selector", selector)


def boxes(browser, selector):
    script = (
        "return [...document.querySelectorAll(arguments[0])].map(e => e.getBoundingClientRect().toJSON())"
    )
    return browser.execute_script(script, selector)


def audio(browser, expression):
    return browser.execute_script(f"return document.querySelector('audio').{expression}")


@pytest.mark.parametrize("size", [DESKTOP, PHONE])
def test_every_page_fits_loads_cleanly_and_links_only_to_files_that_are_there(browser, report, size):
    there = {path.as_uri() for path in report.rglob("*")}
    for page in (report / "index.html", page_of(report, 7), page_of(report, SCORED)):
        visit(browser, page, size)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= size[0]
        assert max(box["right"] for box in boxes(browser, "table, h1, .ring, .figure")) <= size[0] - 14
        links = browser.execute_script(
            "return [...document.querySelectorAll('body [href], [src]')]"
            ".map(e => new URL(e.getAttribute('href') ?? e.getAttribute('src'), location).href)"
        )
        assert links and set(links) <= there
        assert browser.get_log("browser") == []


def test_names_stay_text(browser, report):
    for page, selector in ((report / "index.html", "h3"), (page_of(report, SCORED), "h1")):
        visit(browser, page)
        assert found(browser, selector)[0].text == NAME and not found(browser, "img")
    assert NAME in browser.title and "No latency is known" in found(browser, ".warning")[0].text


def test_the_drawings_agree_with_the_score(browser, report, store):
    score = store.takes.get(SCORED).score
    visit(browser, page_of(report, SCORED))
    missed = sum(drum.missed for drum in score.drums.values())
    assert (
        len(boxes(browser, "line.due")) == len(score.notes)
        and len(boxes(browser, ".hit.missed")) == missed > 0
    )
    assert len(boxes(browser, ".offset")) == len(score.notes) - missed
    _, snare_zero, kick_zero = (box["top"] for box in boxes(browser, ".track .zero"))
    late, early = boxes(browser, ".offset.late"), boxes(browser, ".offset.early")
    assert len(late) == score.drums["snare"].due - score.drums["snare"].missed and early
    assert all(bar["top"] < snare_zero - 15 and abs(bar["bottom"] - snare_zero) < 4 for bar in late)
    assert all(bar["bottom"] > kick_zero + 15 and abs(bar["top"] - kick_zero) < 4 for bar in early)
    _, snare_zero, kick_zero = (box["left"] + box["width"] / 2 for box in boxes(browser, ".histogram"))
    assert min(box["left"] for box in boxes(browser, ".bin.late")) > snare_zero
    assert max(box["right"] for box in boxes(browser, ".bin.early")) < kick_zero
    assert [gap.text for gap in found(browser, ".gap b")] == ["Kick before hi-hat", "Snare after hi-hat"]


def test_the_cursor_follows_the_audio_and_a_click_seeks(browser, report, store):
    notes = store.takes.get(SCORED).score.notes
    visit(browser, page_of(report, SCORED), PHONE)
    wait = WebDriverWait(browser, 60, 0.05)
    wait.until(lambda _: audio(browser, "readyState"))
    assert audio(browser, "duration") == pytest.approx(11, abs=0.01)
    began = boxes(browser, ".cursor")[0]["left"]
    found(browser, ".play")[0].click()
    wait.until(lambda _: boxes(browser, ".cursor")[0]["left"] > began + 5)
    audio(browser, "pause()")

    audio(browser, f"currentTime = {notes[-1].due_s}")
    wait.until(
        lambda _: abs(boxes(browser, ".cursor")[0]["left"] - boxes(browser, "line.due")[-1]["left"]) < 2
    )
    assert 0 < boxes(browser, ".cursor")[0]["left"] < PHONE[0]

    width = boxes(browser, ".track")[0]["width"]
    found(browser, "[data-zoom='2']")[0].click()
    assert boxes(browser, ".track")[0]["width"] == pytest.approx(2 * width, abs=2)
    found(browser, ".track .hit.late")[0].click()
    first = next(note for note in notes if note.drum == "snare" and note.offset_ms)
    assert audio(browser, "currentTime") == pytest.approx(first.due_s + first.offset_ms / 1000, abs=0.01)
    assert found(browser, "output")[0].text.startswith("Snare, bar")


def test_a_page_that_cannot_reach_its_audio_asks_for_it(browser, report, tmp_path):
    page = page_of(report, SCORED)
    (tmp_path / "alone.html").write_bytes(page.read_bytes())
    visit(browser, tmp_path / "alone.html")
    wait = WebDriverWait(browser, 60, 0.05)
    wait.until(lambda _: found(browser, ".find")[0].is_displayed())
    found(browser, ".find input")[0].send_keys(str(page.with_suffix(".wav")))
    wait.until(lambda _: audio(browser, "readyState"))
    assert audio(browser, "duration") == pytest.approx(11, abs=0.01)


def test_the_index_shows_progress_and_filters(browser, report):
    visit(browser, report / "index.html")
    found(browser, ".search")[0].send_keys("SAM rock")
    (card,) = [card for card in found(browser, "article") if card.is_displayed()]
    assert card.text.count("ms better") == 3 and "try it at pro" in card.text
    rows = [row for row in found(browser, ".takes tbody tr") if row.is_displayed()]
    assert len(rows) == 6
    rows[0].click()
    assert browser.title.startswith("Take 6: Rock")


def test_a_bass_page_draws_lengths_both_grades_and_the_teachers(browser, tmp_path):
    store = Store(tmp_path / "box", pytest.fail)
    marks, take = teach(store, takes=8), add_bass_take(store, "staccato", held_over_ms=-80)
    marks.give(take, NAME, 4)
    (tmp_path / "stick").mkdir()
    visit(browser, page_of(Export(store, tmp_path / "stick").run().folder, take.id), PHONE)
    assert [ring.text.split("\n")[-1] for ring in found(browser, ".ring")] == ["Distinction", "Not yet"]
    written = boxes(browser, ".written")
    shares = [
        held["width"] / due["width"] for held, due in zip(boxes(browser, ".held"), written, strict=True)
    ]
    assert len(shares) == len(found(browser, ".offset.length.early")) == 32
    assert shares == pytest.approx([0.52] * 32, abs=0.06)
    assert "32 of 32" in found(browser, "#lengths")[0].text
    assert [name.text for name in found(browser, "#teachers h3")] == [NAME, "Ana"]
    assert browser.execute_script("return document.documentElement.scrollWidth") <= PHONE[0]
