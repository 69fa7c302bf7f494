import signal
import threading
from pathlib import Path

import pytest

from acausal.cli import commands

MODEL = """from acausal import *
class M(Component):
    def __init__(self):
        self.x = Variable(start=1)
        {init}
    def equations(self):
        {equation}
{last}
"""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("frobnicate", "invalid choice"),
        ("run", "MODEL"),
        ("run evaporater", "Did you mean 'evaporator'"),
        ("run plnt.py:Tank", "Did you mean 'plant.py'"),
        ("run plant.py:Tnak", "Did you mean 'Tank'"),
        ("run plant.py", "Name the model"),
        ("run plant.py:ca", "neither a Component"),
        ("run nowhere:Tank", "no module 'nowhere'"),
        ("run plant.py:Tank --set tau", "an equals sign"),
        ("run plant.py:Tank --set gian=1", "Did you mean 'gain'"),
        ("run plant.py:Tank --set bodys=2", "Did you mean 'bodies'"),
        ("run plant.py:Tank --set T=1", "is a variable"),
        ("run plant.py:Tank --set tau=5bar", "does not fit"),
        ("run plant.py:Tank --set tau=-1", "at least 0"),
        ("run plant.py:Tank --set tau=1,5", "decimal point"),
        ("run plant.py:Tank --set tau=1 --set tau=2", "given twice"),
        ("run plant.py:Tank --set bodies=many", "bodies='many'"),
        ("run plant.py:Tank --show TT", "no variable 'TT'"),
        ("run plant.py:Tank --stop soon", "--stop"),
        ("run plant.py:Tank --stop 0", "later --stop"),
        ("run plant.py:Tank --stop inf", "cannot stop"),
        ("run plant.py:Tank --points 1", "--points"),
        ("run plant.py:Tank --rtol 5", "rtol"),
        ("run plant.py:Tank --steady --stop 5", "Leave one out"),
        ("run plant.py:Tank --start stedy", "steady, declared"),
        ("run plant.py:Tank --start log.csv", "not a result"),
        ("run plant.py:Tank -o nowhere/a", "no folder"),
        ("run plant.py:Tank --inputs absent.csv", "absent.csv"),
        ("run plant.py:Tank --read dates=dmy", "Add --inputs"),
        ("run plant.py:Tank --inputs log.csv --read date=dmy", "Did you mean 'dates'"),
        ("run plant.py:Tank --inputs log.csv --read units=T_out:bar", "--read OPTION=VALUE"),
        ("run plant.py:Tank --inputs log.csv -o log", "overwrite the inputs"),
        ("run plant.py:Tank --inputs log.csv --set ambient=1 --set T_out=2", "one way only"),
        ("run plant.py:Tank --inputs log.csv --set ambient=1", "one way only"),
        ("run plant.py:Spring --inputs log.csv", "has no Input"),
        ("compare plant.py:Tank", "--vary"),
        ("compare plant.py:Tank --vary tau=,", "0 variants"),
        ("compare plant.py:Tank --vary tau=1,2 --set tau=3", "given twice"),
    ],
)
def test_a_mistake_in_the_command_is_one_paragraph_and_writes_nothing(acausal, line, words):
    Path("log.csv").write_text("time,T_out\n0,280\n9,290\n")
    done = acausal(line)
    assert done.code == 2 and done.err.startswith("error: ") and words in done.err
    assert "\n\n" not in done.err and not done.out
    assert sorted(path.name for path in Path().iterdir()) == ["log.csv", "plant.py"]


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"init": "self.y = ("}, ["SyntaxError", "m.py:5"]),
        ({"init": "self.y = Varible()"}, ["NameError", "m.py:5  self.y = Varible()"]),
        ({"init": "self.y = Variable(colour=1)"}, ["TypeError", "m.py:5"]),
        ({"equation": "yield der(self.z) == 1"}, ["AttributeError", "m.py:7"]),
        ({"equation": "yield der(self.x) == (1 if self.x > 0 else 2)"}, ["if_else", "m.py:7"]),
        ({"init": "self.y = Variable()"}, ["y"]),
        ({"last": "import no_such_package"}, ["ModuleNotFoundError", "m.py:8"]),
        ({"last": "raise SystemExit"}, ["__main__"]),
        ({"last": "M.__init__ = lambda self, size: None"}, ["--set size=VALUE"]),
    ],
)
def test_a_mistake_in_the_users_file_names_its_line(acausal, command, parts, words):
    sound = {"init": "", "equation": "yield der(self.x) == -self.x", "last": ""}
    Path("m.py").write_text(MODEL.format(**sound | parts))
    done = acausal(f"{command} m.py:M")
    assert done.code == 2 and done.err.startswith("error: ")
    assert all(word in done.err for word in words), done.err


def test_the_traceback_comes_on_request(acausal):
    assert "Traceback" in acausal("run plant.py:Tank --set bodies=many --traceback").err


def test_ctrl_c_has_its_usual_exit_code(acausal):
    Path("m.py").write_text("raise KeyboardInterrupt")
    assert acausal("run m.py").code == 130


def test_ctrl_c_that_a_library_swallows_still_stops_the_command(acausal):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    Path("m.py").write_text(
        "import contextlib, signal, time\n"
        "with contextlib.suppress(KeyboardInterrupt): signal.raise_signal(signal.SIGINT)\n"
        "for _ in range(2000): time.sleep(0.01)\n"
        "open('went on', 'w').close()\n"
    )
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert acausal("run m.py").code == 130 and not Path("went on").exists()
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_defect_is_not_blamed_on_the_user(acausal, monkeypatch):
    monkeypatch.setattr(commands, "ready_systems", None)
    done = acausal("list")
    assert done.code == 3 and "defect in acausal" in done.err
