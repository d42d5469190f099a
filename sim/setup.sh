#!/bin/sh
# Installs the missing packages of the parts that are named. sim/install/packages lists the parts.
# "product" stands for all that is needed to use Warpcube, and is the default together with "tests".
# On Fedora and Arch this only prints the line that installs them. V=1 shows apt's own output.
set -eu

here=$(dirname "$0")
table=$here/install/packages

say() {
	echo "setup: $*"
}

fail() {
	say "$@" >&2
	exit 1
}

exists() {
	command -v "$1" >/dev/null
}

# The host platforms need x86-64.
native=native mpi="native mpi"
[ "$(uname -m)" = x86_64 ] || native='' mpi=''
product="base qemu $mpi debugger cards python place"

[ $# -gt 0 ] || set -- product tests
parts=
for part; do
	case $part in
	product | --no-tests) parts="$parts $product" ;;
	--lint) parts="$parts $product tests lint" ;;
	tests) parts="$parts $product tests" ;;
	qemu) parts="$parts base qemu" ;;
	native) parts="$parts base $native" ;;
	place) parts="$parts base place" ;;
	mpi) parts="$parts base $mpi" ;;
	debugger | cards) parts="$parts base qemu $part" ;;
	*)
		known=$(awk '!/^#/ && !seen[$1]++ { printf " %s", $1 }' "$table")
		case "$known " in
		*" $part "*) parts="$parts $part" ;;
		*)
			echo "usage: $0 [PART...], where a PART is one of: product$known" >&2
			exit 2
			;;
		esac
		;;
	esac
done

# The packages of the chosen parts, from one column of the table.
packages_in_column() {
	awk -v parts="$parts " -v column="$1" '!/^#/ && index(parts, " " $1 " ") &&
		$column != "-" && !seen[$column]++ { printf " %s", $column }' "$table"
}

is_installed() {
	case $system in
	debian) dpkg-query -W -f '${db:Status-Status}\n' "$1" | grep -qx installed ;;
	fedora) rpm -q --whatprovides "$1" ;;
	arch) pacman -T "$1" ;;
	esac >/dev/null 2>&1
}

if exists dpkg-query && exists apt-get; then
	system=debian column=2
elif exists dnf; then
	system=fedora column=3
elif exists pacman; then
	system=arch column=4
else
	say "this system has no apt, dnf or pacman. Install its equivalents of these, and then run" \
		"make without \"setup\". On macOS, see docs/install.md#containers." >&2
	echo "  Debian:$(packages_in_column 2)" >&2
	echo "  Fedora:$(packages_in_column 3)" >&2
	echo "  Arch:  $(packages_in_column 4)" >&2
	exit 1
fi

set --
for package in $(packages_in_column $column); do
	is_installed "$package" || set -- "$@" "$package"
done

as_root() {
	if [ "$(id -u)" -eq 0 ]; then
		"$@"
	else
		sudo "$@"
	fi
}

# Shows a command's output only if it fails, or under V=1.
quietly() {
	if [ "${V:-}" = 1 ]; then
		"$@"
	elif ! output=$("$@" 2>&1 </dev/null); then
		echo "$output" | tail -n 20 >&2
		return 1
	fi
}

apt_get() {
	as_root env DEBIAN_FRONTEND=noninteractive LC_ALL=C apt-get -o DPkg::Lock::Timeout=300 \
		-o Acquire::Retries=3 "$@"
}

install_with_apt() {
	if [ "$(id -u)" -ne 0 ] && ! exists sudo; then
		fail "there is no sudo. As root, run: apt-get install --no-install-recommends $*"
	fi
	say "missing: $*" | fold -s -w 100
	quietly apt_get update || say "going on with the package lists as they are" >&2
	size=$(apt_get install --assume-no --no-install-recommends "$@" 2>/dev/null |
		sed -n 's/^After this operation, \(.*\) of additional.*/ \1/p')
	say "installing$size with apt-get, which may take some minutes"
	quietly apt_get install -y --no-install-recommends "$@" || fail "apt-get failed"
}

newlib_note="There is no package of Newlib's source here: give make its tarball in NEWLIB_SOURCE."
case $#:$system in
0:*) say "every package is installed" ;;
*:debian) install_with_apt "$@" ;;
*:fedora) fail "run: sudo dnf install $*
$newlib_note" ;;
*:arch) fail "run: sudo pacman -S --needed $*
$newlib_note" ;;
esac

case "$system$parts " in
debian*" cards "*)
	quietly "$here/fetch-u-boot.sh" ||
		say "U-Boot could not be fetched, so cards for boards need --u-boot" >&2
	;;
esac
