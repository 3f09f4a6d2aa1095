"""Print each benchmark as a Markdown table. Name some on the command line to run only those."""

import os
import sys

# Set before any numerical library loads, and inherited by every process that is timed.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[_name] = "1"
os.environ["STARSIM_INSTALL_FONTS"] = "0"


def main(wanted: list[str]) -> None:
    from benchmarks import engines, ensembles

    parts = {
        "starsim": engines.against_starsim,
        "scaling": engines.at_ten_times,
        "workers": ensembles.on_two_workers,
        "stages": ensembles.stage_by_stage,
    }
    if unknown := set(wanted) - set(parts):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(parts)}.")
    for name in wanted or parts:
        print(f"\n## {name}\n")
        for number, row in enumerate(parts[name]()):
            print(f"| {' | '.join(row)} |", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main(sys.argv[1:])
