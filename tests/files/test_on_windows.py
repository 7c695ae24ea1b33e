"""Saving under Windows' rules, which are simulated; on a full disk; and beside QGIS."""

import errno
import os
import shutil
import sqlite3
import stat
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from invented_design import invented_design
from typer.testing import CliRunner

from sampledesign import InputError
from sampledesign._cli.main import app
from sampledesign._cli.runner import output_folder
from sampledesign._compiling.kernels import _is_writable
from sampledesign._export.crew.geopackage import _through_a_file
from sampledesign._export.folder import check_output_folder, was_kept, write_files
from sampledesign._studies.sweep.checkpoints import Checkpoints

OLD = {"samples-free.csv": b"old", "design.gpkg": b"old", "result.json": b"old"}
NEW = dict.fromkeys(OLD, b"new")
SCENARIO = "domain.rectangle = [0, 0, 90, 90]\nvariogram.nugget = 1\ntarget.count = 4"


def in_use(*paths):
    error = PermissionError(
        errno.EACCES, "It is being used by another process", paths[0], None, *paths[1:]
    )
    error.winerror = 32
    return error


def hold_open(monkeypatch, held, *, shares_writing=False, times=10**6):
    """Windows neither renames nor replaces an open file. Excel also lets nobody write to it."""
    refusals = []

    def guarded(call, blocked):
        def attempt(*arguments, **options):
            if blocked(*arguments) and len(refusals) < times:
                refusals.append(arguments)
                raise in_use(*(str(each) for each in arguments[:2] if isinstance(each, Path)))
            return call(*arguments, **options)

        return attempt

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name), lambda *paths: held in paths))
    if not shares_writing:
        writing = guarded(Path.open, lambda path, mode="r", *_: path == held and "+" in mode)
        monkeypatch.setattr(Path, "open", writing)


@pytest.mark.parametrize(("name", "sharing"), [("samples-free.csv", False), ("design.gpkg", True)])
def test_an_open_output_is_named_before_the_search(tmp_path, monkeypatch, name, sharing):
    write_files(tmp_path / "out", OLD, kind="design")
    (tmp_path / "site.toml").write_text(SCENARIO)
    hold_open(monkeypatch, tmp_path / "out" / name, shares_writing=sharing)
    monkeypatch.setattr("sampledesign._studies.question.run_on_site", pytest.fail)
    run = CliRunner().invoke(app, ["design", f"{tmp_path}/site.toml", "--out", f"{tmp_path}/out"])
    assert run.exit_code == 2 and f"{name} in {tmp_path / 'out'} is open" in run.output


def test_an_open_file_that_will_not_be_replaced_is_no_obstacle(tmp_path, monkeypatch):
    (tmp_path / "samples-assayed.csv").write_bytes(b"mine")
    hold_open(monkeypatch, tmp_path / "samples-assayed.csv")
    check_output_folder(tmp_path, kind="design")
    assert len(write_files(tmp_path, NEW, kind="design")) == len(NEW)


def test_an_open_file_that_would_be_removed_is_named_too(tmp_path, monkeypatch):
    write_files(tmp_path, OLD | {"samples-square.csv": b"old"}, kind="design")
    hold_open(monkeypatch, tmp_path / "samples-square.csv")
    monkeypatch.setattr("time.sleep", lambda _: None)
    with pytest.raises(InputError, match=r"samples-square.csv: It is being used.*Close"):
        write_files(tmp_path, NEW, kind="design")
    assert {name: (tmp_path / name).read_bytes() for name in OLD} == OLD


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    hold_open(monkeypatch, tmp_path / "key.json", times=2)
    Checkpoints(tmp_path).write("key", "done")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["done"]


def test_a_folder_that_cannot_be_written_is_tried_once(tmp_path, monkeypatch):
    """There `os.access` says yes to any folder, and `tempfile` takes the refusal for a clash."""
    attempts = []

    def denied(path, *_, **__):
        attempts.append(path)
        assert len(attempts) < 10, "it is retrying"
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    with monkeypatch.context() as windows:
        windows.setattr(
            tempfile,
            "_os",
            type("os", (), vars(os) | {"name": "nt", "mkdir": denied, "open": denied}),
        )
        windows.setattr(os, "mkdir", denied)
        windows.setattr(Path, "open", denied)
        with pytest.raises(InputError, match=r"Access is denied.*permissions"):
            check_output_folder(tmp_path)
        with pytest.raises(PermissionError):
            Checkpoints(tmp_path).write("key", "done")
        assert not _is_writable(tmp_path)


def test_no_file_is_made_in_a_folder_private_to_its_owner(tmp_path, monkeypatch):
    """On Windows, mode 0o700 gives an access list that files keep when they are moved out."""
    mkdir, modes = os.mkdir, set()
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.add(mode), mkdir(path, mode)))
    write_files(tmp_path, NEW, kind="design")
    Checkpoints(tmp_path).write("key", "done")
    assert modes == {0o777}


def test_a_read_only_output_is_kept(tmp_path):
    write_files(tmp_path, OLD, kind="design")
    (tmp_path / "samples-free.csv").chmod(stat.S_IRUSR)
    kept = filter(was_kept, write_files(tmp_path, NEW, kind="design"))
    assert {path.name: path.read_bytes() for path in kept} == {"samples-free.kept.csv": b"old"}


@pytest.mark.parametrize(("scenario", "folder"), [("aux.toml", "_aux"), ("pit 2..toml", "pit 2")])
def test_the_default_folder_has_a_name_that_windows_allows(monkeypatch, scenario, folder):
    monkeypatch.setattr(sys, "platform", "win32")
    assert output_folder(None, Path(scenario)) == Path("reports", folder)


def names_in(path):
    with closing(sqlite3.connect(path)) as database:
        return [row[0] for row in database.execute("SELECT id FROM holes")]


@pytest.mark.parametrize("database_deleted", [False, True])
def test_sidecars_go_with_their_geopackage(tmp_path, database_deleted):
    out = tmp_path / "out"
    invented_design({"rectangle": [0, 0, 400, 300]}).save(out, report=False)
    names = names_in(out / "design.gpkg")
    with closing(sqlite3.connect(shutil.copy(out / "design.gpkg", tmp_path))) as qgis:
        qgis.executescript("PRAGMA journal_mode = WAL; UPDATE holes SET id = 'edited';")
        for path in tmp_path.glob("design.gpkg*"):
            shutil.copy(path, out)
    (out / "design.kept.gpkg-wal").write_bytes(b"another database's")
    if database_deleted:
        (out / "design.gpkg").unlink()
    invented_design({"rectangle": [0, 0, 500, 300]}).save(out, report=False)
    assert not list(out.glob("design.gpkg-*")) and names_in(out / "design.gpkg") == names
    assert (out / "design.kept-2.gpkg-wal").exists()
    assert database_deleted or names_in(out / "design.kept-2.gpkg") == ["edited"] * 3


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.skipif(not hasattr(sqlite3.Connection, "serialize"), reason="SQLite is before 3.36")
def test_saving_needs_no_temporary_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "gettempdir", no_space)
    invented_design({"rectangle": [0, 0, 400, 300]}).save(tmp_path, report=False)
    assert len(names_in(tmp_path / "design.gpkg")) == 3


def test_an_older_sqlite_goes_through_a_file_and_reports_a_full_disk(tmp_path, monkeypatch):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript("CREATE TABLE holes (id); INSERT INTO holes VALUES ('N1');")
        (tmp_path / "copy").write_bytes(_through_a_file(database))
        assert names_in(tmp_path / "copy") == ["N1"]
        connect = sqlite3.connect
        monkeypatch.setattr(sqlite3, "connect", lambda path: connect(path / "no room"))
        with pytest.raises(OSError) as raised:
            _through_a_file(database)
    assert raised.value.errno == errno.ENOSPC


def test_a_full_disk_gets_one_line_with_its_remedy(tmp_path, monkeypatch):
    write_files(tmp_path, OLD, kind="design")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(InputError, match="Free some space"):
        write_files(tmp_path, NEW, kind="design")
    (tmp_path / "site.toml").write_text(SCENARIO)
    monkeypatch.setattr("sampledesign._studies.question.run_on_site", no_space)
    run = CliRunner().invoke(app, ["design", f"{tmp_path}/site.toml", "--out", str(tmp_path)])
    assert run.output == "Error: No space left on device. Free some space, and run it again.\n"
