#!/bin/sh
# QEMU with its gdb stub on a unix socket in the folder $LAB_STUBS, so that the grader can ask a
# kernel that hangs where it is. With $LAB_HALTED it waits for gdb before its first instruction.
exec "$LAB_QEMU" "$@" -gdb "unix:$LAB_STUBS/$$.gdb,server=on,wait=off" ${LAB_HALTED:+-S}
