"""make replay: boots one check again, with no limits, and under gdb if asked."""
import argparse
import sys
from pathlib import Path

from labs.grader.boot import Boot, BootedRun
from labs.grader.lab import load


def main() -> None:
    parser = argparse.ArgumentParser(prog="make replay",
                                     usage="%(prog)s ONLY=CHECK [SEED=N] [GDB=1]")
    parser.add_argument("lab")
    parser.add_argument("check")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--gdb", action="store_true")
    options = parser.parse_args()
    checks = {check.name: check for check in load(options.lab).checks()
              if isinstance(check, (Boot, BootedRun))}
    if options.check not in checks:
        parser.error(f"the checks that boot are: {' '.join(checks) or 'none in this lab'}")
    try:
        checks[options.check].replay(options.build, options.seed, options.gdb)
    except FileNotFoundError as error:
        sys.exit(f'{error.filename} is missing; "make setup" installs it')
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
