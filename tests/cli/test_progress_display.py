"""Progress and notices stay on standard error."""

import io
import sys

from sampledesign._cli.progress import showing_progress
from sampledesign._compiling import notice


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_log_gets_few_plain_lines(capsys):
    with showing_progress() as progress:
        for step in range(1000):
            progress("Zone [red]", step / 1000)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.splitlines()[0] == "  0%  Zone [red]"
    assert len(printed.err.splitlines()) < 20


def test_a_terminal_gets_a_bar_with_the_step_as_typed(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with showing_progress() as progress:
        progress("Zone [/red]", 0.5)
    assert "50%" in screen.getvalue()
    assert "Zone [/red]" in screen.getvalue()


def test_compiling_is_announced(capsys, monkeypatch):
    monkeypatch.setattr(notice, "on_first_compile", lambda callback: callback())
    with showing_progress():
        assert "Compiling" in capsys.readouterr().err
