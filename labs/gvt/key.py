"""The key to the lab on GVT."""
from labs.gvt import FILES
from labs.teacher.key import Cut, Key, Mistake

FOSSIL, GVT, WAVE = FILES

KEY = Key([
    Cut(1, FOSSIL, "release_output_queue"), Cut(1, FOSSIL, "collect_fossils"),
    Cut(2, GVT, "gvt_count_sent"), Cut(2, GVT, "gvt_count_received"),
    Cut(3, GVT, "gvt_change_colour"), Cut(3, GVT, "gvt_report"), Cut(3, WAVE, "lowest_here"),
    Cut(3, GVT, "gvt_combine", only=r"sum->(in_flight|lowest)"),
    Cut(4, GVT, "gvt_is_found"),
], [
    Mistake("commits the events at GVT too", ["fossil_boundary"],
            FOSSIL, "collect_fossils", r"before\(event->at, gvt\)", "!before(gvt, event->at)"),
    Mistake("overlooks what it has sent", ["reply_lowest", "run_audit"],
            GVT, "gvt_report", r"earlier_of\(mattern->first_send, lowest\)", "lowest"),
    Mistake("does not wait for packets on their way", ["verdict", "run_audit"],
            GVT, "gvt_is_found", r"cube->in_flight == 0", "cube != 0"),
])
