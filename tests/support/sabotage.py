"""Ways to stop a forked child at one of its write steps."""

import errno
import itertools
import os
import signal
import sqlite3

WRITE_CALLS = ("write", "pwrite", "ftruncate", "fsync", "replace", "unlink", "mkdir")


def fail_from_step(first, fail, calls):
    """The first write to fail gets half of its bytes out."""
    steps = itertools.count()

    def wrap(name, real):
        def call(*args, **options):
            if (step := next(steps)) >= first:
                if name == "write" and step == first:
                    real(args[0], args[1][: len(args[1]) // 2])
                fail()
            return real(*args, **options)

        return call

    for name in calls:
        setattr(os, name, wrap(name, getattr(os, name)))
    return wrap


def kill_at(step):
    wrap = fail_from_step(step, lambda: os.kill(os.getpid(), signal.SIGKILL), WRITE_CALLS)
    connect = sqlite3.connect

    def traced(path):
        database = connect(path)
        database.set_trace_callback(wrap("sql", lambda _statement: None))
        return database

    sqlite3.connect = traced


def fill_disk_at(step, code=errno.ENOSPC):
    def no_space():
        raise OSError(code, os.strerror(code))

    fail_from_step(step, no_space, ("write", "pwrite", "fsync", "replace", "mkdir"))
