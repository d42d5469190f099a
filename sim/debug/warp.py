"""gdb's side of warpcube debug: attaches to the cube, and adds the warp commands.

All that is known of the kernel's structures is in the first part, and
tests/sim/test_debug.py uses it.
"""
import itertools
import os
import re
import struct
from contextlib import contextmanager, suppress
from typing import Any, Callable, Iterator, Optional

import gdb  # type: ignore

Value = Any  # a gdb.Value

# From kernel/abi/: a compiler keeps no record of macros.
TIME_INIT, TIME_TERM = 0x000fffffffffffff, 0xfff0000000000000
ID_MEMBER, PACKED_NAMED = 1 << 63, 1
MAP_SECTION, MAP_PAGED, PAGE_BYTES = 0x33db2000, 0x34200000, 4096
REGIONS = ((0x3b5c0000, "heap"), (0x37300000, "state"), (MAP_PAGED, "runtime heap"))
MESSAGE_REPORT, MESSAGE_HELD_SENDS = 1, 0xfe
MESSAGE_KINDS = {0: "message", 2: "init", 3: "term", 4: "creation", 5: "alarm",
                 0xff: "cancelled message"}
TRAP_HANDLERS = ("data_abort", "prefetch_abort", "interrupt")  # in kernel/arm/trap.c
LINES_MAX, MISSES_MAX = 200, 200

KERNEL = gdb.objfiles()[0]


# The kernel's structures

def kernel_struct(name: str, address: Value) -> Value:
    """A model may have a struct of the same name, so the kernel's is asked for."""
    found = KERNEL.lookup_static_symbol(name, gdb.SYMBOL_STRUCT_DOMAIN)
    value = gdb.Value(int(address)).cast(found.type.pointer()).dereference()
    value.fetch_lazy()
    return value


def words_at(address: Value, count: int) -> tuple[int, ...]:
    """A newer gdb's read_memory and write_memory may go to any thread, and so to the wrong node."""
    if not count:
        return ()
    words = gdb.parse_and_eval(f"{{unsigned int[{count}]}} {int(address)}")
    words.fetch_lazy()
    return tuple(int(words[i]) for i in range(count))


def write_words(address: Value, data: bytes) -> None:
    for i, (word,) in enumerate(struct.iter_unpack("<I", data)):
        gdb.execute(f"set variable {{unsigned int}} {int(address) + 4 * i} = {word}")


def linked(name: str, first: Value, link: str = "next") -> Iterator[Value]:
    while int(first):
        item = kernel_struct(name, first)
        yield item
        first = item[link]


def table_items(name: str, table: Value) -> Iterator[Value]:
    for chain in words_at(table["chains"], int(table["mask"]) + 1):
        yield from linked(name, chain)


def watch() -> Value:
    return KERNEL.lookup_global_symbol("debug_watch").value()


def this_node() -> Value:
    if not int(watch()["node"]):
        raise gdb.GdbError("This node has not started yet. Try: warp stop OBJECT, then continue.")
    return kernel_struct("node", watch()["node"])


def runs(node: Value, engine: str) -> bool:
    return bool(node["settings"]["sync"] == gdb.parse_and_eval(f"SYNC_{engine}"))


def cluster_of(node: Value) -> Optional[Value]:
    return None if runs(node, "SEQUENTIAL") else kernel_struct("cluster", node.address)


def pending(node: Value) -> Iterator[Value]:
    queue, cluster = node["queue"], cluster_of(node)
    lists = [queue["front"], 0 if cluster is None else cluster["deferred"]["messages"]]
    for rung in (queue["rungs"][i] for i in range(int(queue["depth"]))):
        lists += words_at(rung["buckets"] + rung["next"], int(rung["last"] + 1 - rung["next"]))
    for first in lists:
        yield from linked("queued_message", first)


def in_batch(node: Value, subject: Value) -> Iterator[Value]:
    batch = node["batch"]
    for entry in (batch["entries"][i] for i in range(int(batch["count"]))):
        if subject["state"] == gdb.parse_and_eval("OBJECT_IN_BATCH") and \
                entry["object"] == subject.address:
            yield from linked("queued_message", entry["inputs"])


def history(cluster: Value, subject: Value) -> Iterator[Value]:
    """The object's uncommitted events, newest first."""
    address, at = subject["last"], subject["last_at"]
    while int(address) and key(at) >= key(cluster["gvt"]):
        event = kernel_struct("history_entry", address)
        yield event
        address, at = event["earlier"], event["earlier_at"]


def sends(event: Value) -> Iterator[Value]:
    for first in event["local_sends"], event["output_queue"]:
        yield from linked("queued_message", first, "sibling")


class Names:
    def __init__(self, node: Value) -> None:
        topology = node["model"]["topology"]
        size = kernel_struct("topology_entry", topology["entries"]).type.sizeof
        entries = (kernel_struct("topology_entry", int(topology["entries"]) + i * size)
                   for i in range(int(topology["entry_count"])))
        self.stems = {int(entry["id"]): text(entry["name"]) for entry in entries}

    def of_id(self, number: int, stem: str = "") -> str:
        index = number & 0xffffffff if number & ID_MEMBER else 0
        stem = stem or self.stems.get(number, "") or self.stems.get(number - index, "")
        if not stem:
            return f"(id {number:#x})" if number else "nobody"
        return f"{stem}[{index}]" if number & ID_MEMBER else stem

    def of_object(self, subject: Value) -> str:
        packed, number = subject["packed"], int(subject["id"])
        planned = self.of_id(number)
        if planned.startswith("(id ") and int(packed) and int(packed["flags"]) & PACKED_NAMED:
            return self.of_id(number, text((packed + 1).cast(gdb.lookup_type("char").pointer())))
        return planned


# Words

def text(chars: Value) -> str:
    return str(chars.string("utf-8", "replace"))


def key(instant: Value) -> tuple[int, int]:
    return int(instant["time"]), int(instant["order"])


def time_words(time: int) -> str:
    if not TIME_INIT < time < TIME_TERM:
        return "setup" if not time else "init" if time == TIME_INIT else "the end"
    bits = time ^ 1 << 63 if time >> 63 else ~time & (1 << 64) - 1
    return f"time {struct.unpack('<d', struct.pack('<Q', bits))[0]!r}".removesuffix(".0")


def when(instant: Value) -> str:
    time, order = key(instant)
    step = order >> 32 if TIME_INIT < time < TIME_TERM else 0
    return time_words(time) + (f" step {step}" if step else "")


def show(heading: str, lines: list[str]) -> None:
    print(f"{heading}:" if lines else f"{heading}: none")
    for line in lines[:LINES_MAX]:
        print(f"  {line}")
    if len(lines) > LINES_MAX:
        print(f"  and {len(lines) - LINES_MAX} more")


def message_words(message: Value, names: Names, party: str) -> str:
    kind = int(message["kind"])
    if kind == MESSAGE_HELD_SENDS:
        return "an undone event, whose sends wait for lazy cancellation"
    return (f"{MESSAGE_KINDS.get(kind, 'library message')} "
            f"{party} {names.of_id(int(message[party]))}, sent at {when(message['sent'])}, "
            f"selector {int(message['selector'])}, {int(message['size'])} bytes")


def show_messages(heading: str, messages: list[Value], names: Names, party: str) -> None:
    ordered = sorted((queued["message"] for queued in messages), key=lambda one: key(one["at"]))
    show(heading, [f"{when(one['at'])}: {message_words(one, names, party)}"
                   for one in ordered if int(one["kind"]) != MESSAGE_REPORT])


# Nodes

def threads() -> list[Any]:
    found = sorted(gdb.selected_inferior().threads(), key=lambda thread: int(thread.num))
    if not found:
        raise gdb.GdbError("The run is over.")
    return found


@contextmanager
def visiting(thread: Any) -> Iterator[None]:
    home, frame = gdb.selected_thread(), gdb.selected_frame()
    thread.switch()
    try:
        yield
    finally:
        home.switch()
        frame.select()


def with_object(name: str, action: Callable[[Value, Value, Names], None]) -> None:
    """Finds the object's node, trying the present one first."""
    name = name or running_object()
    for thread in sorted(threads(), key=lambda each: bool(each != gdb.selected_thread())):
        with visiting(thread):
            if not int(watch()["node"]):
                continue
            node = this_node()
            names = Names(node)
            for subject in table_items("object", node["objects"]):
                if names.of_object(subject) == name:
                    print(f"{name} is on node {int(node['id'])}")
                    return action(node, subject, names)
    raise gdb.GdbError(f"No node has an object called {name} just now.")


def in_event() -> bool:
    """Whether the model is running, or the kernel is handling a trap that the model took."""
    frame = gdb.newest_frame()
    if frame.pc() < MAP_SECTION:
        return True
    while frame is not None and frame.name() not in TRAP_HANDLERS:
        frame = frame.older()
    return frame is not None


def running_entry() -> Optional[Value]:
    batch, done = this_node()["batch"], words_at(MAP_SECTION, 1)[0]
    return batch["entries"][done] if in_event() and done < int(batch["count"]) else None


def running_object() -> str:
    entry = running_entry()
    if entry is None:
        raise gdb.GdbError("Name an object: this node is not running one.")
    return Names(this_node()).of_object(kernel_struct("object", entry["object"]))


# Stopping

class LastWords(gdb.Breakpoint):  # type: ignore
    """A node is about to halt, for a panic or for want of something."""


class Arrival(gdb.Breakpoint):  # type: ignore
    """The kernel is about to run the object."""

    def stop(self) -> bool:
        Section.switch(True)
        return False


class Section(gdb.Breakpoint):  # type: ignore
    """The start of one of the model's sections. Off unless the object is about to run."""

    each: list["Section"] = []
    misses = 0  # other objects' events, since the object's own may have no section to run
    awaited = ""  # an object that has not been met yet

    def __init__(self, function: str, code: range) -> None:
        super().__init__(function, internal=True)
        self.code = code  # other functions may have the same name

    @staticmethod
    def switch(on: bool) -> None:
        Section.misses = 0
        for section in Section.each:
            section.enabled = on

    def stop(self) -> bool:
        due = bool(watch()["due"]) and gdb.newest_frame().pc() in self.code
        Section.misses += 1
        if due or Section.misses > MISSES_MAX:
            Section.switch(False)
        return due


def section_addresses() -> set[int]:
    """Reads the model's file, so it must come before the connection."""
    if gdb.lookup_global_symbol("objectTypeList"):
        each = (gdb.parse_and_eval(f"objectTypeList[{i}]") for i in itertools.count())
        return {int(kind[section]) for kind in itertools.takewhile(int, each)
                for section in ("init", "event", "term")}
    first, end = (int(gdb.parse_and_eval(f"(unsigned)&__{side}_tw_types"))
                  for side in ("start", "stop"))
    return set(words_at(first, (end - first) // 4))


def sections() -> Iterator[Section]:
    for address in section_addresses():
        block = gdb.block_for_pc(address & ~1)
        while block and block.superblock and block.superblock.function:
            block = block.superblock
        if block and block.function:
            yield Section(block.function.name, range(block.start, block.end))
    with suppress(gdb.error):  # only a model with processes has it
        gdb.parse_and_eval("&tw__process_woke")
        yield Section("tw__process_woke", range(MAP_SECTION))


def announce(event: Any) -> None:
    kinds = {type(each) for each in getattr(event, "breakpoints", ())}
    frame = gdb.newest_frame()
    if LastWords in kinds:
        print(text(gdb.parse_and_eval("last_words.text")).partition("\nbacktrace:")[0])
    elif Section in kinds and (entry := running_entry()) is not None:
        Section.awaited = ""
        if frame.name() == "tw__process_woke":
            while frame.older() and "/warpcube-library/" in frame.find_sal().symtab.filename:
                frame = frame.older()
            gdb.execute(f"frame {frame.level()}")
        print(f"{running_object()} at {when(entry['call']['at'])},",
              f"on node {int(this_node()['id'])}")


def regret(_: Any) -> None:
    if Section.awaited:
        print(f"The run ended before warp stop met {Section.awaited}.")


# Commands

def command(name: str) -> Callable[[Callable[[str], None]], None]:
    def register(function: Callable[[str], None]) -> None:
        def invoke(_: Any, argument: str, from_terminal: bool) -> None:
            threads()
            function(argument.strip())
        kind = type("Command", (gdb.Command,), {"__doc__": function.__doc__, "invoke": invoke})
        kind(f"warp {name}", gdb.COMMAND_USER)
    return register


type("Warp", (gdb.Command,), {"__doc__": "Look at a Time Warp cube."})(
    "warp", gdb.COMMAND_USER, gdb.COMPLETE_COMMAND, True)


@command("stop")
def stop_command(argument: str) -> None:
    """warp stop OBJECT [TIME]: stop whenever the object runs at that virtual time or later.
With no object, stop no more."""
    parts = re.fullmatch(r"(.*?)\s+([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)", argument)
    name, time = (parts[1], float(parts[2])) if parts else (argument, float("-inf"))
    room = watch()["name"].type.sizeof
    if len(name.encode()) >= room:
        raise gdb.GdbError("No object has so long a name.")
    Section.switch(False)
    Section.awaited = name and name + (f" at time {time:g} or later" if parts else "")
    for thread in threads():
        with visiting(thread):
            write_words(watch()["name"].address, name.encode().ljust(room, b"\0"))
            write_words(watch()["time"].address, struct.pack("<d", time))


@command("gvt")
def gvt_command(_: str) -> None:
    """warp gvt: GVT as each node knows it, and the node's progress."""
    for thread in threads():
        with visiting(thread):
            if not int(watch()["node"]):
                print(f"node {thread.num - 1}: not started")
                continue
            node = this_node()
            cluster, counters = cluster_of(node), node["counters"]
            gvt = time_words(int(node["last_time"])) if cluster is None else when(cluster["gvt"])
            print(f"node {thread.num - 1}: GVT is {gvt}; {int(counters['events'])} events "
                  f"committed, {int(counters['rolled_back'])} rolled back, "
                  f"{int(node['queue']['count'])} messages pending")


@command("node")
def node_command(argument: str) -> None:
    """warp node N: look at that node from now on."""
    if not argument.isdecimal() or int(argument) >= len(threads()):
        raise gdb.GdbError(f"Name a node from 0 to {len(threads()) - 1}.")
    gdb.execute(f"thread {int(argument) + 1}")


@command("objects")
def objects_command(_: str) -> None:
    """warp objects: the objects on the present node."""
    node = this_node()
    names = Names(node)
    subjects = sorted(table_items("object", node["objects"]), key=lambda one: int(one["id"]))
    show(f"objects on node {int(node['id'])}", [names.of_object(one) for one in subjects])


def show_queues(node: Value, subject: Value, names: Names) -> None:
    events = list(history(cluster_of(node), subject))[::-1] if runs(node, "OPTIMISTIC") else []
    done = [queued for event in events for queued in linked("queued_message", event["inputs"])]
    waiting = [queued for queued in pending(node) if queued["message"]["to"] == subject["id"]]
    show_messages("input queue, run but not committed", done, names, "from")
    show_messages("input queue, running", list(in_batch(node, subject)), names, "from")
    show_messages("input queue, pending", waiting, names, "from")
    show_messages("output queue", [sent for event in events for sent in sends(event)], names, "to")
    show("state queue", [f"before {when(event['at'])}: {int(event['packed_size'])} packed bytes"
                         for event in events])


@command("queues")
def queues_command(argument: str) -> None:
    """warp queues [OBJECT]: its input, output and state queues."""
    with_object(argument, show_queues)


def page_words(page: Value) -> str:
    address = MAP_PAGED + int(page["index"]) * PAGE_BYTES
    places = [f"in RAM at {int(page['frame']):#x}"] * bool(int(page["frame"]))
    places += [f"on disk in block {int(page['block']) - 1}"] * bool(int(page["block"]))
    places += ["in transfer"] * bool(int(page["request"]))
    region = next(name for start, name in REGIONS if address >= start)
    return f"{address:#x} {region}: {', '.join(places) or 'zeroes'}"


def show_pages(node: Value, subject: Value, names: Names) -> None:
    space = kernel_struct("space", subject["space"]) if int(subject["space"]) else None
    pages = [] if space is None else table_items("page", space["pages"])
    print(f"packed in the kernel: {int(subject['packed_size'])} bytes")
    show("pages", sorted(page_words(page) for page in pages))


@command("pages")
def pages_command(argument: str) -> None:
    """warp pages [OBJECT]: its page table, and where each page is."""
    with_object(argument, show_pages)


def escaped(path: str) -> str:
    return re.sub(r"(\W)", r"\\\1", path)


def attach() -> None:
    tree = KERNEL.lookup_global_symbol("debug_watch").symtab.fullname().rsplit("/", 3)[0]
    for line in ("set confirm off", "set pagination off", "set trust-readonly-sections on",
                 "set print thread-events off", "set remotetimeout 60",
                 "set max-value-size unlimited",
                 f"set substitute-path /warpcube-library {escaped(tree)}",
                 f"add-symbol-file {escaped(os.environ['WARPCUBE_MODEL'])}"):
        gdb.execute(line, to_string=True)
    LastWords("say_last_words", internal=True)
    Arrival("watch_reached", internal=True)
    Section.each = list(sections())
    Section.switch(False)
    gdb.execute(f"target remote {os.environ['WARPCUBE_SOCKET']}", to_string=True)
    gdb.events.stop.connect(announce)
    gdb.events.exited.connect(regret)
    print("The cube is halted at reset, and each node is a thread. "
          "Try: help warp, break tw_setup, continue.")


attach()
