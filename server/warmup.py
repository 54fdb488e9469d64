"""Compiling the kernels, or loading them from disk, before anyone needs them."""

import logging
import threading
import time
from importlib.resources import files

import numpy as np

from simulator.engine.batch import Task, compute, finish
from simulator.engine.kernels import KERNELS
from simulator.engine.plan import make_plan
from simulator.results.tops import tops_of
from simulator.scenario import Scenario

log = logging.getLogger("epipeak.kernels")


class Warmup(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="epipeak-warmup", daemon=True)
        self.opening_ready = threading.Event()  # the opening screen can be computed, and any plan made
        self.stopping = False

    def run(self) -> None:
        started = time.monotonic()
        try:
            paper = Scenario.from_json((files("simulator") / "examples/hungary-200k.json").read_bytes())
            make_plan(paper).prepare()
            tops_of(np.zeros((1, 2)), np.zeros(1, dtype=int), np.ones(1, dtype=bool))
            self.opening_ready.set()
            for kernel in KERNELS:
                if self.stopping:
                    return
                finish(compute(paper.changed({"days": 1}), kernel, Task(range(1))))
            log.info("kernels ready after %.1f s", time.monotonic() - started)
        except Exception:
            log.exception("could not prepare the kernels")
        finally:
            self.opening_ready.set()
