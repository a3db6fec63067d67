"""Builds the C core with driver.c for each processor, and gives the tests each of its paths in turn."""

import functools
import platform
import subprocess
from pathlib import Path

import numpy as np
import pytest

from pocketbox.listen.native import VECTOR_PATHS

HERE = Path(__file__).parent
NATIVE = HERE.parents[1] / "native"

FLAGS = [
    *("-std=c11", "-fno-math-errno", f"-I{NATIVE}", "-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow"),
    *("-Wconversion", "-Wdouble-promotion", "-Wstrict-prototypes", "-Wmissing-prototypes", "-Wvla"),
    "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc",
]
SANITISED = ["-O1", "-g1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
# The ARM builds are optimised as the product is; ASan does not run under qemu.
BUILDS = {
    "sanitised": ("gcc", SANITISED, None),
    "aarch64": ("aarch64-linux-gnu-gcc", ["-O3", "-static"], "qemu-aarch64"),
    "armhf": (
        "arm-linux-gnueabihf-gcc",
        ["-O3", "-static", "-march=armv7-a", "-mfpu=neon-vfpv4"],
        "qemu-arm",
    ),
}
EMULATED_CORES = {"qemu-aarch64": "cortex-a53", "qemu-arm": "cortex-a7"}
OWN_PATH = "avx2" if platform.machine() == "x86_64" else "neon"
TARGETS = [f"sanitised-{OWN_PATH}", "sanitised-portable", "aarch64-neon", "armhf-neon"]
TARGETS += ["sanitised-avx512"] * ("avx512" in VECTOR_PATHS)


class Core:
    def __init__(self, command):
        self._command = command

    def __call__(self, job, *arrays):
        """The arrays that the job writes. If `arrays` holds several runs' worth, the job runs for each."""
        flat = [np.asarray(values, "<f4").ravel() for values in arrays]
        given = b"".join(np.int32(len(values)).tobytes() + values.tobytes() for values in flat)
        done = subprocess.run([*self._command, job], input=given, capture_output=True, timeout=300)
        assert done.returncode == 0 and not done.stderr, done.stderr.decode()
        words, written = np.frombuffer(done.stdout, "<f4"), []
        while len(words):
            end = 1 + words[:1].view("<i4")[0]
            written.append(words[1:end])
            words = words[end:]
        return written


@pytest.fixture(scope="session")
def build(program, tmp_path_factory):
    @functools.cache
    def command_of(name):
        compiler, flags, emulator = BUILDS[name]
        runner = [program(emulator), "-cpu", EMULATED_CORES[emulator]] if emulator else []
        driver = tmp_path_factory.mktemp(name) / "driver"
        sources = [*NATIVE.glob("*.c"), *HERE.glob("*.c")]
        done = subprocess.run(
            [program(compiler), *FLAGS, *flags, *sources, "-lm", "-o", driver], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return [*runner, driver]

    return command_of


@pytest.fixture(scope="session", params=TARGETS)
def core(request, build):
    name, path = request.param.split("-")
    command = build(name)
    if name == "sanitised" and path not in subprocess.check_output(command, text=True).split():
        pytest.skip(f"this processor has no {path}")
    return Core([*command, path])
