#!/usr/bin/env bash
# Prints the version of this tree. Later commits sort later.
#
#   1.2.0                         at the tag v1.2.0
#   1.2.0+3.g1a2b3c4              three commits after it
#   0.0.0-20260102150405.1a2b3c4  without a tag: the commit's time and name
#   0.0.0-unknown                 without git
#
# Uncommitted changes add +dirty.
set -euo pipefail
cd "$(dirname "$0")/.."

# Without the first test, git would describe a repository that this tree lies in.
if [[ ! -e .git ]] || ! commit=$(git rev-parse -q --verify --short HEAD); then
	echo 0.0.0-unknown
	exit
fi
if tag=$(git describe --tags --match 'v[0-9]*' --abbrev=0 2>/dev/null); then
	version=${tag#v}
	since=$(git rev-list --count "$tag..HEAD")
	((since == 0)) || version+=+$since.g$commit
else
	version=0.0.0-$(TZ=UTC git log -1 --format=%cd --date=format-local:%Y%m%d%H%M%S).$commit
fi
git diff --quiet HEAD || version+=+dirty
echo "$version"
