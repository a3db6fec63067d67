import inspect
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pocketbox.hardware.oled import DRIVERS, Oled
from pocketbox.library.formats.settings import (
    AudioSettings,
    ButtonPins,
    DisplaySettings,
    Settings,
    read_settings,
)

TEXT = """# My box
[buttons]
up = 5

[display]
driver = "sh1106"  # the larger one
address = 0x3d
upside_down = true

[audio]
device = "Scarlett 2i2"
"""
READ = Settings(
    ButtonPins(up=5), DisplaySettings("sh1106", address=0x3D, upside_down=True), AudioSettings("Scarlett 2i2")
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("settings") / "settings.toml"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_settings(path)

    return read


def test_defaults_agree_with_the_hardware(tmp_path, read):
    settings = read_settings(tmp_path / "none.toml")
    assert settings == Settings() and vars(settings.buttons) == {"up": 17, "down": 27, "ok": 22, "back": 23}
    assert all(
        getattr(settings.display, n) == p.default for n, p in inspect.signature(Oled).parameters.items()
    )
    assert [read(f"display.driver = '{driver}'").display.driver for driver in DRIVERS] == list(DRIVERS)


def test_the_manual_shows_the_defaults(read):
    manual = (Path(__file__).parents[2] / "docs/building/settings.md").read_text()
    assert read(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1]) == Settings()


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.upper().replace("SCARLETT 2I2", "Scarlett 2i2"),
        TEXT.replace('"', ""),
        TEXT.replace(" 2i2", "\u00a02i2"),
        re.sub('"(.*)"', r"“\1”", TEXT).replace(" = ", "\u00a0=\t"),
        'buttons.up = "05"\ndisplay = {driver = "SH1106", address = 61, upside-down = true}\n'
        "audio.device = 'Scarlett 2i2'",
    ],
)
def test_however_it_was_saved(read, content):
    assert read(content) == READ


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("up = 40", "buttons.up must be a whole number from 0 to 27, not '40'"),
        ("up = true", "must be a whole number"),
        ("up 5", "neither"),
        ("upp = 5", "did you mean up under [buttons]?"),
        ("bus = 'spi'", "did you mean bus under [display]?"),
        ("up = 27", "GPIO 27 cannot serve both buttons.up and buttons.down"),
        ("ok = 3", "the I2C bus"),
        ("up = " + "[" * 400, "neither"),
    ],
)
def test_a_mistake_names_its_line_and_costs_nothing_else(read, line, complaint):
    settings = read(f"[buttons]\n\n{line}\n[display]\ndriver = 'sh1106'\n")
    (problem,) = settings.problems
    assert "settings.toml: line 3: " in problem and complaint in problem
    assert (settings.buttons, settings.display.driver) == (ButtonPins(), "sh1106")


def test_pins_may_be_swapped_but_not_set_twice(read):
    settings = read("[buttons]\nup = 27\ndown = 17\nUP = 4\n")
    assert settings.buttons == ButtonPins(up=27, down=17)
    assert "line 4: buttons.up was already set on line 2" in settings.problems[0]


def test_an_unreadable_file_gives_the_defaults_and_says_so(tmp_path, read):
    assert "not a file" in read_settings(tmp_path).problems[0]
    assert "not a text file" in read(b"\x89PNG\r\n\x1a\n\0 and so on, and so on").problems[0]


WORDS = [
    "[buttons]\n",
    "[display]\n",
    "up=",
    "ok=",
    "dc_pin=",
    "bus=spi\n",
    "port=",
    "2",
    "24",
    "\n",
    "'",
    "{",
    ".",
]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=3), max_size=20))
def test_any_text_gives_four_different_pins(read, pieces):
    assert len(set(vars(read("".join(pieces)).buttons).values())) == 4
