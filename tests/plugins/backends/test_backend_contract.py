"""One suite for all three backends, on the real packages."""

from genbif_core.testing import BackendContract


class TestNative(BackendContract):
    backend, is_complete = "native", True


class TestAuto(BackendContract):
    backend, is_complete = "auto", True


class TestPyDSTool(BackendContract):
    backend, is_complete = "pydstool", True
