"""The key to the lab on rollback."""
from labs.teacher.key import Cut, Key, Mistake

ROLLBACK, ANTI = "kernel/timewarp/rollback.c", "kernel/timewarp/antimessage.c"

KEY = Key([
    Cut(1, ROLLBACK, "restore_state", only=r"object->(packed|events|messages|last\w* = )"),
    Cut(1, ROLLBACK, "undo_event"),
    Cut(2, ROLLBACK, "undo_last"), Cut(2, ROLLBACK, "roll_back"),
    Cut(3, ANTI, "cancel_local"), Cut(3, ANTI, "cancel_all"), Cut(3, ANTI, "send_antimessage"),
    Cut(4, ANTI, "is_pair"), Cut(4, ANTI, "annihilate"), Cut(4, ANTI, "positive_has_run"),
    Cut(4, ANTI, "receive_antimessage"),
], [
    Mistake("keeps the event at the straggler's own instant", ["straggler_tie"],
            ROLLBACK, "roll_back", r"!before\(object->last_at, (\w+)\)",
            r"before(\1, object->last_at)"),
    Mistake("forgets lazily cancelled sends", ["lazy", "run_lazy"],
            ROLLBACK, "undo_last", r"lazy_hold\(warp, held, sends", "lazy_hold(warp, held, NULL"),
    Mistake("pairs messages without their serial", ["positive_alike"],
            ANTI, "is_pair", r"a->serial == b->serial", "true"),
])
