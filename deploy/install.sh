#!/bin/bash
# install.sh TARBALL [PREFIX]: installs the file from "npm pack" as PREFIX/bin/brasa, with locked dependencies.
# "npm install --global" would take the newest that package.json allows, so two hosts could differ.
set -euo pipefail
umask 022
tarball=${1:?Give the file that "npm pack" made}
prefix=${2:-/usr/local}
modules=$prefix/lib/node_modules

mkdir -p "$modules" "$prefix/bin"
draft=$(mktemp -d "$modules/.brasa-XXXXXX")
trap 'rm -rf "$draft"' EXIT
tar -xzf "$tarball" -C "$draft" --no-same-owner
# npm never packs the lock file in its own place, so the "prepack" script puts a copy in dist/.
cp "$draft/package/dist/package-lock.json" "$draft/package/"
(cd "$draft/package" && npm ci --omit=dev --ignore-scripts --no-audit --no-fund)

# An earlier version stays until the new one is complete.
if [ -e "$modules/brasa" ]; then mv "$modules/brasa" "$draft/earlier"; fi
mv "$draft/package" "$modules/brasa"
ln -sfn ../lib/node_modules/brasa/dist/cli.js "$prefix/bin/brasa"
