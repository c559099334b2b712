package subscriber

// A GroupID names a voice group, in up to eight digits (TS 23.003, 7.1).
type GroupID string

// Long reports whether the identity needs a VLR with [LongGroupID].
func (g GroupID) Long() bool { return len(g) > 6 }

func (g GroupID) normalise() error { return checkDigits("a group id", string(g), 1, 8) }

// A BroadcastGroup is a membership in the voice broadcast service (TS 43.069).
type BroadcastGroup struct {
	ID          GroupID `json:"id" doc:"Up to 8 digits."`
	MayInitiate bool    `json:"may_initiate,omitempty"`
}

// A VoiceGroup is a membership in the voice group call service (TS 43.068).
type VoiceGroup struct {
	ID               GroupID `json:"id" doc:"Up to 8 digits."`
	PrivilegedUplink bool    `json:"privileged_uplink,omitempty"`
	EmergencyUplink  bool    `json:"emergency_uplink,omitempty"`
	EmergencyReset   bool    `json:"emergency_reset,omitempty"`
}
