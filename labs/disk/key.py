"""The key to the lab on the disk."""
from labs.teacher.key import Cut, Key, Mistake

VIRTIO, BLOCK = "drivers/virtio/virtio.c", "drivers/virtio/block.c"

KEY = Key([
    Cut(1, VIRTIO, "virtio_open"), Cut(1, VIRTIO, "virtio_add_queue"),
    Cut(1, VIRTIO, "virtio_start"),
    Cut(2, VIRTIO, "virtqueue_describe"), Cut(2, VIRTIO, "virtqueue_offer"),
    Cut(2, VIRTIO, "virtqueue_announce"), Cut(2, VIRTIO, "virtqueue_take"),
    Cut(3, BLOCK, "virtio_block_start"), Cut(3, BLOCK, "virtio_block_finished"),
    Cut(4, VIRTIO, "virtio_acknowledge"),
], [
    Mistake("offers a chain with no barrier", ["ring_barriers"],
            VIRTIO, "virtqueue_offer", r"atomic_thread_fence\(\w+\)", ""),
    Mistake("takes a block's number for a sector's", ["block_read", "block_any_order"],
            BLOCK, "virtio_block_start", r" \* \(PAGE_BYTES / SECTOR_BYTES\)", ""),
    Mistake("never lowers the interrupt", ["run_swap"],
            VIRTIO, "virtio_acknowledge", r"= registers\[INTERRUPT_STATUS\]", "= 0",
            says=r"(?s)It loops.*in gic_serve"),
])
