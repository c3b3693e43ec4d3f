"""What a worker process does. It reads one job a line, and answers each with its figures."""

import json
import logging
import os
import signal
import sys
from typing import Any

from inventories.base.errors import InputError, TestbedError
from testbed.experiments.offline import OfflineSteps
from testbed.experiments.pool import Figures


def figures_of(steps: OfflineSteps, step: str, keywords: dict[str, Any]) -> Figures:
    try:
        figures: Figures = getattr(steps, step)(**keywords)
    except TestbedError as error:
        return {"error": str(error), "is_input_error": isinstance(error, InputError)}
    return figures


def serve(steps: OfflineSteps) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    logging.disable(logging.WARNING)
    # An algorithm must neither read the jobs, nor print what passes for an answer.
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    print("{}", file=answers, flush=True)
    for line in requests:
        figures = figures_of(steps, *json.loads(line))
        sys.stdout.flush()
        print(json.dumps(figures), file=answers, flush=True)
