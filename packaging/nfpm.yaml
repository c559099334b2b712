# The Debian package. dist.sh sets the variables.
name: roamlog
version: ${DEB_VERSION}
version_schema: none
arch: ${DEB_ARCH}
platform: linux
section: net
priority: optional
maintainer: ${DEB_MAINTAINER}
description: |
  subscriber location register that never forgets
  A home location register (HLR) that speaks MAP, GSUP and S6a, records every
  change as an immutable event, and streams the events on NATS.
depends: [passwd]
suggests: [bash-completion]
umask: 0o022

contents:
  - { src: "${BINARY}", dst: /usr/bin/roamlog, expand: true }
  - { src: packaging/roamlog.yaml, dst: /etc/roamlog/roamlog.yaml, type: config|noreplace, file_info: { mode: 0o640 } }
  - { src: packaging/roamlog.service, dst: /usr/lib/systemd/system/roamlog.service }
  - { src: cmd/roamlog/completion/roamlog.bash, dst: /usr/share/bash-completion/completions/roamlog }
  - { src: cmd/roamlog/completion/roamlog.zsh, dst: /usr/share/zsh/vendor-completions/_roamlog }
  - { src: cmd/roamlog/completion/roamlog.fish, dst: /usr/share/fish/vendor_completions.d/roamlog.fish }
  - { src: README.md, dst: /usr/share/doc/roamlog/README.md }
  - { src: docs, dst: /usr/share/doc/roamlog/docs, type: tree }
  - { src: packaging/monitoring/alerts.yaml, dst: /usr/share/roamlog/monitoring/alerts.yaml }
  - { src: packaging/monitoring/dashboard.json, dst: /usr/share/roamlog/monitoring/dashboard.json }

scripts:
  postinstall: packaging/debian/postinst
  preremove: packaging/debian/prerm
  postremove: packaging/debian/postrm
