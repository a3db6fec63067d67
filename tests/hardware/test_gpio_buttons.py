import random
import sys
import threading
import time
from itertools import pairwise
from types import SimpleNamespace

import pytest

from pocketbox.errors import InputError
from pocketbox.hardware.buttons import BUTTONS, LONG_S
from pocketbox.hardware.gpio_buttons import GpioButtons
from pocketbox.library.formats.settings import Settings
from support.fake_gpio import FLAVOURS, FakeGpio

BOUNCE_S = 0.008

DEFAULT_PINS = vars(Settings().buttons)


@pytest.fixture(params=FLAVOURS)
def gpio(request, monkeypatch):
    return FakeGpio(request.param).install(monkeypatch)


@pytest.fixture
def presses_of(gpio, monkeypatch):
    """Plays (button, from, to) on contacts that bounce at both ends. The watching thread runs on a clock that
    its own waits move, so a busy machine changes nothing."""

    def presses_of(*closures, bounce_s=BOUNCE_S):
        now_s, rng, presses = [0.0], random.Random(0), []
        end_s = max(to_s for _, _, to_s in closures) + 0.1
        built, played = threading.Event(), threading.Event()

        def is_grounded(pin):
            spans = [span for button, *span in closures if DEFAULT_PINS[button] == pin]
            if any(0 <= now_s[0] - edge_s < bounce_s for span in spans for edge_s in span):
                return rng.random() < 0.5
            return any(from_s <= now_s[0] < to_s for from_s, to_s in spans)

        class Pacing(threading.Event):
            def wait(self, seconds):
                built.wait()
                presses.extend(buttons.poll())
                now_s[0] += seconds
                if now_s[0] < end_s:
                    return False
                played.set()
                return super().wait()

        module = "pocketbox.hardware.gpio_buttons"
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(monotonic=lambda: now_s[0]))
        monkeypatch.setattr(f"{module}.threading", SimpleNamespace(**vars(threading) | {"Event": Pacing}))
        gpio.is_grounded = is_grounded
        buttons = GpioButtons(DEFAULT_PINS)
        built.set()
        assert played.wait(60)
        buttons.close()
        return presses

    return presses_of


def test_each_bouncing_press_counts_once_and_is_dated_from_its_contact(presses_of):
    closures = [(BUTTONS[n // 10], 0.1 + 0.101 * n, 0.15 + 0.101 * n) for n in range(40)]
    presses = presses_of(*closures)
    assert [(press.button, press.kind) for press in presses] == [(c[0], "press") for c in closures]
    assert [press.time_s for press in presses] == pytest.approx([c[1] for c in closures], abs=0.0101)


def test_a_contact_shaken_by_the_kick_is_no_press(presses_of):
    assert presses_of(*[("back", n / 10, n / 10 + 0.005) for n in range(1, 20)], bounce_s=0) == []


def test_a_held_contact_that_opens_for_a_moment_is_one_press(presses_of):
    assert [p.kind for p in presses_of(("ok", 0.1, 0.2), ("ok", 0.205, 0.3), bounce_s=0)] == ["press"]


@pytest.mark.parametrize("button", ["ok", "back"])
@pytest.mark.parametrize(("held_s", "kind"), [(LONG_S - 0.05, "press"), (LONG_S + 0.05, "long"), (3, "long")])
def test_a_long_press_is_not_also_a_short_one(presses_of, button, held_s, kind):
    assert [press.kind for press in presses_of((button, 0.1, 0.1 + held_s))] == [kind]


def test_repeat_quickens_and_ends_on_release(presses_of):
    first, *repeats = presses_of(("up", 0.1, 4), ("ok", 5, 5.1))[:-1]
    gaps_s = [later.time_s - earlier.time_s for earlier, later in pairwise([first, *repeats])]
    assert first.kind == "press" and {press.kind for press in repeats} == {"repeat"}
    assert all(later <= earlier + 1e-9 for earlier, later in pairwise(gaps_s))
    assert (gaps_s[0], gaps_s[-1]) == pytest.approx((0.4, 0.03)) and repeats[-1].time_s < 4.03


def test_a_button_that_is_down_at_the_start_waits_for_its_release(presses_of):
    (press,) = presses_of(("down", -1, 2), ("down", 3, 3.1))
    assert press.time_s == pytest.approx(3, abs=0.0101)


def test_in_real_time_and_the_pins_are_given_back(gpio):
    buttons = GpioButtons(DEFAULT_PINS | {"up": 5})
    gpio.is_grounded = lambda pin: pin == 5
    deadline_s = time.monotonic() + 20
    while not (presses := buttons.poll()) and time.monotonic() < deadline_s:
        time.sleep(0.005)
    buttons.close()
    buttons.close()
    assert presses[0][:2] == ("up", "press") and gpio.claimed == {}


def test_a_pin_in_use_is_named(monkeypatch):
    FakeGpio("rpi-lgpio").install(monkeypatch).busy = {22}
    with pytest.raises(InputError, match="ok button cannot use GPIO 22: GPIO busy"):
        GpioButtons(DEFAULT_PINS)


def test_off_a_pi(monkeypatch, tmp_path):
    (tmp_path / "RPi").mkdir()
    (tmp_path / "RPi" / "__init__.py").write_text("raise RuntimeError('only on a Raspberry Pi!')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "RPi", raising=False)
    with pytest.raises(InputError, match="python3-rpi-lgpio: only on a Raspberry Pi"):
        GpioButtons(DEFAULT_PINS)


@pytest.mark.parametrize(("pin", "complaint"), [(28, "0 to 27"), (27, "two buttons")])
def test_impossible_pins_are_refused(pin, complaint):
    with pytest.raises(InputError, match=complaint):
        GpioButtons(DEFAULT_PINS | {"up": pin})
