"""Describes the C core to cffi. The declarations come from the headers, between their PYTHON marks."""

import platform
import re
import sysconfig
from graphlib import TopologicalSorter
from pathlib import Path

from cffi import FFI

# setuptools runs this from the project's root, and accepts only relative paths.
NATIVE = Path("native")
EXPORTED = re.compile(r"/\* BEGIN PYTHON \*/(.*?)/\* END PYTHON \*/", re.DOTALL)
INCLUDED = re.compile(r'#include "(.*?)"')


def compiler_flags() -> list[str]:
    flags = ["-std=c11", "-O3", "-fno-math-errno", "-fno-wrapv"]
    # 32-bit Raspberry Pi OS targets ARMv6 unless told that the board is newer.
    is_32_bit_arm = str(sysconfig.get_config_var("HOST_GNU_TYPE")).startswith("arm")
    if is_32_bit_arm and platform.machine() in ("armv7l", "armv8l", "aarch64"):
        flags += ["-march=armv7-a", "-mfpu=neon-vfpv4"]
    return flags


def headers_in_order() -> list[Path]:
    """cffi follows no #include, so each header must come after those that it includes."""
    included = {h.name: INCLUDED.findall(h.read_text()) for h in sorted(NATIVE.glob("*.h"))}
    return [NATIVE / name for name in TopologicalSorter(included).static_order()]


def describe() -> FFI:
    headers = headers_in_order()
    exported = {header.name: EXPORTED.findall(header.read_text()) for header in headers}
    builder = FFI()
    builder.cdef("\n".join(part for parts in exported.values() for part in parts))
    builder.set_source(
        "pocketbox.listen._native",
        "\n".join(f'#include "{name}"' for name, parts in exported.items() if parts),
        sources=[str(source) for source in sorted(NATIVE.glob("*.c"))],
        depends=[str(header) for header in headers],
        include_dirs=[str(NATIVE)],
        libraries=["m"],
        extra_compile_args=compiler_flags(),
    )
    return builder


ffi = describe()
