"""MIDI files written byte by byte, so that they can be as odd as real ones."""

END = b"\xff\x2f\x00"


def number(value):
    data = bytes([value & 0x7F])
    while value := value >> 7:
        data = bytes([0x80 | value & 0x7F]) + data
    return data


def chunk(name, body, length=None):
    return name + (len(body) if length is None else length).to_bytes(4) + body


def track(*events, end=END, length=None):
    """Each event is a tick, counted from the start, and its bytes."""
    body, now = b"", 0
    for tick, data in sorted(events, key=lambda event: event[0]):
        body += number(tick - now) + data
        now = tick
    return chunk(b"MTrk", body + (end and b"\0" + end), length)


def midi(*chunks, kind=1, count=None, division=480):
    count = len(chunks) if count is None else count
    return chunk(b"MThd", kind.to_bytes(2) + count.to_bytes(2) + division.to_bytes(2)) + b"".join(chunks)


def on(tick, note, velocity=90, channel=9):
    return tick, bytes([0x90 | channel, note, velocity])


def meta(tick, kind, data):
    return tick, bytes([0xFF, kind]) + number(len(data)) + data


def tempo(tick, bpm):
    return meta(tick, 0x51, round(60e6 / bpm).to_bytes(3))


def meter(tick, count, unit):
    return meta(tick, 0x58, bytes([count, unit.bit_length() - 1, 24, 8]))


def held(tick, ticks, note, channel=0):
    return on(tick, note, channel=channel), (tick + ticks, bytes([0x80 | channel, note, 64]))


def program(number, channel=0):
    """Counted from 0, as in the file."""
    return 0, bytes([0xC0 | channel, number])
