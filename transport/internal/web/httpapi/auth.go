package httpapi

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/auc"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// keyOf returns the SIM's key with its OPc, or nil if auth says nothing of it.
func keyOf(auth *api.Auth) (*subscriber.SIMKey, error) {
	algorithm := cmp.Or(auth.Algorithm, subscriber.Milenage)
	operator, field := auth.OPc, "auth.opc"
	if auth.OP != "" {
		operator, field = auth.OP, "auth.op"
	}
	switch err := algorithm.Check(); {
	case err != nil:
		return nil, inField("auth.algorithm", err)
	case auth.K == "" && operator != "":
		return nil, inField("auth.k", errors.New("this field is required"))
	case auth.K == "" && auth.Algorithm == "":
		return nil, nil
	case auth.K == "":
		return &subscriber.SIMKey{Algorithm: algorithm}, nil
	case auth.OPc != "" && auth.OP != "":
		return nil, inField("auth.op", errors.New("give op or opc, not both"))
	case operator == "" && algorithm.OPcSize() > 0:
		return nil, inField("auth.opc", errors.New("this field is required, or op in its place, or an algorithm that has neither"))
	}
	k, badK := secretOf(auth.K)
	opc, badOPc := secretOf(operator)
	if err := cmp.Or(inField("auth.k", badK), inField(field, badOPc)); err != nil {
		return nil, err
	}
	key := subscriber.SIMKey{Algorithm: algorithm, K: k, OPc: opc}
	if fault, wrong := errors.AsType[*subscriber.FieldError](key.Check()); wrong {
		if fault.Field == "k" {
			field = "auth.k"
		}
		return nil, inField(field, fault.Err)
	}
	if auth.OP != "" {
		key.OPc = auc.OPc(key)
	}
	return &key, nil
}

func key2GOf(auth *api.Auth) (*subscriber.SIMKey, error) {
	switch {
	case auth.Ki2G == "" && auth.Algorithm2G == "":
		return nil, nil
	case auth.Ki2G == "" && auth.Algorithm2G == api.No2GKey:
		return new(subscriber.SIMKey), nil
	case auth.Algorithm2G == "":
		return nil, inField("auth.algorithm_2g", errors.New("this field is required with ki_2g"))
	}
	ki, err := secretOf(auth.Ki2G)
	return &subscriber.SIMKey{Algorithm: auth.Algorithm2G, K: ki}, cmp.Or(inField("auth.algorithm_2g", auth.Algorithm2G.Check()), inField("auth.ki_2g", err))
}

// secretOf reads a key of 128 or 256 bits, or none. Its errors do not quote it.
func secretOf(text api.Secret) (subscriber.Secret, error) {
	const wideDigits = 64
	if text == "" {
		return nil, nil
	}
	if wide, err := hex.DecodeString(string(text)); err == nil && len(text) == wideDigits {
		return wide, nil
	}
	key, err := subscriber.ParseKey(string(text))
	return key[:], err
}

func settingsOf(auth *api.Auth) (s commands.AuthSettings, _ error) {
	if s.SQN = subscriber.SQN(auth.SQN); s.SQN > subscriber.MaxSQN {
		return s, inField("auth.sqn", errors.New("an SQN has 48 bits"))
	}
	if auth.AMF != "" {
		amf, err := strconv.ParseUint(auth.AMF, 16, 16)
		if err != nil || len(auth.AMF) != 4 {
			return s, inField("auth.amf", errors.New("an AMF has four hexadecimal digits"))
		}
		s.AMF = new(subscriber.AMF(amf))
	}
	return s, nil
}

// authenticationOf returns nil if the authentication centre holds nothing.
func authenticationOf(s *projections.Subscriber) *api.Authentication {
	if !s.HasKeys() && s.Auth.SEQ == 0 && s.Auth.AMF == 0 {
		return nil
	}
	doc := &api.Authentication{AMF: fmt.Sprintf("%04x", uint16(s.Auth.AMF)), SQN: uint64(subscriber.NewSQN(s.Auth.SEQ, 0))}
	if doc.Algorithm, doc.Algorithm2G = new(s.SIMKeys()).Algorithms(); doc.Algorithm == "" {
		doc.Algorithm, doc.Algorithm2G = doc.Algorithm2G, ""
	}
	return doc
}
