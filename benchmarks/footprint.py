"""`pocketbox run` on fake pins, a fake panel and real PortAudio: how soon it shows, and how big it gets.

30 s of drums are played into it through JACK: as takes on a kit of nine drums and on the generic kit, and
as a stage check. Fails past either limit. Any arguments name the uses to run.
"""

import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pocketbox.drums import DRUMS
from pocketbox.library.store.folder import Store
from pocketbox.listen.captured import synth
from pocketbox.music.hits import Hit

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path.append(str(TESTS))
from support.jack_server import JackServer, wait_for  # noqa: E402

MOST_MB, MOST_START_S = 100, 0.5
RESTARTS = 10
SERVER = "pocketbox-footprint"
USUAL = {"kit": "kit", "exercise": "first-beat", "bpm": 120, "bars": 15}
SLOW = {"exercise": "seven-eight", "bpm": 30, "bars": 4}  # the count-in from which most is learned
USES = {  # the choices, and the presses before and after the playing
    "nine drums": (USUAL, b"ok\nok\n", b""),
    "nine drums, slow": (USUAL | SLOW, b"ok\nok\n", b""),
    "generic kit": (USUAL | {"kit": "generic"}, b"ok\nok\n", b""),
    "generic kit, slow": (SLOW | {"kit": "generic"}, b"ok\nok\n", b""),
    "stage check": (USUAL, b"back\n", b"back\n"),
}
UNTIL = """
import os, time, support.fake_pi, {module} as module
original = module.{method}
def stop(*args):
    original(*args)
    print(time.process_time(), flush=True)
    os._exit(0)
module.{method} = stop
support.fake_pi.run()
"""


def cpu_until_s(module: str, method: str) -> float:
    """From the start of the interpreter to the end of the method's first call."""
    command = [sys.executable, "-c", UNTIL.format(module=module, method=method)]
    runs = (subprocess.check_output(command, cwd=TESTS, stdin=subprocess.DEVNULL) for _ in range(5))
    return statistics.median(map(float, runs))


def peak_mb(process_id: int) -> float:
    status = Path(f"/proc/{process_id}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def jack_mb(process_id: int) -> float:
    """The test server's own tables, which it locks into every client. A box has ALSA, and no JACK."""
    maps = Path(f"/proc/{process_id}/smaps").read_text()
    return sum(map(int, re.findall(r"/dev/shm/jack.*\n(?:.*\n)*?Rss: +(\d+)", maps))) * 1024 / 1e6


def audio_process(parent: int) -> int | None:
    """Once its stream has a thread running."""
    for child in Path(f"/proc/{parent}/task/{parent}/children").read_text().split():
        if len(list(Path(f"/proc/{child}/task").glob("*"))) > 2:
            return int(child)
    return None


def measure(store: Store, choices: dict, start: bytes, end: bytes) -> tuple[float, float, float, int]:
    store.remember("choices", choices)
    server, earlier = JackServer("jackd", SERVER), len(store.takes.history())
    server.start()
    command = [sys.executable, "-m", "support.fake_pi"]
    with subprocess.Popen(command, cwd=TESTS, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as box:
        try:
            wait_for(lambda: audio_process(box.pid), 60)
            time.sleep(3)
            server.loop_back(delay_frames=0)
            drums = [DRUMS[n % len(DRUMS)] for n in range(240)]
            hits = [Hit(drum, 2 + n / 8, synth.usual_level_db(drum)) for n, drum in enumerate(drums)]
            server.play_after_first_click(synth.render(hits, 33))
            server._has_begun = bool(end)  # a stage check has no click to wait for
            os.write(box.stdin.fileno(), start)
            time.sleep(33)
            os.write(box.stdin.fileno(), end)
            wait_for(lambda: any(end or t.accuracy is not None for t in store.takes.history()[earlier:]), 120)
            assert store.takes.history()[-1].duration_s > 30, "the take was cut short"
            time.sleep(1)
            audio = audio_process(box.pid)
            sizes_mb = peak_mb(box.pid), peak_mb(audio) - jack_mb(audio), jack_mb(audio)

            open_files = Path(f"/proc/{box.pid}/fd")
            before = len(list(open_files.iterdir()))
            for _ in range(RESTARTS):
                os.kill(lost := audio_process(box.pid), signal.SIGKILL)
                wait_for(lambda lost=lost: audio_process(box.pid) not in (None, lost), 60)
            return *sizes_mb, len(list(open_files.iterdir())) - before
        finally:
            server.stop()
            box.terminate()


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(POCKETBOX_HOME=home, JACK_DEFAULT_SERVER=SERVER)
        os.environ.update(JACK_NO_AUDIO_RESERVATION="1", JACK_NO_START_SERVER="1")
        store = Store(Path(home), print)
        store.kits.save("kit", {drum: synth.capture_audio(drum) for drum in DRUMS})
        Path(home, "settings.toml").write_text('[audio]\ndevice = "system"\n')
        first_s = cpu_until_s("pocketbox.hardware.oled", "Oled.show")
        menu_s = cpu_until_s("pocketbox.box.supervisor", "Supervisor.tick")
        print(f"processor time to the first screen: {first_s:.2f} s; to the menu: {menu_s:.2f} s", flush=True)
        has_failed = first_s >= MOST_START_S
        for name in sys.argv[1:] or USES:
            firmware_mb, audio_mb, server_mb, leaked = measure(store, *USES[name])
            total_mb = firmware_mb + audio_mb
            print(
                f"{name}: peak {total_mb:.0f} MB ({firmware_mb:.0f} supervisor, {audio_mb:.0f} audio process)"
            )
            print(f"  not counted: {server_mb:.0f} MB of the JACK server's, mapped into the audio process")
            print(f"  after {RESTARTS} restarts of the audio process: {leaked:+} descriptors", flush=True)
            has_failed |= total_mb >= MOST_MB or leaked > 0
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
