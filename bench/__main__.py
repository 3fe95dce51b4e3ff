"""Runs the benchmarks and writes their tables to results.md."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

from bench import batches, live, methods
from bench.cases import CASES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument(
        "--parts", nargs="+", choices=["methods", "vroom", "regional", "live"], default=["methods", "vroom", "regional"]
    )
    parser.add_argument("--scenarios", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--methods", nargs="+", choices=methods.VARIANTS, default=list(methods.VARIANTS)[:4])
    parser.add_argument("--minutes", type=float, default=20, help="of requests, in the live part")
    parser.add_argument("--out", type=Path, default=Path("runs/bench"))
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], Iterator[str]]] = {
        "methods": lambda: methods.report(arguments.out, arguments.scenarios, arguments.methods),
        "vroom": batches.beside_vroom,
        "regional": batches.regional_case,
        "live": lambda: live.report(arguments.out, arguments.minutes),
    }
    arguments.out.mkdir(parents=True, exist_ok=True)
    with (arguments.out / "results.md").open("w", buffering=1) as results:
        for part in arguments.parts:
            results.write(f"\n## {part}\n\n")
            for line in parts[part]():
                print(line, flush=True)
                results.write(line + "\n")


if __name__ == "__main__":
    main()
