"""luma's real drivers and serial classes, down to the bytes on the bus."""

import random
from types import SimpleNamespace

import pytest
from luma.core.interface import serial
from luma.oled import device
from PIL import Image

from pocketbox.errors import InputError
from pocketbox.hardware.oled import BUSES, DRIVERS, Oled
from support.fake_gpio import FakeGpio
from support.fake_panel import FakePanel

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:luma.oled.device")


def noise(seed):
    return Image.frombytes("1", (128, 64), random.Random(seed).randbytes(1024))


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=100.0)
    monkeypatch.setattr("pocketbox.hardware.oled.time", SimpleNamespace(monotonic=lambda: clock.now_s))
    return clock


@pytest.fixture
def gpio(monkeypatch):
    return FakeGpio().install(monkeypatch)


@pytest.fixture
def wire(monkeypatch, gpio, clock):
    def wire(driver="ssd1306", bus="i2c"):
        panel = FakePanel(driver)
        return panel.on_i2c(monkeypatch) if bus == "i2c" else panel.on_spi(monkeypatch, gpio)

    return wire


@pytest.mark.parametrize("bus", BUSES)
@pytest.mark.parametrize("driver", DRIVERS)
def test_the_panel_ends_up_as_luma_alone_would_leave_it(wire, driver, bus):
    reference = wire(driver, bus)
    luma = getattr(device, driver)(getattr(serial, bus)())
    luma.persist = True
    luma.display(noise(0))
    panel, oled = wire(driver, bus), Oled(driver, bus)
    oled.show(noise(0))
    assert (oled.fault, panel.is_lit, panel.setup) == (None, True, reference.setup)
    assert panel.picture().tobytes() == reference.picture().tobytes() == noise(0).tobytes()


@pytest.mark.parametrize("bus", BUSES)
@pytest.mark.parametrize("driver", DRIVERS)
def test_only_changes_are_sent(wire, driver, bus):
    panel, oled, image, rng = wire(driver, bus), Oled(driver, bus), noise(0), random.Random(1)
    oled.show(image)
    sent = panel.bytes_received
    oled.show(image.copy())
    assert panel.bytes_received == sent
    for dot in [(0, 0), (127, 63), *((rng.randrange(128), rng.randrange(64)) for _ in range(30))]:
        image.putpixel(dot, 0 if image.getpixel(dot) else 255)
        oled.show(image)
    assert panel.dots_received == 1024 + 32
    assert panel.picture().tobytes() == image.tobytes()


def test_upside_down(wire):
    panel = wire()
    Oled(upside_down=True).show(noise(0))
    assert panel.picture().tobytes() == noise(0).transpose(Image.Transpose.ROTATE_180).tobytes()


def test_other_wiring(monkeypatch, gpio):
    on_i2c = FakePanel("sh1106").on_i2c(monkeypatch, port=3, address=0x3D)
    on_spi = FakePanel("ssd1309").on_spi(monkeypatch, gpio, place=(1, 2), dc_pin=5)
    Oled("sh1106", port=3, address=0x3D).show(noise(0))
    Oled("ssd1309", "spi", port=1, spi_device=2, dc_pin=5, reset_pin=6).show(noise(0))
    assert on_i2c.picture().tobytes() == on_spi.picture().tobytes() == noise(0).tobytes()
    assert gpio.levels[6] == gpio.HIGH


@pytest.mark.parametrize("bus", BUSES)
def test_a_panel_reseated_while_blank_wakes_set_up(wire, bus):
    panel, oled = wire(bus=bus), Oled(bus=bus)
    oled.show(noise(0))
    setup = panel.setup
    oled.blank()
    sent = panel.bytes_received
    oled.blank()
    assert (panel.is_lit, panel.bytes_received, panel.open_handles) == (False, sent, 0)
    panel.power_on()
    oled.show(noise(0))
    assert (panel.is_lit, panel.setup, panel.picture().tobytes()) == (True, setup, noise(0).tobytes())


def test_blanking_on_spi_leaves_the_buttons_their_pins(wire, gpio):
    wire(bus="spi")
    oled = Oled(bus="spi")
    oled.show(noise(0))
    gpio.setup(17, gpio.IN, gpio.PUD_UP)
    oled.blank()
    assert gpio.input(17)


@pytest.mark.parametrize("next_frame", [0, 1], ids=["on a still screen", "on a changing one"])
@pytest.mark.parametrize("driver", DRIVERS)
def test_a_loose_panel_is_reported_and_comes_back(wire, clock, driver, next_frame):
    panel, oled = wire(driver), Oled(driver)
    oled.show(noise(0))
    setup, panel.is_connected = panel.setup, False
    for _ in range(5):
        clock.now_s += 1
        oled.show(noise(next_frame))
        assert oled.fault.startswith(f"{driver} on i2c: ") and panel.open_handles == 0
    panel.power_on()
    clock.now_s += 1
    oled.show(noise(next_frame))
    assert (oled.fault, panel.is_lit, panel.setup) == (None, True, setup)
    assert panel.picture().tobytes() == noise(next_frame).tobytes()


@pytest.mark.parametrize(
    ("wiring", "cause"),
    [({"address": 0x3D}, "address: 0x3D"), ({"port": 7}, "/dev/i2c-7"), ({"bus": "spi", "port": 1}, "SPI")],
)
def test_an_absent_panel_names_the_cause(wire, wiring, cause):
    wire(bus=wiring.get("bus", "i2c"))
    oled = Oled(**wiring)
    oled.show(noise(0))
    oled.close()
    assert cause in oled.fault


@pytest.mark.parametrize("wiring", [{"driver": "ssd1307"}, {"bus": "usb"}, {"address": 0x78}])
def test_impossible_wiring_is_refused(wiring):
    with pytest.raises(InputError):
        Oled(**wiring)
