import importlib
import sys

import numba
import pytest


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Write modules and import them anew, as the next process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def forget():
        for name in ("kernel_caller", "kernel_helpers"):
            sys.modules.pop(name, None)

    def load(caller, helpers=""):
        forget()
        (tmp_path / "kernel_caller.py").write_text(caller)
        (tmp_path / "kernel_helpers.py").write_text(helpers)
        importlib.invalidate_caches()
        return importlib.import_module("kernel_caller")

    yield load
    forget()
