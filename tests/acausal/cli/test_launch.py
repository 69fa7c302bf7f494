"""What happens before the command line has started, so each test needs a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = str(Path(__file__).parents[3])


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": ROOT}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=100)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_during_the_imports_prints_no_traceback(tmp_path):
    (tmp_path / "casadi.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)")
    (tmp_path / "acausal").write_text(
        "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\nimport acausal.cli"
    )
    done = python(tmp_path, "acausal")
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


def test_a_file_named_like_a_library_is_named(tmp_path):
    (tmp_path / "components.py").write_text("Room = None")
    (tmp_path / "plant.py").write_text("from components import Room")
    (tmp_path / "script.py").write_text("from systems import HeatPump")
    for arguments in (["-m", "acausal", "run", "plant.py"], ["script.py"]):
        done = python(tmp_path, *arguments)
        assert done.returncode and f"{tmp_path / 'components.py'} has the same name" in done.stderr
    listed = python(tmp_path, "-m", "acausal", "list")
    assert "not available" not in listed.stdout and not listed.stderr
