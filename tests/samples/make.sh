#!/bin/sh
# Stores samples of the checkpoints that this build writes: tests/samples/make.sh VERSION, after
# make. VERSION is that of the kernel's interface. They stand for users' files, so one that is there
# is never written again.
set -eu
cd "$(dirname "$0")"
warpcube=${WARPCUBE_BUILD:-../../build}/warpcube
version=${1:?usage: $0 VERSION}

for on in native qemu; do
	sample=hospital-$on-$version.checkpoint
	[ ! -e "$sample.gz" ] || continue
	"$warpcube" run hospital -p wards=2 --on $on --until 300 --checkpoint "$sample" | cat >/dev/null
	gzip -9n "$sample"
done
[ -e "hospital-$version.csv" ] ||
	"$warpcube" run hospital -p wards=2 --on native --sync sequential --until 600 \
		--results "hospital-$version.csv" >/dev/null
