"""Trace the arithmetic that a function really does, and count its operations.

`count` is the public entry point. `dftlib.checking` and `dftlib.show.flowgraph` use the same
modules, which are best read in this order:

- `_instrument` rewrites a function so that each operator and call goes through a hook.
- `_tracer` runs the instrumented function, and passes each operation to a listener.
- `_library` says which library routines do arithmetic, and how much.
- `_tape` records the operations of two runs, and so tells the data from the constants.
- `_computation_graph` turns a tape into sums of products, and links those into a graph.
- `_operation_count` adds them up.
"""

from dftlib.tracing._operation_count import Tally, count
from dftlib.tracing._tape import CannotFollow

__all__ = ["CannotFollow", "Tally", "count"]
