"""The panel on a real pseudo-terminal."""

import os
import select
import termios

import pytest
from PIL import Image

from pocketbox.sim.terminal import TerminalPanel, panel_lines


class Terminal:
    def __init__(self):
        self._user, self.program = os.openpty()
        termios.tcsetwinsize(self.program, (24, 80))

    def type(self, keys):
        os.write(self._user, keys)
        assert select.select([self.program], [], [], 20)[0]

    def drawn(self):
        os.write(self.program, b"$")
        content = b""
        while not content.endswith(b"$"):
            content += os.read(self._user, 65536)
        return content[:-1].decode()

    def close(self):
        os.close(self._user)


@pytest.fixture
def terminal(monkeypatch):
    terminal = Terminal()
    with os.fdopen(terminal.program) as stream:
        monkeypatch.setattr(
            "pocketbox.sim.terminal.sys", type("sys", (), {"stdin": stream, "stdout": stream})
        )
        yield terminal
    terminal.close()


def dotted(*dots):
    image = Image.new("1", (128, 64))
    for dot in dots:
        image.putpixel(dot, 1)
    return image


@pytest.mark.parametrize(
    ("size", "shape", "first", "last"), [((130, 35), (130, 35), "▀", "▄"), ((80, 24), (66, 19), "⠁", "⢀")]
)
def test_the_corner_dots_are_drawn_at_either_size(size, shape, first, last):
    lines = panel_lines(dotted((0, 0), (127, 63)), *size)
    assert ((len(lines[1]), len(lines)), lines[1][1], lines[-3][-2]) == (shape, first, last)


def test_only_changed_lines_are_drawn_until_the_window_is_resized(terminal):
    with TerminalPanel() as panel:
        panel.show(dotted())
        assert terminal.drawn().count("│") == 32
        panel.show(dotted())
        assert terminal.drawn() == ""
        panel.show(dotted((0, 0)))
        assert terminal.drawn().count("│") == 2
        termios.tcsetwinsize(terminal.program, (10, 40))
        panel.show(dotted((0, 0)))
        assert terminal.drawn().count("│") == 18


@pytest.mark.parametrize(
    ("keys", "gestures"),
    [
        (b"\x1b[A\x1bOBW", ["up press", "down press", "up press"]),
        (b"\r\x1b", ["ok press", "back press"]),
        (b"ob", ["ok long", "back long"]),
        (b"\x1b[15~\x1bOQx\xc3\xa9", []),
    ],
)
def test_keys(terminal, keys, gestures):
    with TerminalPanel() as panel:
        assert panel.poll() == []
        terminal.type(keys)
        assert [f"{press.button} {press.kind}" for press in panel.poll()] == gestures


def test_quitting_leaves_the_terminal_as_it_was(terminal):
    modes = termios.tcgetattr(terminal.program)
    with pytest.raises(SystemExit, match="0"), TerminalPanel() as panel:
        terminal.type(b"q")
        panel.poll()
    assert termios.tcgetattr(terminal.program) == modes and "\x1b[?25h" in terminal.drawn()
