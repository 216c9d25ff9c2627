import subprocess
import sys
import time

import pytest
from support import SHAKEN_STUDY


def start(*arguments, **options):
    command = [sys.executable, "-m", "lifecycle", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition, process=None, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        assert process is None or process.poll() is None, process.communicate()
        time.sleep(0.02)


@pytest.fixture(scope="session")
def processes():
    return start, wait_until


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    """A folder with study.toml, and the results of one undisturbed run of it."""
    folder = tmp_path_factory.mktemp("run")
    (folder / "study.toml").write_text(SHAKEN_STUDY)
    process = start("run", folder / "study.toml", "--out", folder / "results")
    _, errors = process.communicate()
    assert process.returncode == 0, errors
    return folder
