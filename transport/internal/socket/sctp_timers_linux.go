package socket

import (
	"encoding/binary"
	"errors"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"

	"github.com/roamlog/roamlog/internal/setting"
)

// The socket options of RFC 6458, 8.1, as Linux lays them out. A field that is
// zero leaves its value as it is.
type (
	rtoInfo struct {
		_                    int32 // the association
		Initial, Most, Least uint32
	}
	associationParams struct {
		_       int32
		Retries uint16
		_       [14]byte
	}
	peerAddressParams struct {
		_         int32
		_         [128]byte // the address, here all of them
		Heartbeat uint32
		Retries   uint16
		_         uint32 // the path MTU
		SACKDelay uint32
		Flags     uint32
		_         [6]byte
	}
)

// apply sets the timers on a socket, from which its associations inherit them.
func (t *SCTPOptions) apply(fd int) error {
	const enableHeartbeat, enableSACKDelay = 1 << 0, 1 << 5
	ms := func(d time.Duration) uint32 { return uint32(d.Milliseconds()) }
	path := peerAddressParams{Heartbeat: ms(t.Heartbeat), Retries: t.PathRetries, SACKDelay: ms(t.SACKDelay), Flags: enableHeartbeat}
	if t.SACKDelay > 0 {
		path.Flags |= enableSACKDelay
	}
	if err := setOption(fd, sctp.SCTP_RTOINFO, rtoInfo{Initial: ms(t.RTOInitial), Most: ms(t.RTOMax), Least: ms(t.RTOMin)}); err != nil {
		name := "sctp-rto-max"
		if t.RTOMax == 0 {
			name = "sctp-rto-min"
		}
		return setting.Errorf(name, "the kernel's other bound contradicts it, so give both sctp-rto-min and sctp-rto-max: %w", err)
	}
	return errors.Join(
		setOption(fd, sctp.SCTP_ASSOCINFO, associationParams{Retries: t.AssociationRetries}),
		setOption(fd, sctp.SCTP_PEER_ADDR_PARAMS, path),
	)
}

func setOption[T any](fd, name int, value T) error {
	b, err := binary.Append(nil, binary.NativeEndian, value)
	if err != nil {
		return err
	}
	return syscall.SetsockoptString(fd, sctp.SOL_SCTP, name, string(b))
}
