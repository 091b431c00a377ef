import os
import signal
import sys

import pytest
from helpers import PAPER_FILE, PAPER_OPTIMUM, python, start


def test_solve_as_json(asrs):
    result = asrs("solve", PAPER_FILE, "--json").json
    waits = "mean_wait_seconds", "max_wait_seconds", "max_hold_seconds"
    keys = ["solver", "total_time", "cost", "runtime", "cycles", *waits, "tours", "bound"]
    assert list(result) == keys
    assert (result["solver"], result["total_time"]) == ("exact", pytest.approx(PAPER_OPTIMUM))
    assert list(result["cycles"][0]) == ["crane", "storage", "retrieval", "start", "end"]
    assert {cycle["retrieval"] for cycle in result["cycles"]} == {str(k) for k in range(1, 16)}


def test_solve_shows_table_3_the_gap_and_the_saving(asrs):
    lines = [
        " ".join(line.split())
        for line in asrs("solve", PAPER_FILE, "--solver", "fcfs").out.splitlines()
    ]
    assert "1 1 1 17.6 0.8 20.5 0.8 38.1 0.0 77.8" in lines
    assert any(line.startswith("fcfs 1021.9 1.806e+10 10.70% 0.00%") for line in lines)


def test_compare_without_arguments_runs_all_on_the_papers_example(asrs):
    import safetensors  # noqa: F401 (without the rl extra, the agents are left out)

    rows = {row["solver"]: row for row in asrs("compare", "--json").json}
    assert len(rows) == 14 and "swap" in rows
    assert list(rows["fcfs"])[:7] == [
        "solver",
        "instance",
        "n",
        "total_time",
        "cost",
        "gap",
        "runtime",
    ]
    assert rows["fcfs"]["gap"] == pytest.approx(1021.871 / PAPER_OPTIMUM - 1, abs=1e-6)
    assert rows["iwoa-dp"]["gap"] == rows["milp"]["gap"] == 0


def test_markup_in_ids_stays_text_for_several_cranes(asrs, write, tmp_path):
    path = write(
        "type,id,r,x,y,z\nS,[red]:smile:,1,2,3,1\nR,$\\bad{$,2,4,5,2\nR,\x1b[2J倉,3,6,7,1\n"
    )
    warehouse = write('[energy]\nmodel = "physical"', "w.toml")
    code, out, err = asrs("solve", path, "--plot", tmp_path / "p.svg", "--warehouse", warehouse)
    assert (code, err) == (0, "")
    assert "[red]:smile:" in out and "\\x1b[2J倉" in out and "\x1b" not in out
    assert "Cranes" in out and "kg CO2" in out
    assert "crane 2: 1 cycle," in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", PAPER_FILE, "--out", "s.txt"], "must end in .csv or .json"),
        (["solve", PAPER_FILE, "--plot", "s.txt"], "must end in .png"),
        (["solve", PAPER_FILE, "--time-limit", "0"], "time limit"),
        (["solve", PAPER_FILE, "--out", "s" * 300 + ".csv"], "too long"),
        (["solve", PAPER_FILE, "--solver", "s" * 300], "unknown solver"),
        (["compare", PAPER_FILE, "--n", "5"], "only one of"),
        (["compare", "--n", "five"], "n must be a whole number"),
        (["compare", "--n", "5001"], "from 1 to 5,000"),
        (["compare", "--n", "5000", "--instances", "9999"], "past a study's limit"),
        (["compare", "--set", "uniform"], "unknown benchmark set"),
        (["compare", "--solvers", "fcfs", "--against", "ga"], "cannot test against"),
        (["compare", "--solvers", ","], "--solvers is empty"),
        (["compare", "--solvers", "fcfs", "--jobs", "0"], "jobs"),
        (["simulate", "--warm-up", "1"], "at least 2"),
        (["simulate", "--from-day", "1"], "is for a log"),
        (["simulate", "--turnovers", "9999"], "past the limit"),
        (["simulate", "--stock", PAPER_FILE], "belongs to a log"),
        (["simulate", "--policies", "exact"], "unknown policy"),
        (["train", "--out", "run", "--algo", "sac"], "unknown algo"),
        (["train", "--out", "run", "--device", "abacus"], "cannot use the device"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(asrs, arguments, cause):
    code, out, err = asrs(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1) and cause in err


def test_an_input_is_never_overwritten(asrs, write):
    path = write(PAPER_FILE.read_text())
    assert asrs("solve", path, "--out", path).code == 2
    assert path.read_text() == PAPER_FILE.read_text()


@pytest.mark.parametrize("command", ["compare", "solve", "reproduce", "simulate", "train"])
def test_every_command_has_the_shared_options(asrs, command):
    code, out, _ = asrs(command, "--help")
    assert code == 0 and all(name in out for name in ("seed", "warehouse", "json"))


def test_without_the_rl_extra_the_rest_runs_and_one_line_says_why():
    code = """
import sys
sys.modules["torch"] = None
sys.stderr = sys.stdout
from asrs_gym.cli import main
main(["compare", "--solvers", "fcfs,ppo,attention"])
"""
    first, *rest = python(code).splitlines()
    assert "left out ppo, attention" in first and 'pip install "asrs-gym[rl]"' in first
    assert rest[-1].startswith("fcfs")


def test_ctrl_c_ends_a_search_without_a_traceback():
    code = f"""
from asrs_gym import Budget
from asrs_gym.cli import main
report = Budget.report
def announce(self, *arguments):
    report(self, *arguments)
    if len(self.history) == 5:
        import os; os.write(1, b"searching\\n")
Budget.report = announce
main(["solve", r"{PAPER_FILE}", "--solver", "ga", "--iterations", "100000000"])
"""
    process = start(sys.executable, "-c", code)
    assert process.stdout.readline() == "searching\n"
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130
