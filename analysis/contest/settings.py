"""The settings on which controllers are judged: fixed ones, and ones drawn at random."""

import configparser
import math
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from runs import Kernel

# A drawn run commits about this many events for each PE, within the bounds that follow.
EVENTS_PER_PE = 4000
LEAST_EVENTS, MOST_EVENTS = 40_000, 160_000
PAPER_REGIMES = ("--gvt barrier", "--allot first-come")


@dataclass(frozen=True)
class Setting:
    """A model on a machine. `extra` is its limit beyond M_seq, or None if memory is ample."""

    name: str
    model: str
    kernel: str
    extra: int | None = None


def hard() -> list[Setting]:
    """Settings that are short of memory in the papers' regimes, or have two scales of time."""
    barrier, first_come = PAPER_REGIMES
    return [
        Setting("hypercube-short", "hypercube --end 100", f"--pes 8 {barrier}", 100),
        Setting("fattree-short", "fattree --ports 6 --end 3000", f"--pes 8 {first_come}", 30),
        Setting("circuit-short", "circuit --cycles 8", f"--pes 8 {barrier}", 20),
        Setting("phold-short", "phold --lps 64 --grain 100us --end 60", f"--pes 16 {barrier}", 40),
        Setting("flow-short", "flow --end 8000", f"--pes 10 {first_come}", 20),
        Setting("pcs-short", "pcs --side 8 --end 40", f"--pes 8 {first_come}", 50),
        Setting("scales-1000", "scales --grain 50ms --end 5000", "--pes 16"),
        Setting("scales-100", "scales --ratio 100 --grain 5ms --end 5000", "--pes 16"),
        Setting(
            "flow-apart",
            "flow --fan-out 2 --cross 0.02 --grain 1ms --end 60000 --seed 11",
            "--pes 10",
        ),
    ]


def adaptive() -> list[Setting]:
    """The settings of `make adaptive`, which are its groups of runs with no suffix."""
    file = configparser.ConfigParser(interpolation=None)
    path = Path(__file__).parent.parent / "experiments" / "adaptive.ini"
    file.read_string("[top]\n" + path.read_text(encoding="utf-8"))
    settings = []
    for section in file.sections():
        kind, _, name = section.partition(" ")
        if kind != "runs" or "-" in name:
            continue
        options = dict(file[section])
        kernel = [f"--{key} {options.pop(key)}" for key in ("pes", "gvt") if key in options]
        model = [options.pop("workload")] + [f"--{key} {value}" for key, value in options.items()]
        settings.append(Setting(name, " ".join(model), " ".join(kernel)))
    return settings


class Dice(random.Random):
    """A random stream with a draw whose logarithm is uniform."""

    def spread(self, low: float, high: float) -> float:
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.2g}")

    def count(self, low: int, high: int) -> int:
        return round(self.spread(low, high))


def draw_model(dice: Dice, pes: int, event_ns: float) -> str:
    """Draws a workload and its options. Grains are in proportion to the machine's speed."""

    def grain(low: float, high: float) -> str:
        return f"--grain {round(event_ns * dice.spread(low, high))}ns"

    def phold() -> str:
        increments = dice.choice(["exponential", "exponential", "bimodal", "pareto"])
        return (
            f"phold --lps {pes * dice.count(1, 32)} --start-events {dice.count(2, 32)} "
            f"--remote {dice.spread(0.1, 1)} --mean {dice.spread(1e-3, 1e4)} "
            f"--increments {increments} --slow-fraction {dice.choice([0, 0, 0.25, 0.5])} "
            + grain(0.1, 100)
        )

    def scales() -> str:
        ratio = dice.spread(10, 1000)
        return (
            f"scales --fine-lps {pes} --coarse-lps {pes} --messages {dice.count(2, 16)} "
            f"--ratio {ratio} --cross {dice.spread(0.005, 0.2)} " + grain(ratio / 4, ratio * 2)
        )

    kinds: list[Callable[[], str]] = [
        phold,
        phold,
        scales,
        scales,
        lambda: f"flow --fan-out {dice.count(2, 8)} --cross {dice.spread(0.02, 0.3)} "
        + grain(0.5, 50),
        lambda: f"hypercube --dimension {dice.randint(6, 8)} --population {dice.count(256, 4096)} "
        f"--hot-fraction {dice.choice([0, 0.03, 0.125])} " + grain(0.1, 10),
        lambda: f"pcs --side {dice.randint(8, 16)} --portables {dice.count(4, 25)} "
        f"--move-mean {dice.spread(5, 75)} " + grain(0.1, 10),
        lambda: f"hphold --lps {pes * dice.count(16, 64)} --levels 3 " + grain(0.1, 30),
        lambda: f"phased --lps {pes * 4} --phase-length {dice.count(5, 20)} " + grain(0.5, 50),
        lambda: f"sharks --sharing {dice.choice(['stm', 'messages'])} " + grain(0.1, 30),
        lambda: f"circuit --bits {dice.randint(8, 16)} --cycles 2000",
        lambda: f"fattree --ports {dice.choice([4, 6, 8])} --gap {dice.count(100, 400)}",
        lambda: f"epidemic --people {dice.count(10_000, 30_000)}",
        lambda: f"neurons --neurons {dice.count(200, 1000)} --fan-out {dice.count(50, 200)}",
        lambda: f"echo --pairs {max(pes // 2, 1)} --hop {dice.spread(0.5, 4)} " + grain(5, 100),
    ]
    return dice.choice(kinds)()


def end_for(kernel: Kernel, model: str, events: int) -> float:
    """Returns about the virtual time by which the model has committed so many events."""
    end = 1e-3
    while True:
        result = kernel.sequential(f"{model} --end {end}")
        if result["committed_events"] >= events / 2 or result["stopped_by"] != "end-time":
            share = min(events / max(result["committed_events"], 1), 2)
            return float(f"{end * share:.3g}")
        end *= 2


def draw(kernel: Kernel, seed: int) -> Setting:
    """Draws one setting. Those with an odd seed are short of memory in the papers' regimes."""
    dice = Dice(seed)
    pes = dice.choice([4, 8, 8, 16, 16, 32, 64])
    machine, event_ns = dice.choice(
        [("ksr", 30e3), ("ksr", 30e3), ("ksr2", 20e3), ("magny-cours", 200), ("server", 60)]
    )
    model = f"{draw_model(dice, pes, event_ns)} --seed {seed}"
    events = min(max(EVENTS_PER_PE * pes, LEAST_EVENTS), MOST_EVENTS)
    model += f" --end {end_for(kernel, model, events)}"
    extra: int | None = round(pes * dice.spread(2, 16))
    if seed % 2:
        regime = dice.choice(PAPER_REGIMES)
    else:
        regime = dice.choice(["", "", "", *PAPER_REGIMES])
        extra = extra if not regime and dice.random() < 0.25 else None
    options = f"--pes {pes} --machine {machine} {regime}".strip()
    return Setting(f"draw-{seed}", model, options, extra)
