"""The key to the lab on rollback."""
from labs.teacher.key import Cut, Key, Mistake

ROLLBACK, POST = "kernel/timewarp/rollback.c", "kernel/timewarp/antimessage.c"

KEY = Key([
    Cut(1, ROLLBACK, "restore_state", only=r"object->(image|events|messages|last)"),
    Cut(1, ROLLBACK, "undo"),
    Cut(2, ROLLBACK, "undo_last"), Cut(2, ROLLBACK, "roll_back"),
    Cut(3, ROLLBACK, "cancel_local"), Cut(3, ROLLBACK, "cancel_doomed"),
    Cut(3, POST, "send_antimessage"),
    Cut(4, POST, "are_twins"), Cut(4, POST, "annihilate"), Cut(4, POST, "twin_has_run"),
    Cut(4, POST, "admit_antimessage"),
], [
    Mistake("keeps the event at the straggler's own instant", ["straggler_tie"],
            ROLLBACK, "roll_back", r"!before\(object->last_at, (\w+)\)",
            r"before(\1, object->last_at)"),
    Mistake("forgets lazily cancelled sends", ["lazy", "run_lazy"],
            ROLLBACK, "undo_last", r"reminder->sibling = \w+", "reminder->sibling = NULL"),
    Mistake("tells twins without their serial", ["twin_alike"],
            POST, "are_twins", r"a->serial == b->serial", "true"),
])
