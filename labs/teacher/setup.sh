#!/bin/bash
# Gradescope runs this once, as root, to make its image. It installs the ARM tools only for a lab
# whose checks boot, and builds the starter so that a submission has little left to compile.
set -eu
cd "$(dirname "$0")/tree"

if grep -q '^METAL_LABS := .' labs/exported.mk; then
	sim/setup.sh qemu debugger cards native python
	make lab-programs
else
	sim/setup.sh native python
	make MODEL_TARGETS=host lab-programs
fi
