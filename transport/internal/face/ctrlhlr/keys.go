package ctrlhlr

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/auc"
	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	errFormat    refusal = "Invalid format."
	errAlgorithm refusal = "Unknown auth algorithm."
	errKey       refusal = "Invalid KI."
	errOPc       refusal = "Invalid OP/OPC."
)

const (
	// secret stands where osmo-hlr shows a key, so that the other fields keep their places.
	// It is no hexadecimal, so a script that copies it cannot store a wrong key.
	secret = "(secret)"
	// indBits is the length of IND in the register's SQNs. They rise in each slot of a SIM
	// with any other length too, so every length that osmo-hlr takes is taken.
	indBits, maxINDBits = "5", 28
)

// algorithmName spells an algorithm as osmo-hlr does: MILENAGE, XOR-2G, COMP128v1.
func algorithmName(a subscriber.Algorithm) string {
	return strings.Replace(strings.ToUpper(string(a)), "128V", "128v", 1)
}

func algorithmsOf(s *projections.Subscriber) (usim, gsm string) {
	keys := s.SIMKeys()
	a, b := keys.Algorithms()
	return algorithmName(a), algorithmName(b)
}

func keyInfo(s *projections.Subscriber) (text string) {
	usim, gsm := algorithmsOf(s)
	if gsm != "" {
		text = row("aud2g.algo", gsm) + row("aud2g.ki", secret)
	}
	if usim != "" {
		text += row("aud3g.algo", usim) + row("aud3g.k", secret) + row("aud3g.opc", secret) +
			row("aud3g.ind_bitlen", indBits) + row("aud3g.sqn", fmt.Sprint(uint64(subscriber.NewSQN(s.Auth.SEQ, 0))))
	}
	return text
}

func getKey2G(s *projections.Subscriber) string {
	if _, gsm := algorithmsOf(s); gsm != "" {
		return gsm + "," + secret
	}
	return none
}

func getKey3G(s *projections.Subscriber) string {
	if usim, _ := algorithmsOf(s); usim != "" {
		return strings.Join([]string{usim, secret, "OPC", secret, indBits}, ",")
	}
	return none
}

// setKey2G reads none, or ALGORITHM,KI.
func setKey2G(value string) (c commands.Amendment, err error) {
	name, ki, whole := strings.Cut(value, ",")
	switch c.GSM = new(subscriber.SIMKey); {
	case strings.EqualFold(name, none):
		return c, nil
	case !whole:
		return c, errUnverified
	case strings.EqualFold(name, "xor"): // which osmo-hlr computed as xor-3g, until it had both
		name = string(subscriber.XOR3G)
	}
	if c.GSM.Algorithm, err = idtext.Algorithm2G(name); err != nil {
		return c, errAlgorithm
	}
	if ki == "" {
		return c, errFormat
	}
	if c.GSM.K, err = hex.DecodeString(ki); err != nil || c.GSM.Check() != nil {
		return c, errKey
	}
	return c, nil
}

// setKey3G reads none, or ALGORITHM,K,op|opc,VALUE[,IND_BITLEN]. XOR needs only its K.
func setKey3G(value string) (c commands.Amendment, err error) {
	fields, key := strings.Split(value, ","), new(subscriber.SIMKey)
	switch c.USIM = key; {
	case strings.EqualFold(fields[0], none):
		return c, nil
	case len(fields) == 1:
		return c, errUnverified
	}
	if key.Algorithm, err = idtext.Algorithm(fields[0]); err != nil || !key.Algorithm.ForUSIM() {
		return c, errAlgorithm
	}
	if fields[1] == "" {
		return c, errFormat
	}
	key.OPc = make(subscriber.Secret, key.Algorithm.OPcSize()) // so that only K is checked
	if key.K, err = hex.DecodeString(fields[1]); err != nil || key.Check() != nil {
		return c, errKey
	}
	if len(fields) == 2 && len(key.OPc) == 0 {
		return c, nil
	}
	return c, readOperatorKey(key, fields[2:])
}

// readOperatorKey reads op|opc,VALUE[,IND_BITLEN].
func readOperatorKey(key *subscriber.SIMKey, fields []string) error {
	if len(fields) < 2 || len(fields) > 3 || !strings.EqualFold(fields[0], "op") && !strings.EqualFold(fields[0], "opc") {
		return errFormat
	}
	if len(key.OPc) > 0 { // osmo-hlr wants one for XOR too, and does not use it
		var err error
		if key.OPc, err = hex.DecodeString(fields[1]); err != nil || key.Check() != nil {
			return errOPc
		}
		if strings.EqualFold(fields[0], "op") {
			key.OPc = auc.OPc(*key)
		}
	}
	if len(fields) == 3 {
		if bits, err := strconv.ParseUint(fields[2], 10, 8); err != nil || bits > maxINDBits {
			return errFormat
		}
	}
	return nil
}
