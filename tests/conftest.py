import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from equiv.cli.main import run
from tests.support.commands import Outcome

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    report_multiple_bugs=False,
)
settings.load_profile("seeded")
# As the program does. Idle BLAS threads spin, and the other workers of pytest need the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """The modules stay to the end, so the collector need not walk them again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def command(capsys, monkeypatch):
    """Run the program in this process."""
    # What stderr holds must not depend on how busy the machine is.
    monkeypatch.setattr("equiv.cli.progress._LOG_PAUSE", 3600)

    def call(*arguments):
        code = run([str(each) for each in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def policy_file(tmp_path):
    """Save text or bytes as a policy file, and give its path."""

    def save(content, name="mine.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return save
