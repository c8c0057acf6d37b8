"""One side of `against`: a process that updates a monitor whenever it is told to.

It runs with either release's folder on its path, so it uses only what the first release had.
"""

import json
import sys
import time
from contextlib import ExitStack

from benchmarks.workbench import warm_up, workbench


def main() -> None:
    warm_up()
    with ExitStack() as stack:
        for line in sys.stdin:
            order = json.loads(line)
            if order["fresh"]:
                stack.close()
                bench = stack.enter_context(workbench("sqlite", target=order["target"]))
            if order["restart"]:
                bench._context.states.clear()
            started = time.process_time()
            wall = bench.release(order["rows"]).total
            processor = time.process_time() - started
            print(json.dumps([wall, processor, bench.database_bytes()]), flush=True)


if __name__ == "__main__":
    main()
