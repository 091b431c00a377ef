"""Keeps compiled kernels on disk, in one file for each kernel and signature.

A file starts with a checksum over its content and over all that went into the kernel. Nothing is
unpickled unless that matches, so a stale or damaged file is only a miss. Numba's index files are
never read: those of an older version may name classes that are gone.

All of this rests on private names of numba. Where those have changed, kernels compile in each
process, and a notice says so.
"""

import hashlib
import logging
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from asrs_gym.jit.progress import note_compiling
from asrs_gym.jit.stamp import Uncacheable, stamp

_log = logging.getLogger(__name__)
_CHECKSUM_BYTES = 32


class KernelCache:
    """What a numba dispatcher asks before it compiles, and tells afterwards.

    Raises:
        RuntimeError: The function has no source file or no writable folder, or numba has changed.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._function = dispatcher.py_func
        self._name = self._function.__qualname__
        self._missed: dict[Any, tuple[Path, bytes]] = {}
        try:
            from numba.core.caching import CompileResultCacheImpl
            from numba.core.serialize import dumps

            self._no_cache, self._dumps = dispatcher._cache, dumps
            self._format = CompileResultCacheImpl(self._function)
        except (ImportError, AttributeError, TypeError) as error:
            _give_up(error)
            raise RuntimeError(error) from error

    def __getattr__(self, name: str) -> Any:
        """Whatever else numba asks of a cache, its own empty one answers."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._no_cache, name)

    @property
    def cache_path(self) -> str:
        return str(self._format.locator.get_cache_path())

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self._load(*arguments, **keywords)
        except Uncacheable:
            return None
        except Exception as error:
            _give_up(error)
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            self._save(*arguments, **keywords)
        except (OSError, pickle.PicklingError):  # a full disk only costs the next run time
            return
        except Exception as error:
            _give_up(error)

    def _load(self, signature: Any, context: Any) -> Any:
        context.refresh()
        self._missed.pop(signature, None)
        path, key = self._locate(signature, context)
        with suppress(Exception):  # whatever is wrong with the file, compiling puts it right
            content = path.read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == _checksum(key, payload):
                return self._format.rebuild(context, pickle.loads(payload))
        self._missed[signature] = path, key
        # Machine code is linked by name, so two variants of a function must not share one.
        self._function.__qualname__ = f"{self._name}_{key[:8].decode()}"
        note_compiling()
        return None

    def _save(self, signature: Any, compiled: Any) -> None:
        if signature not in self._missed or not self._format.check_cachable(compiled):
            return
        path, key = self._missed.pop(signature)
        draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
        payload = self._dumps(self._format.reduce(compiled))
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(_checksum(key, payload) + payload)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _locate(self, signature: Any, context: Any) -> tuple[Path, bytes]:
        """The file, which an edited kernel takes over, and the key that tells the edits apart."""
        function, dispatcher = self._function, self._dispatcher
        machine = sys.implementation.cache_tag, numba.__version__, context.codegen().magic_tuple()
        variant = function.__module__, self._name, dispatcher.targetoptions, function.__closure__
        slot = stamp(machine, variant, signature, numba.config.BOUNDSCHECK)
        key = stamp(slot, dispatcher, signature, np.__version__)
        name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        name = "".join(letter for letter in name if letter.isalnum() or letter in "._")
        return Path(self.cache_path, f"{name}-{slot[:16]}.kernel"), key.encode()


def _give_up(error: Exception) -> None:
    _log.debug("A kernel cannot be kept on disk.", exc_info=error)
    _say_once(
        f"asrs_gym cannot keep compiled code on disk with numba {numba.__version__}, so it "
        "compiles in each process. Results are the same. To start faster, install the numba "
        "that constraints.txt names."
    )


@cache
def _say_once(message: str) -> None:
    _log.warning(message)


def _checksum(key: bytes, payload: bytes) -> bytes:
    return hashlib.sha256(key + payload).digest()
