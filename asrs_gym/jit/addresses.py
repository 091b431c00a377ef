"""Hands a kernel many references of one type, as an array of their addresses.

A typed list would do too, but it takes seconds to compile, and needs reference counts.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def reference_at(typing: Any, example: Any, address: Any) -> Any:
    """In a kernel, the `Reference` with this `address`. It must be alive, and like the example."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[1], context.get_value_type(example))

    return example(example, types.int64), generate
