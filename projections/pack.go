package projections

import (
	"time"

	"github.com/roamlog/roamlog/projections/internal/packed"
	"github.com/roamlog/roamlog/subscriber"
)

// The packed form of a record is described once, by the pack methods below,
// which a packer walks in either direction.

func (s *Subscriber) pack(p *packed.Packer) {
	packed.Number(p, &s.Version)
	packed.Number(p, &s.Seq)
	p.Profile(&s.Profile)
	packed.Digits(p, &s.MSISDN)
	packed.Word(p, &s.Shared)
	packed.Words(p, &s.Own)
	packed.Number(p, &s.Age)
	packed.Digits(p, &s.IMEI)
	s.packSIM(p)
	s.CS.pack(p)
	s.PS.pack(p)
	s.Auth.pack(p)
	s.Messages.pack(p)
	s.Trace.pack(p)
	s.Observations.pack(p)
	visitor, password, eps := s.Visitor != nil, s.Password != BarringPassword{}, s.EPS.Node != ""
	if p.Flags(&s.CheckSS, &visitor, &s.SGSNTried, &password, &eps); visitor {
		if p.Reading {
			s.Visitor = new(Visitor)
		}
		s.Visitor.pack(p)
	}
	if eps {
		s.EPS.pack(p)
	}
	if password {
		packed.Text(p, &s.Password.Digest)
		packed.Number(p, &s.Password.WrongAttempts)
	}
	for i := range packed.Length(p, &s.Owed) {
		s.Owed[i].pack(p)
	}
}

func (r *Registration) pack(p *packed.Packer) {
	if packed.Word(p, &r.Node); r.Node != "" {
		packed.Word(p, &r.Protocol)
		packed.Word(p, &r.MSC)
		packed.Text(p, &r.LMSI)
		packed.Word(p, &r.SGSNAddress)
		packed.Number(p, &r.Features)
		packed.Words(p, &r.PagingArea)
		p.Time(&r.Since)
		r.Updated = r.Since.Add(time.Microsecond * time.Duration(p.Uint(uint64(r.Updated.Sub(r.Since).Microseconds()))))
		packed.Word(p, &r.Restriction)
		mme := r.Realm != "" || r.PLMN != ""
		if p.Flags(&r.Purged, &r.DownloadFailed, &mme, &r.RoamingRetry); mme {
			packed.Word(p, &r.Realm)
			packed.Word(p, &r.PLMN)
		}
	}
	packed.Words(p, &r.Retained)
}

func (e *PendingOperation) pack(p *packed.Packer) {
	packed.Number(p, &e.Seq)
	packed.Word(p, &e.Operation)
	packed.Word(p, &e.Domain)
	packed.Word(p, &e.Node)
	packed.Word(p, &e.Cancel)
	packed.Text(p, &e.LMSI)
	packed.Word(p, &e.Protocol)
	if e.Domain != subscriber.CS && e.Domain != subscriber.PS && e.Domain != "" {
		packed.Word(p, &e.Realm)
		packed.Word(p, &e.PLMN)
	}
	packed.Word(p, &e.MTRF)
}
