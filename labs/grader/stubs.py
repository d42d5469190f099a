"""The gdb stubs of the QEMUs that a check starts: for finding where a kernel hangs, and for a
student's own gdb."""
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Iterator, Sequence

QEMU = str(Path(__file__).with_name("qemu.sh"))
ANSWER_SECONDS = 30
FRAMES = 6
MODES = {0x10: "user", 0x11: "FIQ", 0x12: "IRQ", 0x13: "supervisor", 0x17: "abort",
         0x1b: "undefined"}
FRAME = re.compile(r"(?m)^#\d+ +(?:0x\w+ in )?([\w?]+) \(.*\)( at \S+)?$")


def gdb_words(kernel: Path, stub: Path, *commands: str) -> list[str]:
    gdb = shutil.which("gdb-multiarch") or "gdb"
    return [gdb, "-q", "-nx", str(kernel),
            *(word for command in (f"target remote {stub}", *commands)
              for word in ("-ex", command))]


def describe_core(said: str) -> str:
    """From gdb's line of registers for one core, and the backtrace that follows it."""
    core, status, pc, data, code = (int(word, 16) for word in said.split()[:5])
    mode = MODES.get(status & 0x1f, "an unknown")
    text = f"Core {core - 1} is in {mode} mode at {pc:#x}"
    if mode == "abort" or data or code:
        text += f"; its last faults were on data at {data:#x} and on code at {code:#x}"
    return text + "".join(f"\n  in {function}{place}" for function, place in FRAME.findall(said)
                          if function != "??")


class Stubs:
    def __init__(self, folder: Path, kernel: Path) -> None:
        self.folder = folder
        self.kernel = kernel
        self.environment = {**os.environ, "WARPCUBE_QEMU": QEMU, "LAB_STUBS": str(folder),
                            "LAB_QEMU": os.environ.get("WARPCUBE_QEMU") or "qemu-system-arm"}

    def sockets(self) -> list[Path]:
        return sorted(self.folder.glob("*.gdb"))

    def whereabouts(self) -> str:
        """Stops each machine, and says where its cores are."""
        script = self.folder / "where"
        script.write_text(
            'define where_core\nprintf "@%x %x %x %x %x\\n", $_thread, $cpsr, $pc, $DFAR, $IFAR\n'
            f"backtrace {FRAMES}\nend\nset print frame-arguments none\n"
            "thread apply all -ascending -c -q where_core\ndisconnect\n")
        cores: list[str] = []
        for stub in self.sockets():
            try:
                said = subprocess.run(
                    [*gdb_words(self.kernel, stub, f"source {script}"), "-batch"], text=True,
                    errors="replace", capture_output=True, timeout=ANSWER_SECONDS).stdout
            except FileNotFoundError:
                return 'With gdb, which "make setup debugger" installs, this would say where.'
            except subprocess.TimeoutExpired:
                continue
            cores += map(describe_core, re.split(r"(?m)^@", said)[1:])
        return "\n".join(dict.fromkeys(cores))

    def debug(self, words: Sequence[str], *commands: str) -> None:
        """Starts the machine halted, under the user's gdb. If a launcher started it, that is
        stopped meanwhile, or it would take the halted machine for dead."""
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for gdb
        with subprocess.Popen(words, env={**self.environment, "LAB_HALTED": "1"},
                              stdin=subprocess.DEVNULL, start_new_session=True) as child:
            try:
                while not self.sockets() and child.poll() is None:
                    time.sleep(0.05)
                for stub in self.sockets()[:1]:
                    if words[0] != QEMU:
                        child.send_signal(signal.SIGSTOP)
                    subprocess.run(gdb_words(self.kernel, stub, *commands))
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)


@contextmanager
def stubs_for(kernel: Path) -> Iterator[Stubs]:
    with tempfile.TemporaryDirectory() as folder:
        yield Stubs(Path(folder), kernel)
