import json
from dataclasses import dataclass
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from brakepoint import compiling
from brakepoint_cli.main import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _rewrite_each_build_once():
    """It takes seconds, and many commands begin with it."""
    rewritten = cache(compiling.rewritten_firmware)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiling, "rewritten_firmware", lambda *build: dict(rewritten(*build)))
        yield


def pytest_addoption(parser):
    group = parser.getgroup("brakepoint", "run tests/link/test_any_unit.py on your own board")
    group.addoption("--board", metavar="PORT", help="a standing unit's port or pyserial URL")
    group.addoption("--board-vehicle", default="tram", metavar="VEHICLE", help="what it was flashed with")
    group.addoption("--board-line", metavar="FILE", help="the line it was flashed with, if any")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def refusal(self):
        """The one message of a command that refused its input."""
        assert self.status == 2, self.out
        assert "Traceback" not in self.err
        return self.err


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Finished(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
