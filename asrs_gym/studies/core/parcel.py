"""What a worker is sent, and how it makes a run of that."""

import pickle
import threading
import uuid
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from asrs_gym.errors import InputError
from asrs_gym.studies.core.modules import OtherCodeError, modules_of, reach_of
from asrs_gym.studies.core.packing import packed
from asrs_gym.studies.core.protocols import Task, error_text, run_task
from asrs_gym.studies.core.reach import Snapshot
from asrs_gym.versions import is_users


class Parcel:
    """What all tasks of a study share, packed once.

    The pickles are arrays of bytes, so that joblib hands large ones over through shared memory.
    What a worker unpacks from them is its own, and may be written to.

    Attributes:
        key: Tells a worker that another study has begun.
        modules: The pickle of the study's `Modules`.
        methods: The pickle of each solver or policy, by name.
        libraries: The installed modules that these pickles name.
        packages: The installed packages that the tasks use, other than our main libraries.
        words: The names and the strings in the user's code.
    """

    def __init__(self, tasks: Sequence[Task[Any]], snapshots: Mapping[str, Snapshot]) -> None:
        self.key = uuid.uuid4().hex
        self.methods: dict[str, np.ndarray] = {}
        self.libraries: set[str] = set()
        methods = {task.method_name: task.method for task in tasks}
        with ExitStack() as stack:
            for name, method in methods.items():
                if name in snapshots and not snapshots[name].matches(method):
                    methods[name] = stack.enter_context(snapshots[name].restored())
                pickled, named = _packed(methods[name])
                self.methods[name] = np.frombuffer(pickled, np.uint8)
                self.libraries |= {module for module in named if not is_users(module)}
            reach = reach_of((methods, [task.with_method(None) for task in tasks]))
            self.modules = np.frombuffer(pickle.dumps(modules_of(reach)), np.uint8)
        self.packages = sorted({module.partition(".")[0] for module in reach.installed})
        self.words = reach.words


def packed_task(task: Task[Any]) -> bytes:
    """A task without its method, which is in the parcel."""
    return _packed(task.with_method(None))[0]


def _packed(value: Any) -> tuple[bytes, set[str]]:
    try:
        return packed(value)
    except Exception as error:
        raise InputError(
            f"a solver or policy cannot be pickled, so it cannot go to a worker: {error}. "
            "Try --jobs 1 without a scheduler"
        ) from error


@dataclass
class _Worker:
    """What a worker's process holds of the study that it last ran a task of."""

    key: str = ""
    snapshots: dict[str, Snapshot] = field(default_factory=dict)
    # Runs in threads of one process would share a core, a user's variables and the generators.
    turn: threading.Lock = field(default_factory=threading.Lock)


_worker = _Worker()


def run_packed(key: str, modules: np.ndarray, method: np.ndarray, task: bytes) -> tuple[int, Any]:
    """On a worker: run a task with the code, and from the state, that its study began with.

    Raises:
        OtherCodeError: The worker cannot be given them.
    """
    with _worker.turn, ExitStack() as stack:
        try:
            if _worker.key != key:
                _worker.key, _worker.snapshots = "", {}
                pickle.loads(modules.data).install()
                _worker.key = key
            unpacked = pickle.loads(task)
            if (name := unpacked.method_name) not in _worker.snapshots:
                _worker.snapshots[name] = Snapshot(pickle.loads(method.data))
            fresh = stack.enter_context(_worker.snapshots[name].restored())
        except OtherCodeError:
            raise
        except Exception as error:
            raise OtherCodeError(f"a worker cannot load the study: {error_text(error)}") from None
        return run_task(unpacked.with_method(fresh))
