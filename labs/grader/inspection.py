"""Looks in the compiled form of handed-in files for what no solution needs, and a cheat does: code
that runs by itself, a way out of the process, or a way to its files. Macros cannot hide these."""
import os
import re
import subprocess
from pathlib import Path
from typing import Iterator, Sequence

# What a solution, or a student who debugs one, may take from the C library and the compiler.
HARMLESS = re.compile(
    r"mem(cpy|move|set|cmp|chr)|str(n?len|n?cmp|chr)|qsort|abort|(f|sn)?printf|f?puts|fputc|putchar"
    r"|fwrite|stderr|stdout|__(\w+_chk|stack_chk_\w+|aeabi_\w+|\w+[sd]i[23]|assert_fail)"
    r"|_GLOBAL_OFFSET_TABLE_|unwritten|port_\w+")
ARM_TOOLS = os.environ.get("ARM_PREFIX", "arm-none-eabi-")
KERNEL_FOLDERS = ("kernel", "net", "drivers", "boot")
RUNS_BY_ITSELF = re.compile(r"\s\.(preinit_array|init_array|fini_array|ctors|dtors|init|fini)\b")
SYSTEM_CALL = re.compile(r"\t(syscall|sysenter|int +\$0x80)\b")


def output_of(*words: object) -> str:
    return subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          text=True, errors="replace").stdout


def symbols(tools: str, option: str, *files: Path) -> set[str]:
    """The global names that the files define, or that they use: the option of nm says which."""
    listing = output_of(f"{tools}nm", "--extern-only", "--portability", option, *files)
    return {line.split()[0].partition("@")[0] for line in listing.splitlines() if " " in line}


def findings(build: Path, target: str, file: str) -> Iterator[str]:
    stem = Path(file).with_suffix(".o")
    code, solution = build / target / stem, Path("labs/objects") / target / stem
    if not code.exists():
        return
    tools = ARM_TOOLS if target == "image" else ""
    kernel = [path for folder in KERNEL_FOLDERS for path in (build / target / folder).rglob("*.o")]
    allowed = symbols(tools, "--defined-only", *kernel) | \
        symbols(tools, "--undefined-only", solution)
    foreign = sorted(name for name in symbols(tools, "--undefined-only", code) - allowed
                     if not HARMLESS.fullmatch(name))
    if foreign:
        yield f"uses {', '.join(foreign)}, from outside the kernel"
    added = symbols(tools, "--defined-only", code) - symbols(tools, "--defined-only", solution)
    if added:
        yield f"adds {', '.join(sorted(added))} to the program's names; make your own static"
    if RUNS_BY_ITSELF.search(output_of(f"{tools}objdump", "--section-headers", code)):
        yield "has a constructor or a destructor"
    if re.search(r"(?m)^\S+ i ", output_of(f"{tools}nm", "--portability", code)):
        yield "has an indirect function, which the loader runs"
    if target == "host" and SYSTEM_CALL.search(output_of("objdump", "--disassemble", code)):
        yield "makes a system call"


def flags(build: Path, targets: Sequence[str], files: Sequence[str]) -> list[str]:
    return sorted({f"{file} {finding}." for file in files for target in targets
                   for finding in findings(build, target, file)})
