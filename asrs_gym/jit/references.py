"""Hands kernels a NamedTuple of arrays by its address.

Numba passes a tuple by value, as seven numbers for each array. For a tuple of thirty arrays, that
is most of what a small kernel costs to call and to compile. A kernel reads a `Reference` like the
tuple itself, by the names of its fields, and a tuple within it is a reference too.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from typing import Any, cast

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from asrs_gym.jit import kernel

_LAYOUT = 1  # raise this with any change of where fields lie, so that cached kernels compile anew
_WORDS_OF_ARRAY = 5  # and its shape and its strides
_known: dict[Any, Any] = {}  # the type of a reference, by the form of its tuple


class Reference:
    """Keeps a tuple's arrays alive. It must outlive every list of a kernel's that holds it."""

    def __init__(self, target: Any) -> None:
        # Numba takes a millisecond to work out the types of so many records.
        if (form := _form_of(target)) not in _known:
            _known[form] = _ReferenceType(numba.typeof(target))
        self._numba_type_ = _known[form]
        self._memory = np.zeros(self._numba_type_.words, np.int64)
        self.address = self._memory.ctypes.data
        self.point_to(target)

    def point_to(self, target: Any) -> None:
        """Change to another tuple of the same types. Kernels that hold the reference follow."""
        kind = self._numba_type_
        if _known.get(_form_of(target)) is not kind:
            raise TypeError(f"this reference is for {kind.target}")
        _filler(kind)(self, target)
        self._target = target

    def __reduce__(self) -> Any:
        return Reference, (self._target,)


class _ReferenceType(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target, self.words = target, _words(target)
        digest = hashlib.sha256(f"{_LAYOUT} {target}".encode()).hexdigest()[:16]
        super().__init__(f"{target.instance_class.__name__}Reference_{digest}")


register_model(_ReferenceType)(models.OpaqueModel)


@unbox(_ReferenceType)  # type: ignore[untyped-decorator]
def _unbox(kind: Any, reference: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(reference, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _ReferenceType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        field = dict(zip(kind.target.fields, kind.target, strict=True)).get(name)
        return _ReferenceType(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_ReferenceType)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Any, pointer: Any, name: str) -> Any:
    field, at = list(_fields(builder, kind.target, pointer))[kind.target.fields.index(name)]
    return at() if isinstance(field, types.BaseNamedTuple) else _load(context, builder, field, at())


@intrinsic  # type: ignore[untyped-decorator]
def by_value(typing: Any, reference: Any) -> Any:
    """In a kernel, the tuple that a reference stands for."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _load(context, builder, reference.target, values[0])

    return reference.target(reference), generate


@intrinsic  # type: ignore[untyped-decorator]
def _write(typing: Any, reference: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _store(context, builder, target, *values)
        return context.get_dummy_value()

    return (types.none(reference, target), generate) if reference.target == target else None


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _fill(reference: Reference, target: Any) -> None:
    _write(reference, target)


@cache
def _filler(kind: Any) -> Any:
    return cast(Any, _fill).compile((kind, kind.target))


def _form_of(target: Any) -> Any:
    """All that numba's type for a tuple of arrays depends on."""
    if isinstance(target, np.ndarray):
        flags = target.flags
        return target.dtype, target.ndim, flags.c_contiguous, flags.writeable, flags.aligned
    return type(target), *(map(_form_of, target) if isinstance(target, tuple) else ())


def _words(kind: Any) -> int:
    if isinstance(kind, types.Array):
        return int(_WORDS_OF_ARRAY + 2 * kind.ndim)
    if not isinstance(kind, types.BaseNamedTuple):
        raise TypeError(f"a reference holds arrays and NamedTuples of them, not {kind}")
    return sum(map(_words, kind))


def _fields(builder: Any, kind: Any, pointer: Any) -> Iterator[tuple[Any, Any]]:
    """Each field's type, and a function that emits its address."""
    words = 0
    for field in kind:
        yield field, lambda start=8 * words: builder.gep(pointer, [cgutils.intp_t(start)])
        words += _words(field)


def _load(context: Any, builder: Any, kind: Any, pointer: Any) -> Any:
    if isinstance(kind, types.Array):
        return builder.load(builder.bitcast(pointer, context.get_value_type(kind).as_pointer()))
    parts = [_load(context, builder, field, at()) for field, at in _fields(builder, kind, pointer)]
    return context.make_tuple(builder, kind, parts)


def _store(context: Any, builder: Any, kind: Any, pointer: Any, value: Any) -> None:
    if not isinstance(kind, types.Array):
        for k, (field, at) in enumerate(_fields(builder, kind, pointer)):
            _store(context, builder, field, at(), builder.extract_value(value, k))
        return
    assert context.get_abi_sizeof(value.type) <= 8 * _words(kind)
    # The Reference owns the array, so kernels have no references to count.
    array = context.make_array(kind)(context, builder, value)
    array.meminfo = cgutils.get_null_value(array.meminfo.type)
    builder.store(array._getvalue(), builder.bitcast(pointer, value.type.as_pointer()))
