"""The key to the lab on state saving."""
from labs.teacher.key import Cut, Key, Mistake

SPACE = "kernel/vm/space.c"

KEY = Key([
    Cut(1, SPACE, "vm_fault"), Cut(1, SPACE, "page_create_zeroed"), Cut(1, SPACE, "write_new"),
    Cut(2, SPACE, "prepare_write"), Cut(2, SPACE, "save"),
    Cut(3, SPACE, "restore"),
], [
    Mistake("does not clear a new frame", ["first_write"],
            SPACE, "page_create_zeroed", r"memset\((\w+), [^;]*", r"\1"),
    Mistake("saves a page at every fault", ["save_once"],
            SPACE, "prepare_write", r"page->stamp != space->last_run", "true"),
    Mistake("stamps a page before it has been saved", ["starved"],
            SPACE, "prepare_write", r"!save\(", "page->stamp = space->last_run, !save("),
    Mistake("loses track of a saved page that is being written out", ["disk_undo"],
            SPACE, "restore", r"page->request->page = page", ""),
])
