"""Sets controllers, untuned, against tuned rivals on the virtual engine, and prints a CSV table."""

import argparse
import csv
import hashlib
import statistics
import sys
from pathlib import Path

from rivals import options_of, tune
from runs import Kernel
from settings import Setting, adaptive, draw, hard


def choose(kernel: Kernel, word: str) -> list[Setting]:
    first, _, last = word.partition("-")
    if first.isdecimal() and last.isdecimal() and int(first) <= int(last):
        return [draw(kernel, seed) for seed in range(int(first), int(last) + 1)]
    if word not in ("hard", "adaptive"):
        sys.exit(f"The settings are 'hard', 'adaptive' or a range such as 1-40, not '{word}'.")
    return hard() if word == "hard" else adaptive()


def open_kernel(program: str, folder: Path) -> Kernel:
    """Names the journal after the program's bytes, so that no result of another build is used."""
    folder.mkdir(parents=True, exist_ok=True)
    build = hashlib.sha256(Path(program).read_bytes()).hexdigest()[:12]
    return Kernel(program, folder / f"runs-{build}.jsonl")


def summarise(controller: str, rates: list[float], memories: list[float]) -> None:
    print(
        f"{controller}, modelled, on {len(rates)} settings: "
        f"{statistics.median(rates):.1%} of the rival's rate at the median and {min(rates):.1%} at "
        f"worst, in {statistics.median(memories):.2f} and at worst {max(memories):.2f} "
        "times its bytes",
        file=sys.stderr,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the kneewarp program")
    parser.add_argument("folder", type=Path, help="where results are kept, for resuming")
    parser.add_argument("settings", nargs="+", help="hard, adaptive, or seeds such as 1-40")
    parser.add_argument("--controller", action="append", required=True, help="may be repeated")
    arguments = parser.parse_args()
    kernel = open_kernel(arguments.program, arguments.folder)
    rates: dict[str, list[float]] = {name: [] for name in arguments.controller}
    memories: dict[str, list[float]] = {name: [] for name in arguments.controller}
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["setting", "controller", "rate", "bytes", "rival_speedup", "rival", "options"])
    for word in arguments.settings:
        for setting in choose(kernel, word):
            rival_options, rival = tune(kernel, setting)
            options = options_of(kernel, setting)
            for name in rates:
                result = kernel.run(f"{options} --control adaptive --controller {name}")
                rates[name].append(result["event_rate"] / rival["event_rate"])
                memories[name].append(result["mean_bytes"] / rival["mean_bytes"])
                ratios = (rates[name][-1], memories[name][-1], rival["speedup"])
                figures = [f"{ratio:.3f}" for ratio in ratios]
                table.writerow([setting.name, name, *figures, rival_options, options])
                sys.stdout.flush()
    for name, found in rates.items():
        summarise(name, found, memories[name])


if __name__ == "__main__":
    main()
