"""The key to the lab on links."""
from labs.teacher.key import Cut, Key, Mistake

RING, CUBE, ROUTE = "net/shm/ring.c", "net/cube.c", "net/route.c"

KEY = Key([
    Cut(1, RING, "ring_write"), Cut(1, RING, "ring_read"),
    Cut(2, CUBE, "cube_hop"), Cut(2, CUBE, "cube_parent"), Cut(2, CUBE, "cube_children"),
    Cut(3, ROUTE, "goes_first"), Cut(3, ROUTE, "refill"),
    Cut(3, ROUTE, "router_send", only=r"append|enqueue|flush|return"),
    Cut(4, ROUTE, "dispatch"), Cut(4, ROUTE, "read_edge"),
], [
    Mistake("publishes before it copies", ["ring_publish"],
            RING, "ring_write", r"(?s)(\tmemcpy.*)(\tatomic_store_explicit[^;]*;\n)", r"\2\1"),
    Mistake("orders the backlog by time alone", ["send_order", "forward_order"],
            ROUTE, "goes_first", r"(?s).+", "return a->time < b->time;\n"),
    Mistake("forgets a packet's first part", ["receive_pieces"],
            ROUTE, "read_edge", r"memmove\(", "(void)memcmp("),
])
