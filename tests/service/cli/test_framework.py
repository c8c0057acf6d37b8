import os
import signal
import subprocess
import sys
from functools import partial
from importlib.metadata import version

import pytest
import typer

from service.cli.app import build_app
from tests.support.daemon import COMMAND
from tests.support.needs import ROOT


def leaves(command, name="regimon"):
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from leaves(subcommand, f"{name} {word}")
    if not hasattr(command, "commands"):
        yield name, {flag for parameter in command.params for flag in parameter.opts}


COMMANDS = dict(leaves(typer.main.get_command(build_app())))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_takes_config_and_the_manual_has_its_options(name):
    manual = (ROOT / "docs" / "commands.md").read_text()
    assert "--config" in COMMANDS[name]
    assert name in manual
    assert {flag for flag in COMMANDS[name] if flag[0] == "-" and flag not in manual} == set()


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", COMMAND, "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in imports.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "sqlalchemy", "rich"}


def test_version(regimon):
    assert regimon("--version").out == f"regimon {version('regimon')}\n"


def test_bad_usage_is_code_2(regimon):
    result = regimon("statsu")
    assert (result.code, result.out) == (2, "")
    assert "status" in result.err


def test_a_closed_pipe_is_no_error_to_report(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([COMMAND, "init"], cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


def test_long_work_shows_progress_in_a_log_and_ctrl_c_ends_it_quietly(stepped, tmp_path):
    command = [COMMAND, "analyze", "step.csv", "--method", "blocked", "--sweeps", "20000000"]
    command += ["--thin", "1000", "--threads", "1"]
    # Tests that a script runs in the background would pass an ignored SIGINT on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True, "preexec_fn": heed}
    with subprocess.Popen(command, **options) as process:
        try:
            line = next(line for line in process.stderr if "compiling" not in line)
            process.send_signal(signal.SIGINT)
            assert "of 20,000,000" in line
            assert process.wait(60) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
