import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from sampledesign import InputError
from sampledesign._export.folder import LEDGER, check_output_folder, was_kept, write_files

OLD = {"samples-free.csv": b"free", "samples-square.csv": b"old", "result.json": b"old"}
NEW = {"samples-square.csv": b"new", "design.dxf": b"new", "result.json": b"new"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != LEDGER}


def test_a_second_run_removes_only_its_own_stale_files(tmp_path):
    write_files(tmp_path, OLD | {"samples-aligned.csv": b"a", "design.kml": b"k"}, kind="design")
    write_files(tmp_path, {"samples-evaluated.csv": b"e"}, kind="evaluate")
    (tmp_path / "samples-mine.csv").write_bytes(b"mine")
    (tmp_path / "samples-aligned.csv").write_bytes(b"with assays")
    write_files(tmp_path, NEW, kind="design", inputs=[tmp_path / "design.kml"])
    assert contents(tmp_path) == NEW | {
        "samples-evaluated.csv": b"e",
        "samples-mine.csv": b"mine",
        "samples-aligned.csv": b"with assays",
        "design.kml": b"k",
    }


def test_another_study_sets_the_result_and_report_aside_until_they_are_superseded(tmp_path):
    write_files(tmp_path, {"result.json": b"d", "report.html": b"D"}, kind="design")
    write_files(tmp_path, {"result.json": b"s"}, kind="spacing")
    design = {"result-design.json": b"d", "report-design.html": b"D"}
    assert contents(tmp_path) == design | {"result.json": b"s"}
    write_files(tmp_path, {"result.json": b"s2"}, kind="spacing")
    assert contents(tmp_path) == design | {"result.json": b"s2"}
    (tmp_path / "result-spacing.json").write_bytes(b"mine")
    write_files(tmp_path, {"result.json": b"d2"}, kind="design")
    assert contents(tmp_path) == {
        "result.json": b"d2",
        "result-spacing.json": b"s2",
        "result-spacing.kept.json": b"mine",
    }


def test_an_edited_or_foreign_file_in_the_way_is_kept(tmp_path):
    write_files(tmp_path, OLD, kind="design")
    (tmp_path / "samples-square.csv").write_bytes(b"with assays")
    (tmp_path / "design.dxf").write_bytes(b"pit design")
    (tmp_path / "design.kept.dxf").write_bytes(b"earlier")
    written = write_files(tmp_path, NEW, kind="design")
    kept = {"samples-square.kept.csv": b"with assays", "design.kept-2.dxf": b"pit design"}
    assert contents(tmp_path) == NEW | kept | {"design.kept.dxf": b"earlier"}
    assert {path.name for path in written if was_kept(path)} == set(kept)


def test_an_input_is_never_replaced_under_any_name(tmp_path):
    write_files(tmp_path / "out", OLD, kind="design")
    os.link(tmp_path / "out/samples-square.csv", tmp_path / "drilled.csv")
    inputs = [tmp_path / "drilled.csv"]
    check_output_folder(tmp_path / "out", inputs, "evaluate")
    with pytest.raises(InputError, match="is an input"):
        check_output_folder(tmp_path / "out", inputs, "design")
    with pytest.raises(InputError, match="is an input"):
        write_files(tmp_path / "out", NEW, kind="design", inputs=inputs)
    assert contents(tmp_path / "out") == OLD


@pytest.mark.parametrize("failing_move", range(6))
@pytest.mark.parametrize("failure", [PermissionError(13, "in use"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_the_earlier_results_whole(
    tmp_path, monkeypatch, failing_move, failure
):
    write_files(tmp_path, OLD, kind="design")
    (tmp_path / "design.dxf").write_bytes(b"mine")
    ledger, replace, moves = (tmp_path / LEDGER).read_bytes(), Path.replace, []

    def unreliable(source, target):
        moves.append(source)
        if len(moves) == failing_move + 1:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_files(tmp_path, NEW, kind="design")
    assert contents(tmp_path) == OLD | {"design.dxf": b"mine"}
    assert (tmp_path / LEDGER).read_bytes() == ledger


def test_ctrl_c_during_the_swap_waits_for_its_end(tmp_path, monkeypatch):
    write_files(tmp_path, OLD, kind="design")
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGINT), replace(*paths))
    )
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_files(tmp_path, NEW, kind="design")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert contents(tmp_path) == NEW


@pytest.fixture
def saving(tmp_path):
    """Another process, which waits in the middle of a save over earlier results."""
    write_files(tmp_path, OLD, kind="design")
    script = f"""
import os, pathlib, signal, sys
from sampledesign._export.folder import write_files
signal.signal(signal.SIGHUP, signal.SIG_DFL)
os.fsync = lambda _: (print(flush=True), sys.stdin.read())
write_files(pathlib.Path(sys.argv[1]), {NEW}, kind="design")
"""
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process
        process.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_save_that_is_told_to_end_leaves_nothing_behind(tmp_path, saving, name):
    saving.send_signal(getattr(signal, name))
    assert saving.wait() == -getattr(signal, name)
    assert contents(tmp_path) == OLD


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_hidden_folder_is_cleared_only_once_its_run_is_dead(tmp_path, saving):
    (hidden,) = (path for path in tmp_path.iterdir() if path.is_dir())
    write_files(tmp_path, OLD, kind="design")
    assert (hidden / "samples-square.csv").exists()
    saving.kill()
    saving.wait()
    check_output_folder(tmp_path)
    assert hidden.exists()
    write_files(tmp_path, NEW, kind="design")
    assert contents(tmp_path) == NEW


def test_a_ledger_cannot_point_outside_its_folder(tmp_path):
    write_files(tmp_path / "out", {"a.csv": b"same"}, kind="design")
    (tmp_path / "a.csv").write_bytes(b"same")
    ledger = tmp_path / "out" / LEDGER
    ledger.write_text(ledger.read_text().replace("a.csv", "../a.csv"))
    write_files(tmp_path / "out", NEW, kind="design")
    assert (tmp_path / "a.csv").exists()


def test_the_early_check_creates_nothing_and_refuses_a_file(tmp_path):
    check_output_folder(tmp_path / "a" / "b")
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "a").write_text("a file")
    with pytest.raises(InputError, match="not a folder"):
        check_output_folder(tmp_path / "a" / "b")
