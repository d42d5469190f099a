/* Says how to install a missing tool on this system. Packages are given by their names on Debian,
 * and share/packages has their names elsewhere.
 */
#pragma once

#include "sim/base/string_list.h"

/* The package's name on this system. It is kept in words. */
const char *package_name(struct words *words, const char *package);

/* The command that installs the packages, which are separated by spaces. It is kept in words. */
const char *install_line(struct words *words, const char *packages);

/* Writes a line such as "mformat is missing: sudo apt-get install mtools" to standard error. */
void say_missing(const char *program, const char *package);
