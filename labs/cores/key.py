"""The key to the lab on cores."""
from labs.teacher.key import Cut, Key, Mistake

GIC, CORES, SHM = "drivers/gic.c", "boot/cores/cores.c", "net/shm/shm.c"

KEY = Key([
    Cut(1, GIC, "gic_interrupt_core"), Cut(1, GIC, "gic_serve"),
    Cut(2, CORES, "cores_identify"), Cut(2, CORES, "copy_image"), Cut(2, CORES, "cores_start"),
    Cut(3, SHM, "shm_wake"), Cut(3, SHM, "link_write"), Cut(3, SHM, "link_read"),
    Cut(3, SHM, "links_have_news"), Cut(3, SHM, "sleep_unless"),
], [
    Mistake("copies core 0's data as it is now", ["second_core"],
            CORES, "copy_image", r"fresh_data", "data_start", says="as the image was loaded"),
    Mistake("looks for news before it says that it sleeps", ["race_to_sleep"],
            SHM, "sleep_unless", r"(?s)(\tatomic_store\(&slot->asleep, 1\).*)\tif \(!ready\(\)\)",
            r"\tbool idle = !ready();\n\1\tif (idle)", says="wake-up was lost"),
    Mistake("looks for a sleeper with no barrier before", ["race_to_wake"],
            SHM, "shm_wake", r"atomic_thread_fence\(\w+\)", "", says="wake-up was lost"),
])
