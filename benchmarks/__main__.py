"""Run the benchmarks and print a Markdown table."""

import importlib
import pkgutil
import sys
from pathlib import Path


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def main(topics: list[str]) -> None:
    """Measure these topics, or all of them."""
    known = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name != "__main__"]
    if unknown := set(topics) - set(known):
        sys.exit(f"No such benchmark: {', '.join(sorted(unknown))}")
    print("| Job | xlcds | Baseline | Its time | Speed-up | Target | Met |\n|---|---|---|---|---|---|---|")
    for topic in topics or known:
        for ratio in getattr(importlib.import_module(f"benchmarks.{topic}"), "measure", list)():
            times = f"{_duration(ratio.ours)} | {ratio.baseline_name} | {_duration(ratio.baseline)}"
            met = "yes" if ratio.speedup >= ratio.target else "no"
            print(
                f"| {ratio.name} | {times} | {float(f'{ratio.speedup:.3g}'):g} | {ratio.target:.3g} | {met} |",
                flush=True,
            )


main(sys.argv[1:])
