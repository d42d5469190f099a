#!/bin/sh
# A Debian release in a folder, to build and test in. It needs root, and is kept between runs in
# $WARPCUBE_ROOTS/RELEASE. RELEASE is a code name, such as trixie.
#
#   debian-root.sh make RELEASE             makes it, with just the C compiler and make, if need be
#   debian-root.sh copy RELEASE             puts a fresh copy of this source tree in its /warpcube
#   debian-root.sh run RELEASE COMMAND...   runs a command there
set -eu
cd "$(dirname "$0")/.."

if [ $# -lt 2 ]; then
	echo "usage: $0 make|copy|run RELEASE [COMMAND...]" >&2
	exit 2
fi
action=$1 release=$2
shift 2
root=${WARPCUBE_ROOTS:-/var/cache/warpcube-ci}/$release

# The root reaches the mirror as this machine does.
eval "$(apt-config shell proxy Acquire::http::Proxy)"
proxy=${proxy:-${http_proxy:-}}

# The mounts are in a namespace of their own, so they end with the command, however it ends.
run() {
	cp /etc/hosts /etc/resolv.conf "$root/etc"
	# shellcheck disable=SC2016 # the inner shell expands them
	unshare --mount sh -ec '
		mount --bind "$0" "$0"
		for folder in dev proc sys; do
			mount --rbind "/$folder" "$0/$folder"
		done
		exec chroot "$0" "$@"' "$root" \
		env -i -C /warpcube HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 \
		${proxy:+"http_proxy=$proxy"} "$@"
}

copy() {
	rm -rf --one-file-system "${root:?}/warpcube"
	mkdir "$root/warpcube"
	tar -c --anchored --exclude='./build*' --exclude=./.git . | tar -x -C "$root/warpcube"
}

# Where this machine's own release comes from.
mirror() {
	own=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
	# shellcheck disable=SC2016 # apt expands it
	apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $own" | head -n 1
}

# Without "set -e", which does not hold in a condition.
make_root() {
	[ "$(id -u)" -eq 0 ] || { echo "only root can make one" >&2 && return 1; }
	sim/setup.sh roots || return
	if [ ! -e "$root/.made" ]; then
		echo "making $root with debootstrap"
		rm -rf --one-file-system "${root:?}" && mkdir -p "$root" || return
		http_proxy=$proxy debootstrap --variant=minbase "$release" "$root" "$(mirror)" \
			>"$root.log" 2>&1 || { tail -n 20 "$root.log" >&2 && return 1; }
		touch "$root/.made"
	fi
	copy && run dpkg --configure -a && run sim/setup.sh base
}

case $action in
make)
	make_root && exit
	cat >&2 <<-MESSAGE
		********************************************************************************
		*** A root of Debian $release could NOT be made, so NOTHING was tested on it.
		********************************************************************************
	MESSAGE
	exit 1
	;;
copy) copy ;;
run) run "$@" ;;
*)
	echo "$0: there is no action $action" >&2
	exit 2
	;;
esac
