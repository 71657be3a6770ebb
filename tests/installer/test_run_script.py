"""run.py's decisions, with the commands that it would start recorded instead."""

import pytest

import run


class Commands(list):
    failing = "nothing"

    def __call__(self, *command, cwd=None):
        self.append(" ".join(map(str, command)))
        return int(self.failing in self[-1])


@pytest.fixture
def commands(monkeypatch, tmp_path):
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_text("")
    (tmp_path / "env").mkdir()
    commands = Commands()
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "_call", commands)
    monkeypatch.setattr(run, "_succeeds", lambda *_: True)
    return commands


def test_libraries_are_installed_once_and_again_when_a_pin_changes(commands, tmp_path):
    run.environment("test", tmp_path / "env")
    run.environment("test", tmp_path / "env")
    run.environment(None, tmp_path / "env")
    assert len(commands) == 1
    (tmp_path / "constraints.txt").write_text("numpy==2.0")
    run.environment("test", tmp_path / "env")
    assert len(commands) == 2


def test_pins_do_not_block_a_later_python_but_bind_an_installer(commands, tmp_path):
    commands.failing = "--constraint"
    with pytest.raises(SystemExit, match=r"constraints\.txt"):
        run.environment("installer", tmp_path / "env", exact=True)
    run.environment(None, tmp_path / "env")
    assert "venv --clear" in commands[0]
    assert ["--constraint" in command for command in commands[1:]] == [True, True, False]


def test_a_failed_installation_is_tried_again(commands, tmp_path):
    commands.failing = "pip"
    with pytest.raises(SystemExit):
        run.environment(None, tmp_path / "env")
    commands.failing = "nothing"
    run.environment(None, tmp_path / "env")
    assert len(commands) == 3


def test_a_folder_of_the_users_is_never_cleared(commands, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_succeeds", lambda *_: False)
    (tmp_path / "env" / "notes.txt").write_text("mine")
    with pytest.raises(SystemExit, match="in the way"):
        run.environment(None, tmp_path / "env")
    assert not commands


def test_without_root_the_exact_command_is_printed(commands, monkeypatch, capsys):
    monkeypatch.setattr(run, "_succeeds", lambda *_: False)
    monkeypatch.setattr(run.shutil, "which", lambda name: name)
    assert not run.install_system_packages(["libegl1"])
    assert "sudo apt-get install -y --no-install-recommends libegl1" in capsys.readouterr().err
    assert not commands
