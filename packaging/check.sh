#!/usr/bin/env bash
# Checks what dist.sh built for this machine. It unpacks the package outside the
# checkout, and installs nothing.
set -euo pipefail
cd "$(dirname "$0")/../dist"

fail() {
	echo "check: $*" >&2
	exit 1
}

sha256sum --check --quiet SHA256SUMS
arch=$(dpkg --print-architecture)
packages=("$PWD"/roamlog_*_"$arch".deb)
package=${packages[0]}
[[ -f $package ]] || fail "dist/ has no package for $arch"

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
dpkg-deb --extract "$package" "$root"
dpkg-deb --control "$package" "$root/DEBIAN"
cmp roamlog_*_linux_"$arch" "$root/usr/bin/roamlog"
cd "$root"

roamlog() { env -i "$root/usr/bin/roamlog" "$@"; }

if ldd usr/bin/roamlog >/dev/null 2>&1; then
	fail "the binary is not static"
fi
version=$(basename "$package" "_$arch.deb")
[[ $(roamlog --version) == "roamlog ${version#roamlog_} "* ]] || fail "$version reports $(roamlog --version)"

grep -qx /etc/roamlog/roamlog.yaml DEBIAN/conffiles || fail "the configuration is no conffile"
[[ ! -e var ]] || fail "the package owns files under /var, which a purge would delete"
for script in postinst prerm postrm; do
	sh -n "DEBIAN/$script"
done
for file in doc/roamlog/{README.md,docs/install.md} roamlog/monitoring/{alerts.yaml,dashboard.json}; do
	[[ -s usr/share/$file ]] || fail "/usr/share/$file is missing"
done
roamlog completion bash | cmp - usr/share/bash-completion/completions/roamlog
roamlog completion zsh | cmp - usr/share/zsh/vendor-completions/_roamlog
roamlog completion fish | cmp - usr/share/fish/vendor_completions.d/roamlog.fish

if command -v systemd-analyze >/dev/null; then
	sed "s|^ExecStart=|&$root|" usr/lib/systemd/system/roamlog.service >roamlog.service
	# It exits with 0 over a misspelt key.
	complaints=$(systemd-analyze verify --man=no ./roamlog.service 2>&1) || fail "$complaints"
	[[ $complaints != *roamlog.service* ]] || fail "$complaints"
	systemd-analyze security --offline=yes --threshold=20 ./roamlog.service | tail -n 1
else
	echo "check: there is no systemd-analyze, so the unit is not checked" >&2
fi
if command -v promtool >/dev/null; then
	promtool check rules usr/share/roamlog/monitoring/alerts.yaml
fi

roamlog demo
echo "check: $(basename "$package") is good"
