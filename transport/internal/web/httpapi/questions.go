package httpapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// question describes a GET about the past, all of which may have expired.
func question(path, id, summary string, failures ...int) huma.Operation {
	return route(http.MethodGet, path, id, summary, append(failures, http.StatusGone)...)
}

// A subjectParam is the part of a request that names whom it asks about.
type subjectParam interface {
	subject(context.Context, *server) (projections.Subject, error)
}

// subject refuses an IMSI without history, which is more likely mistyped than idle.
func (p IMSIParam) subject(ctx context.Context, s *server) (projections.Subject, error) {
	of := projections.Subject{IMSI: p.IMSI}
	if err := p.check(); err != nil {
		return of, err
	}
	switch head, err := s.Queries.Subscriber(ctx, p.IMSI); {
	case err != nil:
		return of, s.failure(err)
	case head.Version == 0:
		return of, s.withoutHistory(ctx, head)
	}
	return of, nil
}

// HolderParams name subscribers by what they held.
type HolderParams struct {
	MSISDN string `query:"msisdn" example:"999011000001" doc:"Whoever had this number at the time."`
	IMEI   string `query:"imei" example:"00101000000001" doc:"Whoever was in this device at the time. Its first 14 digits count."`
	ICCID  string `query:"iccid" example:"8900101000000000012" doc:"Whoever was on this SIM card at the time."`
}

func (p HolderParams) subject(context.Context, *server) (of projections.Subject, err error) {
	switch given := slices.DeleteFunc([]string{p.MSISDN, p.IMEI, p.ICCID}, func(text string) bool { return text == "" }); {
	case len(given) != 1:
		return of, invalid("query.msisdn", errors.New("give one of msisdn, imei and iccid"))
	case p.IMEI != "":
		of.IMEI, err = idtext.IMEI(p.IMEI)
		return of, invalid("query.imei", err)
	case p.ICCID != "":
		of.ICCID, err = idtext.ICCID(p.ICCID)
		return of, invalid("query.iccid", err)
	}
	of.MSISDN, err = idtext.MSISDN(p.MSISDN)
	return of, invalid("query.msisdn", err)
}

// ListParams select a page of what happened in a period.
type ListParams struct {
	PeriodParams
	PageParams
}

// pageAbout runs a query for one page of a subject's list of that name.
func pageAbout[T any](ctx context.Context, s *server, name string, of projections.Subject, in ListParams,
	query func(p projections.Period, after uint64) (projections.Page[T, uint64], error),
) ([]T, api.Page, error) {
	l, queue := list(name+string(of.IMSI)+"/"+string(of.MSISDN)+"/"+string(of.IMEI)+string(of.ICCID)), s.scans
	if of != (projections.Subject{}) {
		queue = s.lookups
	}
	from, to, badPeriod := in.period()
	after, badPlace := l.number(in.Cursor)
	if err := cmp.Or(badPeriod, badPlace); err != nil {
		return nil, api.Page{}, err
	}
	page, err := inTurn(ctx, queue, func() (projections.Page[T, uint64], error) {
		return query(projections.Period{From: from, To: to}, after)
	})
	if err != nil {
		return nil, api.Page{}, s.failure(err)
	}
	var end api.Page
	if page.Next != 0 {
		end = l.page(strconv.FormatUint(page.Next, 10))
	}
	end.ExpiredBefore, end.Uncertain = page.ExpiredBefore, s.withFuture(page.Uncertain, from, to)
	s.suggestSubject(ctx, end.Uncertain, of)
	return append([]T{}, page.Items...), end, nil
}

// number is position for a list whose places are numbers.
func (l list) number(c api.Cursor) (uint64, error) {
	position, err := l.position(c)
	if position == "" {
		return 0, err
	}
	n, err := strconv.ParseUint(position, 10, 64)
	if err != nil {
		return 0, badCursor()
	}
	return n, nil
}

// disclosedIMSIs returns the subscribers of an answer. One that was asked about by IMSI
// is among them, since an empty answer tells of it too.
func disclosedIMSIs[T any](of projections.Subject, items []T, imsi func(T) subscriber.IMSI) []subscriber.IMSI {
	if of.IMSI != "" {
		return []subscriber.IMSI{of.IMSI}
	}
	return imsisOf(items, imsi)
}
