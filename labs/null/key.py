"""The key to the lab on null messages."""
from labs.teacher.key import Cut, Key, Mistake

NULL = "kernel/conservative/null.c"

KEY = Key([
    Cut(1, NULL, "entry_clock"), Cut(2, NULL, "looking_ahead"), Cut(3, NULL, "note_message"),
    Cut(4, NULL, "promise_for"), Cut(4, NULL, "renew_promises"),
], [
    Mistake("promises the time of arrival itself", ["ahead"],
            NULL, "looking_ahead", r"arrival - 1", "arrival"),
    Mistake("trusts links to keep order", ["believe_late"],
            NULL, "note_message", r"input->received == input->highest", "true"),
    Mistake("forgets the messages that have yet to come", ["promise", "run_phold"],
            NULL, "promise_for", r"output->upstream", "0"),
])
