"""Print each speed as a ratio: `python benchmarks/run.py [TOPIC ...]`. Exit 1 on a miss or a disagreement."""

import importlib
import os
import sys
import tempfile
from pathlib import Path

from harness import timed


def main(topics: list[str]) -> int:
    known = [
        path.stem.removeprefix("bench_")
        for path in sorted(Path(__file__).parent.glob("bench_*.py"))
    ]
    if unknown := set(topics) - set(known):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose from {', '.join(known)}.")
    print("| Work | Beside | Theirs | Ours | Ratio | Target | Our first call |\n|" + " --- |" * 7)
    failed = False
    for topic in topics or known:
        for case in importlib.import_module(f"bench_{topic}").cases():
            ours, first, our_time = timed(case.ours, compiles=True)
            theirs, _, their_time = timed(case.theirs, compiles=False)
            if not case.agree(ours, theirs):
                print(f"| {case.work} | {case.beside} | THE ANSWERS DIFFER | | | | |")
                failed = True
                continue
            ratio = their_time / our_time
            missed = case.target is not None and ratio < case.target
            failed |= missed
            print(
                f"| {case.work} | {case.beside} | {their_time:.3g} s | {our_time:.3g} s | {ratio:.0f} | "
                f"{case.target or ''}{' MISSED' * missed} | {first:.2g} s |",
                flush=True,
            )
    return int(failed)


if __name__ == "__main__":
    # Set before NumPy loads. The empty cache makes each first call include its compilation.
    os.environ |= dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
    )
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        sys.exit(main(sys.argv[1:]))
