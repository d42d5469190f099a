#!/bin/sh
# Fetches Debian's U-Boot for Allwinner boards into the user's cache, from where make copies it.
# The package is for armhf. apt is given package lists of its own, so this needs no root and the
# machine's architectures stay as they are.
set -eu

cache="${XDG_CACHE_HOME:-$HOME/.cache}/warpcube/u-boot"
[ ! -e "$cache/source" ] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p lists/partial cache/archives/partial
: >status
apt_armhf() {
	apt-get -qq -o APT::Architecture=armhf -o APT::Architectures=armhf \
		-o Dir::State::Lists="$work/lists" -o Dir::State::status="$work/status" \
		-o Dir::Cache="$work/cache" -o APT::Sandbox::User="$(id -un)" \
		-o Acquire::Languages=none "$@"
}

echo "setup: fetching u-boot-sunxi for armhf"
apt_armhf update || echo "setup: going on with the package lists that came" >&2
apt_armhf download u-boot-sunxi
dpkg-deb -x u-boot-sunxi_*.deb package
for board in orangepi_pc orangepi_pc_plus nanopi_neo; do
	file="$board/u-boot-sunxi-with-spl.bin"
	[ ! -e "package/usr/lib/u-boot/$file" ] ||
		install -D -m 644 "package/usr/lib/u-boot/$file" "$cache/$file"
done
install -D -m 644 package/usr/share/doc/u-boot-sunxi/copyright "$cache/copyright"
cp /usr/share/common-licenses/GPL-2 "$cache"
version=$(dpkg-deb --field u-boot-sunxi_*.deb Version)
echo "These binaries are from Debian's u-boot-sunxi $version." \
	"Their source is fetched by: apt-get source u-boot-sunxi=$version" >"$cache/source"
