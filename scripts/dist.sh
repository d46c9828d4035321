#!/usr/bin/env bash
# Packs a built `surety` into FOLDER/surety-VERSION-SYSTEM.tar.gz, with the archive's checksum
# beside it. The CAR, the schema and the example config all come from that binary.
#   dist.sh BINARY FOLDER
set -euo pipefail

if [ $# -ne 2 ]; then
    echo "usage: dist.sh BINARY FOLDER" >&2
    exit 2
fi
binary=$1
folder=$2
project=$(dirname "$0")/..

checksums() {
    if command -v sha256sum >/dev/null; then sha256sum "$@"; else shasum -a 256 "$@"; fi
}

version=$("$binary" --version)
name=surety-${version##* }-$(uname -m)-$(uname -s | tr '[:upper:]' '[:lower:]')

# Everything is made aside and moved in at the end, so a failure leaves no partial archive.
mkdir -p "$folder"
work=$(mktemp -d "$folder/.packing-XXXXXX")
trap 'rm -rf "$work"' EXIT
contents=$work/$name

mkdir "$contents"
install "$binary" "$contents/surety"
"$binary" bundle export "$contents/surety.car" >/dev/null
"$binary" bundle verify "$contents/surety.car"
"$binary" bundle inspect --json "$contents/surety.car" >"$contents/manifest.json"
"$binary" schema >"$contents/schema.json"
"$binary" install --example >"$contents/install.yaml"
cp -R "$project"/{README.md,LICENSE-*,docs} "$contents"
mkdir "$contents/fixtures"
cp -R "$project"/fixtures/{files,scenarios} "$contents/fixtures"

(
    cd "$contents"
    find . -type f | LC_ALL=C sort | while IFS= read -r file; do checksums "${file#./}"; done
) >"$work/SHA256SUMS"
mv "$work/SHA256SUMS" "$contents"

(
    cd "$work"
    tar --owner=0 --group=0 --numeric-owner -czf "$name.tar.gz" "$name"
    checksums "$name.tar.gz" >"$name.tar.gz.sha256"
)
mv "$work/$name.tar.gz" "$work/$name.tar.gz.sha256" "$folder"
echo "Wrote $folder/$name.tar.gz"
