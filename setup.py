from setuptools import setup

# pyproject.toml has no key for cffi's modules.
setup(cffi_modules=["native/build.py:ffi"])
