from types import SimpleNamespace

import pytest

from pocketbox.errors import InputError
from pocketbox.hardware.audio_devices import Device, choose_route
from pocketbox.hardware.audio_link import LINK_BYTES, Link
from pocketbox.hardware.audio_process import open_stream

HDMI = Device(0, "vc4-hdmi: MAI PCM i2s-hifi-0 (hw:0,0)", 0, 2)
JACK_SOCKET = Device(1, "bcm2835 Headphones: - (hw:1,0)", 0, 8)
USB_MICROPHONE = Device(2, "Yeti Nano: USB Audio (hw:2,0)", 1, 0)
INTERFACE = Device(3, "Scarlett 18i20: USB Audio (hw:3,0)", 18, 20)
USB_HEADPHONES = Device(4, "Dongle: USB Audio (hw:4,0)", 0, 2)
DEFAULT = Device(5, "default", 32, 32)
SYSDEFAULT = Device(6, "sysdefault", 128, 128)
ALL = [HDMI, JACK_SOCKET, USB_MICROPHONE, INTERFACE, USB_HEADPHONES, SYSDEFAULT, DEFAULT]


@pytest.fixture(autouse=True)
def usb_cards(tmp_path, monkeypatch):
    monkeypatch.setattr("pocketbox.hardware.audio_devices.ALSA_CARDS", tmp_path)
    for card in (2, 3, 4):
        (tmp_path / f"card{card}").mkdir()
        (tmp_path / f"card{card}" / "usbid").write_text("1235:8210\n")


@pytest.mark.parametrize(
    ("devices", "name", "output_name", "defaults", "route"),
    [
        (ALL, None, None, None, (INTERFACE, INTERFACE)),
        (ALL, None, None, (5, 5), (INTERFACE, INTERFACE)),
        (ALL, "yeti", None, None, (USB_MICROPHONE, INTERFACE)),
        (ALL, "YETI", "bcm", None, (USB_MICROPHONE, JACK_SOCKET)),
        (ALL, "default", None, None, (DEFAULT, DEFAULT)),
        ([HDMI, JACK_SOCKET, USB_MICROPHONE], None, None, None, (USB_MICROPHONE, JACK_SOCKET)),
        ([HDMI, SYSDEFAULT, DEFAULT], None, None, (5, 5), (DEFAULT, DEFAULT)),
    ],
)
def test_the_choice(devices, name, output_name, defaults, route):
    assert choose_route(devices, name, output_name, defaults) == route


@pytest.mark.parametrize(
    ("devices", "name", "output_name", "complaint"),
    [
        ([HDMI, DEFAULT], None, None, "no USB audio interface"),
        (ALL, "Motu", None, "no audio input has 'Motu'"),
        (ALL, None, "Yeti", "no audio output has 'Yeti'"),
        ([USB_MICROPHONE], None, None, "no audio output"),
    ],
)
def test_no_choice(devices, name, output_name, complaint):
    with pytest.raises(InputError, match=complaint):
        choose_route(devices, name, output_name, None)


def test_the_name_outlasts_a_replug():
    moved = Device(0, "Scarlett 18i20: USB Audio (hw:2,0)", 18, 20)
    assert choose_route([moved], None, None, None).name == choose_route(ALL, None, None, None).name


@pytest.fixture
def opened(tmp_path):
    """The note that is left when a route is opened on a device with these rates."""

    def opened(route, rates_hz):
        def stream(samplerate, **_options):
            if samplerate not in rates_hz:
                raise LookupError("Invalid sample rate")

        with (tmp_path / "link").open("w+b") as file:
            file.truncate(LINK_BYTES)
            link = Link(file.fileno())
        open_stream(SimpleNamespace(RawStream=stream, PortAudioError=LookupError), route, link)
        return link.note()

    return opened


def test_48_khz_then_44_1(opened):
    route = choose_route(ALL, None, None, None)
    assert [opened(route, rates)["rate_hz"] for rates in ((44_100, 48_000), (44_100,))] == [48_000, 44_100]
    with pytest.raises(InputError, match=r"Scarlett.*neither.*Invalid sample rate"):
        opened(route, (96_000,))


@pytest.mark.parametrize(
    ("name", "channels", "drifts"), [("scarlett", [8, 2], False), ("yeti", [1, 2], True)]
)
def test_two_devices_are_known_to_have_two_clocks(opened, name, channels, drifts):
    note = opened(choose_route(ALL, name, None, None), (48_000,))
    assert (note["channels"], note["separate_clocks"]) == (channels, drifts)
