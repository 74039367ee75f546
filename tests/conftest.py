import signal

import pytest

pytest.register_assert_rewrite("tests.support")
# A background job starts with SIGINT ignored, and its children would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def scratch(tmp_path_factory):
    """One file that property tests overwrite."""
    return tmp_path_factory.mktemp("scratch") / "p.cnf"


@pytest.fixture
def write(tmp_path):
    def write(content, name="input.smt2"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
