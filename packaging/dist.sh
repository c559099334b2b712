#!/usr/bin/env bash
# Builds static binaries and Debian packages into dist/, with checksums.
#
#   ARCHS    Go's names of the architectures (amd64 arm64)
#   VERSION  the version (what version.sh prints)
#   DEB_MAINTAINER  the package's Maintainer field (roamlog)
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

GO=${GO:-go}
nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
build=github.com/roamlog/roamlog/internal/build

version=${VERSION:-$(packaging/version.sh)}
version=${version#v}
if [[ ! $version =~ ^[0-9][0-9A-Za-z.+-]*$ ]]; then
	echo "dist: VERSION is \"$version\": expected one such as 1.2.0 or 1.2.0-rc1" >&2
	exit 1
fi
commit=
if [[ -e .git ]] && commit=$(git rev-parse -q --verify HEAD); then
	SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct)}
	export SOURCE_DATE_EPOCH
fi

# Debian sorts a pre-release before its release by ~, and takes - for its own revision.
prerelease=${version/-/\~}
export DEB_VERSION=${prerelease//-/.} DEB_MAINTAINER=${DEB_MAINTAINER:-roamlog} DEB_ARCH BINARY

rm -rf dist
mkdir dist
for DEB_ARCH in ${ARCHS:-amd64 arm64}; do
	BINARY=dist/roamlog_${version}_linux_$DEB_ARCH
	CGO_ENABLED=0 GOOS=linux GOARCH=$DEB_ARCH $GO build -o "$BINARY" \
		-ldflags "-s -w -X $build.version=$version -X $build.commit=$commit" ./cmd/roamlog
	$GO run "$nfpm" package --config packaging/nfpm.yaml --packager deb --target "dist/roamlog_${version}_$DEB_ARCH.deb"
done
cd dist
sha256sum roamlog_* | tee SHA256SUMS
