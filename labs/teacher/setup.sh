#!/bin/bash
# Gradescope runs this once, as root, to make its image. The checks boot nothing, so it installs
# only the host's tools, and builds the starter so that a submission has little left to compile.
set -eu
cd "$(dirname "$0")/tree"

sim/setup.sh native python
make MODEL_TARGETS=host lab-programs
