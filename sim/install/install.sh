#!/bin/sh
# Copies a build to $DESTDIR$PREFIX, in place of an earlier one; or with --remove, removes that.
# The command finds lib/warpcube from where it lies itself, so the result can be moved.
set -eu

case $PREFIX in
\~/*) PREFIX=$HOME${PREFIX#?} ;; # not every shell expands it after PREFIX=
esac
root=${DESTDIR:-}$PREFIX
command=$root/bin/warpcube
files=$root/lib/warpcube
docs=$root/share/doc/warpcube
manual=$root/share/man/man1/warpcube.1

if [ "$1" = --remove ]; then
	rm -rf -- "$command" "$files" "$docs" "$manual"
	exit
fi

umask 022
if ! mkdir -p -- "$root/bin" "$root/lib" "${docs%/*}" "${manual%/*}" || [ ! -w "$root/bin" ]; then
	echo "install: cannot write to $root. Use sudo, or PREFIX=~/.local" >&2
	exit 1
fi
"$0" --remove
cp -R -- "$1/share" "$files"
cp -R -- docs "$docs"
cp -- LICENSE NOTICES.md "$docs"
chmod -R u=rwX,go=rX -- "$files" "$docs"
install -m 644 -- "$1/warpcube.1" "$manual"
install -m 755 -- "$1/warpcube" "$command"
echo "installed $command"
