"""Tunes the controller's rivals on one setting, by search."""

from typing import Callable

from runs import Kernel, Result
from settings import Setting

# A search goes on in one direction until this many steps in a row have brought no gain.
FRUITLESS_STEPS = 2
# A smaller gain than this factor does not count, or a search would never leave a plateau.
LEAST_GAIN = 1.002
# A rival is given up when it has taken this many times the real time of the fastest, and more.
PATIENCE, GRACE_SECONDS = 5, 2.0
OTHER_THROTTLES = ("none", "flow-control", "breathing")


def options_of(kernel: Kernel, setting: Setting, extra: int | None = None) -> str:
    """Returns the options that the controller and its rivals share."""
    options = f"{setting.model} {setting.kernel} --engine virtual --mapping model"
    extra = setting.extra if extra is None else extra
    if extra is not None:
        options += f" --memory {kernel.sequential(setting.model)['sequential_buffers'] + extra}"
    return options + " --safe-events=false"


class Search:
    """Keeps the fastest of the rivals that it has tried."""

    def __init__(self, kernel: Kernel, setting: Setting) -> None:
        self.kernel = kernel
        self.setting = setting
        self.best: Result = {"event_rate": 0, "real_seconds": 10}
        self.best_options = ""

    def rate(self, options: str, extra: int | None = None) -> float:
        shared = options_of(self.kernel, self.setting, extra)
        most_seconds = PATIENCE * self.best["real_seconds"] + GRACE_SECONDS
        result = self.kernel.run(f"{shared} --control fixed {options}", most_seconds)
        if result["status"] != "ok":
            return 0
        if result["event_rate"] > self.best["event_rate"]:
            self.best = result
            self.best_options = options if extra is None else f"--extra {extra} {options}"
        return float(result["event_rate"])


def climb(rate: Callable[[float], float], start: float, factor: float, patience: int) -> float:
    """Returns the best value that steps of this factor find, in either direction from `start`."""
    best, best_rate = start, rate(start)
    for step in (1 / factor, factor):
        value, fruitless = start, 0
        while fruitless < patience:
            value *= step
            found = rate(value)
            gained = found > LEAST_GAIN * best_rate
            # Beyond a steep fall there is no peak, and the runs there are the slowest.
            fruitless = 0 if gained else fruitless + (patience if found < 0.8 * best_rate else 1)
            if gained:
                best, best_rate = value, found
    return best


def tune(kernel: Kernel, setting: Setting) -> tuple[str, Result]:
    """Returns the options and the results of the fastest rival under fixed control."""
    search = Search(kernel, setting)
    pes = int(setting.kernel.split()[1])
    sequential = kernel.sequential(setting.model)

    def windowed(width: float, salvage: float | None) -> float:
        chosen = f" --salvage {max(round(salvage), 1)}" if salvage else ""
        return search.rate(f"--throttle window:width={width:.3g}{chosen}")

    # The first window holds about four events for each PE. If events are tied, all windows that are
    # narrower than their step of time are alike, so the search begins beyond those.
    width = 4 * pes * sequential["last_event_time"] / sequential["committed_events"]
    while width < sequential["last_event_time"] and 0 < windowed(width, None) == windowed(
        2 * width, None
    ):
        width *= 2
    width = climb(lambda value: windowed(value, None), width, 2, FRUITLESS_STEPS)
    salvage = None
    if setting.extra is not None and search.best["cancelbacks"] > 0:
        values = (1, setting.extra / 8, setting.extra / 2, setting.extra)
        salvage = max(values, key=lambda value: windowed(width, value))
        width = climb(lambda value: windowed(value, salvage), width, 2, 1)
    climb(lambda value: windowed(value, salvage), width, 2**0.5, 1)

    for throttle in OTHER_THROTTLES:
        search.rate(f"--throttle {throttle} --gvt-interval 32")
    if setting.extra is None:
        climb(lambda value: search.rate("", round(value)), 16 * pes, 4, 1)
    else:
        first_salvage = setting.extra / 4
        climb(lambda value: search.rate(f"--salvage {max(round(value), 1)}"), first_salvage, 4, 1)
    return search.best_options.strip(), search.best
