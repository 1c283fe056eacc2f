"""The worker that runs every Python peer. worker.ts describes the protocol.

`load SCRIPT TASK ARGUMENTS` calls a function of one of the `*_tasks.py` scripts with JSON arguments.
The function reads its files and returns a `Task`, which serves the lines that follow.
"""

import importlib
import json
import statistics
import sys
import time

import numpy as np
from task import Missing, Timed


def main() -> None:
    # What a library prints must not pass for an answer.
    answers, sys.stdout = sys.stdout, sys.stderr

    def answer(**fields) -> None:
        print(json.dumps({"seconds": 0, "version": ""} | fields), file=answers, flush=True)

    task = result = None
    answer()
    for line in sys.stdin:
        word, *rest = line.split(maxsplit=3)
        if word == "load":
            script = importlib.import_module(rest[0])
            try:
                task = getattr(script, rest[1])(**json.loads(rest[2]))
                answer(version=script.version(), ways=list(task.ways))
            except Missing as absence:
                answer(missing=str(absence))
        elif word == "save":
            np.ascontiguousarray(task.output(result)).tofile("output")
            answer()
        else:
            times: list[float] = []
            end = time.perf_counter() + float(rest[0])
            while not times or time.perf_counter() < end:
                start = time.perf_counter()
                result = task.ways[word]()
                seconds = time.perf_counter() - start
                times.append(result.seconds if isinstance(result, Timed) else seconds)
            answer(seconds=statistics.median_low(times))


if __name__ == "__main__":
    main()
