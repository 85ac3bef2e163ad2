"""One call of `solve` in a process of its own, by today's code or by a release.

Run as a script, it uses only what release 1.0.0 made public, and prints one line of JSON.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import time
from dataclasses import dataclass
from pathlib import Path

TODAY = Path(__file__).resolve().parents[3]


@dataclass(frozen=True)
class Run:
    status: str
    objective: float | None
    bound: float | None
    seconds: float
    processor_seconds: float
    megabytes: float

    @property
    def gap(self):
        return 1 - self.objective / self.bound if self.bound and self.objective is not None else None


def checkout(release, folder):
    """The code of a release, given as a folder or a git ref. A ref is unpacked into `folder`."""
    if Path(release, "cfd_core").is_dir():
        return Path(release).resolve()
    packed = subprocess.run(["git", "-C", TODAY, "archive", release, "cfd_core"], capture_output=True)
    if packed.returncode:
        raise SystemExit(f"{release} is neither a folder with cfd_core nor a git ref of this repository.")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return Path(folder)


def write(instance, file):
    """Save the instance as a project file of version 2, which release 1.1.0 reads too."""
    import cfd_core

    cfd_core.save(instance, file)
    file.write_text(json.dumps(json.loads(file.read_bytes()) | {"version": 2}), encoding="utf-8")


def run(code, file, concept, limit, seed, repeats=1):
    """The run of median time. Only one that ends within its limit is repeated."""
    command = [sys.executable, "-P", __file__, file, concept, str(limit), str(seed), str(repeats)]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(code)})
    return Run(**json.loads(printed))


def peak_memory():
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _main(file, concept, limit, seed, repeats):
    import networkx as nx

    import cfd_core

    # So large a question loads the compiled search, or compiles it.
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 25))
    values = {f"a{i}": {v: 1 + v * (i + 2) % 7 for v in grid} for i in range(4)}
    cfd_core.solve(cfd_core.from_networkx(grid, values), "proportional", time_limit=60)
    project, runs = cfd_core.load(file), []
    while len(runs) < int(repeats) and all(status != "undecided" for _, status, *_ in runs):
        start, used = time.perf_counter(), time.process_time()
        result = cfd_core.solve(project, concept, time_limit=float(limit), seed=int(seed))
        numbers = (None if number is None else float(number) for number in (result.objective, result.bound))
        runs.append((time.perf_counter() - start, str(result.status), *numbers, time.process_time() - used))
    seconds, status, objective, bound, used = sorted(runs)[len(runs) // 2]
    print(json.dumps(vars(Run(status, objective, bound, seconds, used, peak_memory() / 1e6))))


if __name__ == "__main__":
    _main(*sys.argv[1:])
