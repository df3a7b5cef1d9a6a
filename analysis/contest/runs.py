"""Runs the kernel, and remembers results so that a contest can be resumed."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

Result = dict[str, Any]

GRAINLESS = ("circuit", "fattree", "epidemic", "neurons")
KEPT_FIELDS = (
    "status",
    "stopped_by",
    "committed_events",
    "last_event_time",
    "sequential_buffers",
    "event_rate",
    "speedup",
    "mean_bytes",
    "cancelbacks",
    "real_seconds",
)


class Kernel:
    """One build of the program. The journal must not be shared with another build."""

    def __init__(self, program: str, journal: Path) -> None:
        self.program = program
        self.journal = journal
        self.known: dict[str, Result] = {}
        if journal.exists():
            # The text after the last newline is from a contest that was cut off.
            lines = journal.read_text(encoding="utf-8").split("\n")[:-1]
            journal.write_text("".join(line + "\n" for line in lines), encoding="utf-8")
            self.known = dict(json.loads(line) for line in lines)

    def run(self, options: str, most_seconds: float | None = None) -> Result:
        """Returns the results of `run` with these options, none of which may hold a space."""
        if options not in self.known:
            limit = ["--time-limit", f"{most_seconds:.3f}s"] if most_seconds else []
            command = [self.program, "run", *options.split(), *limit, "--json"]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode != 0:
                sys.exit(f"This run failed: {' '.join(command)}\n{done.stderr}")
            result = json.loads(done.stdout)
            self.known[options] = {field: result[field] for field in KEPT_FIELDS}
            with self.journal.open("a", encoding="utf-8") as journal:
                journal.write(json.dumps([options, self.known[options]]) + "\n")
        return self.known[options]

    def sequential(self, model: str) -> Result:
        """Runs a model sequentially without its grain, which changes none of its events."""
        grain = "" if model.split()[0] in GRAINLESS else " --grain 0s"
        return self.run(f"{model}{grain} --engine sequential")
