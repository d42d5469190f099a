#!/bin/sh
# Fetches the Raspberry Pi's firmware from Debian's raspi-firmware into the user's cache, where
# `warpcube image` finds it. Nothing runs this but the user. The package is unpacked and not
# installed, as installing it adds hooks to the machine's own kernel. apt is given sources and
# package lists of its own, so this needs no root.
set -eu

cache="${XDG_CACHE_HOME:-$HOME/.cache}/warpcube/pi-firmware"
cat <<END
The Raspberry Pi's firmware is not free software. Broadcom and Raspberry Pi allow it to be copied
only unchanged, with their notice, and used only with a Raspberry Pi.
END
if [ "${1:-}" != --yes ]; then
	printf "Fetch it from Debian's non-free-firmware into %s? [y/N] " "$cache"
	read -r answer || answer=
	case $answer in
	[yY]*) ;;
	*) echo "Nothing was fetched." && exit 1 ;;
	esac
fi

# shellcheck disable=SC2016 # apt expands these
mirror=$(apt-get indextargets --format '$(REPO_URI) $(RELEASE)' 'Label: Debian' 'Component: main' \
	2>/dev/null | grep -v -e -updates -e -backports | head -n 1)
keys=/usr/share/keyrings/debian-archive-keyring.gpg
if [ ! -e "$keys" ] || ! command -v apt-get >/dev/null; then
	echo "This needs apt and the package debian-archive-keyring. Without them, copy bootcode.bin," \
		"start.elf and fixup.dat from any Pi's card, and name their folder with --firmware." >&2
	exit 1
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p lists/partial cache/archives/partial parts
: >status
echo "deb [signed-by=$keys] ${mirror:-http://deb.debian.org/debian stable} non-free-firmware" >sources.list
own_apt() {
	apt-get -qq -o APT::Architecture=armhf -o APT::Architectures=armhf \
		-o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/parts" \
		-o Dir::State::Lists="$work/lists" -o Dir::State::status="$work/status" \
		-o Dir::Cache="$work/cache" -o APT::Sandbox::User="$(id -un)" \
		-o Acquire::Languages=none "$@"
}
own_apt update
own_apt download raspi-firmware
dpkg-deb -x raspi-firmware_*.deb package
install -D -m 644 package/usr/share/doc/raspi-firmware/copyright "$cache/copyright"
for file in fixup.dat start.elf bootcode.bin; do
	install -m 644 "package/usr/lib/raspi-firmware/$file" "$cache/$file"
done
echo "It is in $cache, with its licence."
