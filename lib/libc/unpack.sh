#!/bin/sh
# Copies the parts of Newlib's source that the build reads into FOLDER/source, unless they are
# there already. $NEWLIB_SOURCE is a release's tarball, or the folder that it unpacks to.
set -eu

folder=$1
[ ! -d "$folder/source/libc" ] || exit 0

fail() {
	echo "$*" >&2
	exit 1
}

case ${NEWLIB_SOURCE:-} in
"") fail "Newlib's source is missing. Run \"make setup all\", or give the path of its tarball or" \
	"folder: make NEWLIB_SOURCE=newlib-4.5.0.20241231.tar.gz" ;;
\~/*) NEWLIB_SOURCE=$HOME${NEWLIB_SOURCE#?} ;; # not every shell expands it after a =
esac
[ -e "$NEWLIB_SOURCE" ] || fail "NEWLIB_SOURCE: there is no $NEWLIB_SOURCE"

rm -rf "$folder/unpacked" "$folder/draft"
mkdir "$folder/unpacked" "$folder/draft"
release=$NEWLIB_SOURCE
if [ ! -d "$release" ]; then
	release=$folder/unpacked
	tar -xf "$NEWLIB_SOURCE" -C "$release" --strip-components=1 --wildcards --no-wildcards-match-slash \
		'*/newlib/lib[cm]' '*/include' '*/COPYING.NEWLIB' ||
		fail "NEWLIB_SOURCE: $NEWLIB_SOURCE is not the tarball of a Newlib release"
fi
[ -d "$release/newlib/libc" ] ||
	fail "NEWLIB_SOURCE: $NEWLIB_SOURCE is not the top folder of a Newlib release"
cp -R "$release/newlib/libc" "$release/newlib/libm" "$release/include" "$release/COPYING.NEWLIB" \
	"$folder/draft"
chmod -R u+w "$folder/draft"

# newlib.mk compiles many files as one, and this header has no guard against a second #include.
sed -i '1i #pragma once' "$folder/draft/libm/common/fdlibm.h"

mv -T "$folder/draft" "$folder/source"
rm -rf "$folder/unpacked"
