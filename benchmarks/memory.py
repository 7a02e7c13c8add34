"""Whether a long lecture fills the kernel's memory."""

import gc
from itertools import cycle, islice

import psutil

from demandlab import widgets
from tests.widgets.harness import busiest_control, notebook_kernel, values

MOVES, RERUNS = 1000, 50


def many_moves() -> None:
    """What a thousand moves add, after the first hundred"""
    for kind in widgets.__all__:
        panel = getattr(widgets, kind)()
        control, held = busiest_control(panel), []
        for moves in (100, MOVES):
            for value in islice(cycle(values(control)), moves):
                control.value = value
            gc.collect()
            held.append(psutil.Process().memory_info().rss / 1e6)
        panel.close()
        print(f"{kind:<52}{held[1] - held[0]:>z11.1f} MB", flush=True)


def many_reruns() -> None:
    """What fifty runs of a panel's cell add, after the first five"""
    for kind in widgets.__all__:
        with notebook_kernel() as (run, process_id):
            run("top", "from demandlab import widgets")
            held = []
            for runs in (5, RERUNS):
                for _ in range(runs):
                    run("panel", f"widgets.{kind}()")
                held.append(psutil.Process(process_id).memory_info().rss / 1e6)
        print(f"{kind:<52}{held[1] - held[0]:>z11.1f} MB", flush=True)


BENCHMARKS = [many_moves, many_reruns]
