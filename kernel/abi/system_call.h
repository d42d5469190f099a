/* The one system call, on ARM. The library makes it before an event call that has CALL_SWITCHES, so
 * that the port shows that object's pages. It is an svc with this in r12 and the number of the
 * event call in r0, and it may change the registers that a C function may.
 */
#pragma once

#define SYSTEM_CALL_SWITCH 0x57000000
