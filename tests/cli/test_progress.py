"""What is shown while kernels compile."""

import io
import logging
import sys
import time

import numba

from asrs_gym.cli import terminal
from asrs_gym.jit.progress import note_compiling


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminals_bar_counts_the_kernels(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    with terminal.status_notes(), terminal.progress_bar("Simulating"):
        note_compiling(), note_compiling()
    assert "Simulating: compiling kernel 2" in screen.getvalue()
    assert "asrs_gym is compiling" not in screen.getvalue()


def test_a_pipe_gets_a_second_line_if_it_takes_long(monkeypatch, capsys):
    with terminal.status_notes():
        for second in (0, 5, 20, 60):
            monkeypatch.setattr(time, "monotonic", lambda second=second: second)
            note_compiling()
    out, err = capsys.readouterr()
    assert not out and [line.split()[0] for line in err.splitlines()] == ["Compiling", "Still"]


def test_a_program_gets_a_line_on_a_terminal_only_and_it_is_wiped(monkeypatch, caplog):
    caplog.set_level(logging.WARNING, "asrs_gym")
    for stream in (io.StringIO(), Terminal()):
        monkeypatch.setattr(sys, "stderr", stream)
        note_compiling()
        numba.njit(lambda: 1)()
        *_, shown, wiped, rest = f"\r\r{stream.getvalue()}".split("\r")
        assert ("compiling" in shown) == stream.isatty()
        assert (wiped, rest) == (" " * len(shown), "")
