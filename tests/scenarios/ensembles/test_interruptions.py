"""Real runs, stopped in each of the ways that runs get stopped."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

import scenarios
from abm import InputError
from tests.scenarios.ensembles.small import (
    COMMAND,
    assert_same,
    finished,
    is_over,
    run,
    small,
    small_file,
    stamps,
    wait_until,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")


@pytest.fixture
def long_run(tmp_path):
    """A run far too long to finish, with some replicates done, and the processes it started."""
    arguments = ["--out", tmp_path / "out", "--workers", "2", "--replicates", "100000"]
    with (tmp_path / "errors").open("w") as errors:
        process = psutil.Popen(
            [*COMMAND, "run", small_file(tmp_path), *arguments],
            stderr=errors,
            start_new_session=True,
            # A test runner started in the background would pass on an ignored Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
    children = []
    try:
        wait_until(lambda: finished(tmp_path / "out") >= 3 or process.poll() is not None)
        assert process.poll() is None, (tmp_path / "errors").read_text()
        children = process.children(recursive=True)
        yield process, children
    finally:
        for each in (process, *children):
            with suppress(psutil.NoSuchProcess):
                each.kill()


def assert_resumes(folder):
    kept = scenarios.open_results(folder).replicates
    before = stamps(folder / "receipts", "*.json")
    count = kept[-1] + 3
    resumed = run(small(), folder, replicates=count)
    assert resumed.replicates == list(range(count))
    assert before.items() < stamps(folder / "receipts").items()
    assert not list(folder.rglob("*.unfinished"))
    assert_same(resumed, run(small(), folder.with_name("unbroken"), replicates=count))


def press_ctrl_c(process, children):
    os.killpg(process.pid, signal.SIGINT)


def kill_the_run(process, children):
    process.kill()


def kill_a_worker(process, children):
    next(child for child in children if "popen_loky" in " ".join(child.cmdline())).kill()


@pytest.mark.parametrize(
    ("stop", "code", "message"),
    [
        (press_ctrl_c, 130, "Interrupted. Finished replicates are kept"),
        (kill_the_run, -9, ""),
        (kill_a_worker, 1, "A worker process died"),
    ],
)
def test_a_stopped_run_leaves_no_worker_and_resumes(tmp_path, long_run, stop, code, message):
    process, children = long_run
    with pytest.raises(InputError, match="in use by another run"):
        run(small(), tmp_path / "out")

    stop(process, children)
    assert process.wait(timeout=60) == code
    wait_until(lambda: all(map(is_over, children)))
    errors = (tmp_path / "errors").read_text()
    assert message in errors
    assert "Traceback" not in errors
    assert_resumes(tmp_path / "out")


def test_a_full_disk_keeps_what_was_finished(tmp_path):
    import resource

    folder = run(small(), tmp_path / "out").folder
    # Room for the manifest, but not for a table.
    limit = (folder / "manifest.json").stat().st_size + 100
    stopped = subprocess.run(
        [
            *COMMAND,
            "run",
            small_file(tmp_path),
            "--out",
            folder,
            "--replicates",
            "5",
            "--workers=1",
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert stopped.returncode == 1
    assert "Cannot write" in stopped.stderr
    assert "000003.parquet" in stopped.stderr
    assert "Traceback" not in stopped.stderr
    assert finished(folder) == 3
    assert_resumes(folder)
