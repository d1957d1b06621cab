"""Finding and running the real hosts."""

import contextlib
import os
import signal
import subprocess

import pytest


def require(present, what):
    """Skip for want of a host, or fail where the hosts must be tested."""
    if present:
        return
    message = f"{what} is not installed (.ci/hosts installs it)"
    if os.environ.get("XLCDS_REQUIRE_HOSTS") == "1":
        pytest.fail(message)
    pytest.skip(message)


@contextlib.contextmanager
def process_group(command, **options):
    """A running program, ended with all its children afterwards: an orphan would keep our pipes open."""
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
