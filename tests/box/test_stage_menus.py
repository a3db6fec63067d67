"""The stage check among the rest of the box: the main menu, the stick, the history and the report."""

import shutil

import pytest

from pocketbox.box.screens.home import Home
from pocketbox.box.screens.stage import StageResults, StageScreen
from pocketbox.library.export.exporter import Export
from pocketbox.library.stick.set_list_import import kept_songs
from pocketbox.library.store.space import AudioRule
from pocketbox.sim.rig import SimulatedRig
from support.band import band, play
from support.browser import DESKTOP, PHONE, start_chromium, visit
from support.screens import shown, wait_for

NAME = "<img src=x onerror=alert(1)> & Co"


@pytest.fixture
def rig(home):
    with SimulatedRig(home) as rig:
        rig.press("back")
        yield rig
    assert rig.supervisor.faults == 0


@pytest.fixture
def stick(tmp_path):
    (tmp_path / "stick").mkdir()
    return tmp_path / "stick"


def bring(rig, stick, text):
    (stick / "Set list.txt").write_text(text)
    rig.plug_stick(stick)
    words = shown(rig)
    rig.plug_stick(None)
    return words


def start_check(rig):
    rig.wait(1)
    rig.press("back")


def test_backing_out_with_presses_to_spare_ends_at_home(rig):
    rig.press("ok", "down", *["back"] * 7)
    assert isinstance(rig.box.top, Home)


def test_one_press_from_home_and_a_menu_item(rig):
    assert "◀ Stage" in shown(rig)
    start_check(rig)
    assert isinstance(rig.box.top, StageScreen) and rig.box.deck.job
    rig.press("back")
    assert isinstance(rig.box.top, Home)
    rig.choose("Stage check")
    assert isinstance(rig.box.top, StageScreen)


def test_a_set_list_comes_in_by_itself_and_is_no_broken_exercise(rig, stick):
    words = bring(rig, stick, "Tempo: as on the record\nNight Bus | 120\nOxygen | 96")
    assert "none Exercises ✓ 2 songs Set list" in words
    start_check(rig)
    assert "1/2 Night Bus listening aim 120" in shown(rig)


def test_a_bad_list_names_its_line_and_the_old_one_stays(rig, stick):
    bring(rig, stick, "Night Bus, 120")
    (stick / "Set list.txt").write_text("Night Bus, 120\nOxygen")
    rig.plug_stick(stick)
    assert "bad Set list" in shown(rig)
    rig.choose("Set list")
    assert "Line 2: 'Oxygen' has no" in shown(rig) and len(kept_songs(rig.box.store)) == 1


def test_of_several_lists_the_drummer_chooses(rig, stick):
    (stick / "gigs").mkdir()
    (stick / "gigs" / "setlist May.txt").write_text("A, 100")
    (stick / "setlist June.txt").write_text("B, 110")
    rig.plug_stick(stick)
    assert not kept_songs(rig.box.store)
    rig.choose("Set lists", "setlist May")
    assert kept_songs(rig.box.store) == (("A", 100),)


def test_checks_are_listed_under_progress_and_their_old_audio_may_go(rig, stick):
    bring(rig, stick, "Night Bus, 120")
    start_check(rig)
    play(rig, band(124, 10))
    rig.press("back")
    live = shown(rig)
    rig.press("back")
    rig.choose("Progress", "Stage checks")
    assert "124 bpm 1  Night Bus" in shown(rig)
    rig.press("ok")
    assert shown(rig) == live.replace("Again", "Close")
    assert AudioRule(keep_latest=0).droppable(rig.box.store.takes.history()) == [1]


def test_a_song_that_the_plug_cut_off_is_checked_from_its_audio(rig, home, tmp_path):
    start_check(rig)
    play(rig, band(124, 10))
    with SimulatedRig(shutil.copytree(home, tmp_path / "after the cut")) as after:
        after.hold("back")
        after.choose("Progress", "Not scored yet")
        after.press("ok")
        wait_for(after, "cut short")
        assert isinstance(after.box.top, StageResults)
        assert after.box.top.summary.bpm == pytest.approx(124, abs=0.5)


def test_the_report_draws_the_curve(rig, stick, program):
    bring(rig, stick, f"{NAME}, 100")
    start_check(rig)
    play(rig, band(100, 30, rest_s=(12, 19)))
    rig.press("back")
    folder = Export(rig.box.store, stick).run().folder
    with start_chromium(program("chromium"), program("chromedriver")) as browser:
        for size in (DESKTOP, PHONE):
            visit(browser, folder / "index.html", size)
            browser.find_element("css selector", ".takes a").click()
            assert browser.find_element("tag name", "h1").text == f"Stage check: {NAME}"
            on_tempo = browser.find_element("css selector", "#tempo .window").rect
            lines = browser.find_elements("css selector", "#tempo polyline")
            assert len(lines) == 2 and all(line.rect["width"] > size[0] / 20 for line in lines)
            assert all(0 < line.rect["y"] - on_tempo["y"] < on_tempo["height"] for line in lines)
            assert "Kick before hi-hat" in browser.find_element("id", "gaps").text
            assert browser.execute_script("return document.documentElement.scrollWidth") <= size[0]
        assert not browser.get_log("browser")
