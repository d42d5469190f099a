#!/bin/sh
# Packs a build as BUILD/warpcube_VERSION_ARCH.deb, for the Debian release that it was built on.
# The package asks for the compilers, the libraries and the MPI that this build really uses.
set -eu

build=$1
version=$("$build/warpcube" --version | cut -d ' ' -f 2)
architecture=$(dpkg --print-architecture)
package=$build/warpcube_${version}_$architecture.deb
tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT
umask 022
chmod 755 "$tree"

DESTDIR=$tree PREFIX=/usr sim/install/install.sh "$build" >/dev/null
gzip -9n "$tree/usr/share/man/man1/warpcube.1"
cat LICENSE NOTICES.md "$build/share/COPYING.NEWLIB" >"$tree/usr/share/doc/warpcube/copyright"

# The package that owns a file. If none does, as with the links of update-alternatives, it is the
# one that owns the link's target. A file in /usr/lib or /usr/bin may be listed without the /usr.
owner_of() {
	file=$1
	while [ -e "$file" ]; do
		file=$(realpath "$(dirname "$file")")/$(basename "$file")
		owner=$(dpkg-query -S "$file" "${file#/usr}" 2>/dev/null |
			sed -n '/^diversion/d; s/[:,].*//p' | head -n 1)
		[ -z "$owner" ] || { echo "$owner" && return; }
		target=$(readlink "$file") || break
		case $target in
		/*) file=$target ;;
		*) file=$(dirname "$file")/$target ;;
		esac
	done
	echo "deb: $1 is from no Debian package, so the .deb cannot ask for it" >&2
}

owner_of_program() {
	owner_of "$(command -v "$1" || echo "$1")"
}

# The packages of the shared libraries that a program names itself.
libraries_of() {
	for name in $(readelf -d "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		owner_of "$(ldd "$1" | awk -v name="$name" '$1 == name { print $3 }')"
	done
}

# The models' library is the compilers' own intermediate code, which other major versions may not
# read.
in_this_major_version() {
	while read -r name; do
		own=$(dpkg-query -W -f '${Version}' "$name")
		epoch=${own%"${own#*:}"}
		major=${own#"$epoch"}
		major=${major%%[!0-9]*}
		echo "$name (>= $epoch$major), $name (<< $epoch$((major + 1)))"
	done
}

dependencies() {
	echo "libc6 (>= $(getconf GNU_LIBC_VERSION | cut -d ' ' -f 2))"
	echo binutils
	libraries_of "$build/warpcube"
	[ ! -e "$build/share/arm/tools" ] || echo "qemu-system-arm (>= 1:7.2)"
	for tools in "$build"/share/*/tools; do
		head -n 2 "$tools" | while read -r tool; do
			owner_of_program "$tool" | in_this_major_version
		done
	done
}

recommendations() {
	printf '%s\n' gdb-multiarch mtools u-boot-tools
	if [ -e "$build/share/warpcube-mpi" ]; then
		owner_of_program "$(cat "$build/share/mpiexec")"
		libraries_of "$build/share/warpcube-mpi"
	fi
}

# Joins the lines with commas, without repeats and without a bare libc6.
joined() {
	awk '$0 != "libc6" && !seen[$0]++ { printf "%s%s", count++ ? ", " : "", $0 }'
}

mkdir "$tree/DEBIAN"
cat >"$tree/DEBIAN/control" <<CONTROL
Package: warpcube
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-Warpcube} <${DEBEMAIL:-$(id -un)@localhost}>
Installed-Size: $(du -sk "$tree" | cut -f 1)
Depends: $(dependencies | joined)
Recommends: $(recommendations | joined)
Section: science
Priority: optional
Description: Time Warp operating system for discrete-event simulation
 Warpcube runs a simulation that is written in C optimistically, on a hypercube
 of bare-metal ARM nodes under QEMU or of host processes. It commits exactly
 what a sequential run would.
CONTROL
dpkg-deb --root-owner-group -Zzstd --build "$tree" "$package" >/dev/null
echo "wrote $package"
