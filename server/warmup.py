"""Compiling the kernels, or loading them from disk, before anyone needs them."""

import logging
import threading
import time

import numpy as np

from simulator.engine.batch import Task, compute, finish
from simulator.engine.kernels import KERNELS
from simulator.engine.plan import make_plan
from simulator.examples import paper
from simulator.results.tops import tops_of

log = logging.getLogger("epipeak.kernels")


class Warmup(threading.Thread):
    """Prepares what the opening screen needs first, and then every kernel."""

    def __init__(self) -> None:
        super().__init__(name="epipeak-warmup", daemon=True)
        self.opening_ready = threading.Event()  # the opening screen can be computed, and any plan made
        self.stopping = False

    def run(self) -> None:
        started = time.monotonic()
        try:
            opening = paper().changed({"ensemble.method": "auto"})
            make_plan(opening).prepare()
            tops_of(np.zeros((1, 2)), np.zeros(1, dtype=int), np.ones(1, dtype=bool))  # compiled code too
            self.opening_ready.set()
            for kernel in KERNELS:
                if self.stopping:
                    return
                finish(compute(opening.changed({"days": 1}), kernel, Task(range(1))))
            in_a_place = opening.changed({"days": 1, "places": [{"name": "Here", "people": 1_000}]})
            finish(compute(in_a_place, "ode", Task(range(1))))
            log.info("kernels ready after %.1f s", time.monotonic() - started)
        except Exception:
            log.exception("could not prepare the kernels")
        finally:
            self.opening_ready.set()
