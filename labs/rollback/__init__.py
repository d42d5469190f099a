"""The lab on rollback and antimessages."""
from labs.grader.lab import Lab, Run, Task, Unit

PHOLD = "phold --nodes 4 -p count=32 -p each=4 -p remote=0.6 --until 30"
RANDOM = "tests/models/random.c -p small=12 -p hops=600 -p print=3 -p notes=3 -p zero_delays=20"

FILES = ["kernel/timewarp/rollback.c", "kernel/timewarp/antimessage.c"]

LAB = Lab("Rollback and antimessages", FILES, [
    Task("undoing one event", [
        Unit("undo_state", 8, "the object is as it was, and nothing leaks"),
        Unit("undo_inputs", 6, "the event leaves the history, and its messages are pending again"),
        Unit("undo_sends", 4, "what it sent is returned, and what it printed is dropped"),
        Unit("undo_stop", 2, "an undone tw_stop stops nothing"),
    ]),
    Task("rolling back", [
        Unit("straggler", 6, "exactly the events from the straggler on are undone"),
        Unit("straggler_tie", 4, "a straggler for an event's own instant undoes it"),
        Unit("aggressive", 4, "aggressive cancellation cancels what was sent"),
        Unit("lazy", 5, "lazy cancellation holds what was sent"),
        Unit("empty_record", 1, "an object that never came to exist is forgotten"),
    ]),
    Task("cancelling", [
        Unit("cancel_pending", 4, "a local message that has not run never does"),
        Unit("cancel_cascade", 6, "one that has run rolls its receiver back, and so on"),
        Unit("cancel_remote", 5, "a remote one is followed by its antimessage"),
    ]),
    Task("receiving antimessages", [
        Unit("positive_pending", 4, "an antimessage annihilates a pending message at once"),
        Unit("positive_overtaken", 4, "one that comes first waits for its message"),
        Unit("positive_ran", 7, "one whose message has run rolls back, and removes only it"),
        Unit("positive_alike", 5, "messages that only resemble that message survive"),
    ]),
    Task("the whole cube", [
        Run("run_aggressive", 6, "PHOLD with aggressive cancellation",
            f"{PHOLD} --cancel aggressive", ["rolled_back", "antimessages"]),
        Run("run_lazy", 6, "lazy cancellation spares messages that are sent again",
            f"{RANDOM} --nodes 5", ["antimessages", "lazy_hits"]),
        Run("run_ties", 7, "large states, simultaneous messages and wrong events that crash",
            f"{RANDOM} --nodes 7 -p medium=4 -p scribble=3 -p gamble=3 -p grid=1 "
            "--cancel aggressive", ["rolled_back", "antimessages"]),
        Run("run_lives", 6, "creation and destruction are undone too",
            f"{RANDOM} --nodes 3 --source tests/models/random_lives.c -p spawn=3", ["rolled_back"]),
    ]),
])
