"""Shortens compiling, which is most of a newcomer's first run.

Numba optimises each function together with all that it calls, and makes machine code of the whole.
Its caller then does the same again. For a kernel that only other kernels call, all of that is
wasted, so here it is only handed on as LLVM code.
"""

import gc
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types

_NEWEST_TRIED = (0, 68)  # this builds on numba's private names, so later versions compile plainly
_NARROW = types.int8, types.int16, types.int32


def pipeline_options() -> dict[str, Any]:
    """The option of `numba.njit` that installs the pipeline, or none if numba may have changed."""
    return {} if _PIPELINE is None else {"pipeline_class": _PIPELINE}


def with_plain_numbers(compile_call: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """Numba would compile a kernel again for each literal, and for each width of an integer."""
    plain = [types.unliteral(kind) for kind in arguments]
    return compile_call([types.int64 if kind in _NARROW else kind for kind in plain], keywords)


def _pipeline() -> Any:
    if numba.version_info.short > _NEWEST_TRIED:
        return None
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler, Flags
    except ImportError:
        return None

    class LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True
            self._get_module_for_linking()  # the copy that callers take, which numba keeps
            # All that numba needs of the machine code is a place for each function's environment.
            whole = self._final_module  # type: ignore[has-type]
            places = [str(v) for v in whole.global_variables if v.linkage == llvm.Linkage.common]
            self._final_module = stub = llvm.parse_assembly("\n".join(places))
            stub.name, stub.triple, stub.data_layout = whole.name, whole.triple, whole.data_layout
            super()._finalize_final_module()

    defaults = Flags().values()

    class QuickFlags(Flags):  # type: ignore[misc]
        """Numba hashes and compares its flags at each operator, and looks up every one to do so."""

        __slots__ = ()

        def values(self) -> Any:
            return defaults | self._values

    class Pipeline(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            state, flags = self.state, self.state.flags
            state.flags = QuickFlags(flags)
            # With fastmath, the order of a sum depends on when its loop is optimised.
            if flags.no_cpython_wrapper and flags.no_cfunc_wrapper and not flags.fastmath:
                state.library = LinkedOnly(state.targetctx.codegen(), function.__qualname__)
                state.library.enable_object_caching()
            collects = gc.isenabled()
            gc.disable()  # compiling makes millions of objects, and nearly all are still needed
            try:
                return super().compile_extra(function)
            finally:
                if collects:
                    gc.enable()

    return Pipeline


_PIPELINE = _pipeline()
