package httpapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/internal/timetext"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func (s *server) extractRoutes(routes huma.API) {
	huma.Register(routes, question("/v1/extract", "findExtract", "Prove the stays of a subscriber, number, card, device or node", http.StatusNotFound),
		func(ctx context.Context, in *provenInput) (*answer[*proof.Extract], error) {
			// Programs that watch the access log know the taking of an extract by this name.
			who := callerOf(ctx)
			who.asks.Route = "getExtract"
			x, err := s.prove(withCaller(ctx, who), in, nil)
			return &answer[*proof.Extract]{x}, err
		})
	report := question("/v1/report", "getReport", "Write those stays as a page that holds their proof", http.StatusNotFound)
	report.Responses = map[string]*huma.Response{"200": {
		Description: "One HTML file, which verifies only as it is sent.",
		Content:     map[string]*huma.MediaType{"text/html": {}},
	}}
	huma.Register(routes, report, s.writeReport)
}

type provenInput struct {
	IMSI string `query:"imsi" example:"001010000000001" doc:"This subscriber."`
	HolderParams
	Node string `query:"node" maxLength:"255" pattern:"^[ -~]+$" patternDescription:"printable ASCII" example:"999020000001" doc:"Whoever this node served."`
	At   string `query:"at" example:"2026-01-31T12:00:00Z" doc:"An instant, in place of a period."`
	PeriodParams
	InParts bool   `query:"in_parts" doc:"With node: answer with as many subscribers as one extract holds. The answer's part says whether more remain."`
	After   string `query:"after" doc:"With in_parts: begin after this IMSI, at which the part before ended."`
}

// after returns the IMSI after which a part begins, if there is one.
func (in *provenInput) after() (subscriber.IMSI, error) {
	switch {
	case in.InParts && in.Node == "":
		return "", invalid("query.in_parts", errors.New("only the answer about a node comes in parts"))
	case in.After == "":
		return "", nil
	case !in.InParts:
		return "", invalid("query.after", errors.New("it needs in_parts=true"))
	}
	imsi, err := idtext.IMSI(in.After)
	if err != nil {
		return "", invalid("query.after", err)
	}
	return imsi, nil
}

func (in *provenInput) question(ctx context.Context, s *server) (q projections.Question, err error) {
	if q.Period, err = in.periodOrInstant(); err != nil {
		return q, err
	}
	switch given := slices.DeleteFunc([]string{in.IMSI, in.MSISDN, in.IMEI, in.ICCID, in.Node}, func(text string) bool { return text == "" }); {
	case len(given) != 1:
		return q, invalid("query.imsi", errors.New("give one of imsi, msisdn, imei, iccid and node"))
	case in.Node != "":
		q.Node, err = s.nodeMeant(ctx, NodeParam{in.Node})
		err = blame("query.node", err)
	case in.IMSI != "":
		q.Subject, err = s.ownSubscriber(ctx, in.IMSI)
	default:
		q.Subject, err = in.subject(ctx, s)
	}
	return q, err
}

func (in *provenInput) periodOrInstant() (p projections.Period, err error) {
	if in.At == "" {
		p.From, p.To, err = in.period()
		return p, err
	}
	if in.From != "" || in.To != "" {
		return p, invalid("query.at", errors.New("give at for an instant, or from and to for a period"))
	}
	p.From, err = AtParam{At: in.At, TZ: in.TZ}.instant()
	p.To = p.From
	return p, err
}

// ownSubscriber refuses an IMSI of which this register has no history, and names the
// register that has it.
func (s *server) ownSubscriber(ctx context.Context, text string) (projections.Subject, error) {
	imsi, err := idtext.IMSI(text)
	if err != nil {
		return projections.Subject{}, invalid("query.imsi", err)
	}
	of, err := IMSIParam{imsi}.subject(ctx, s)
	if refusal, ok := errors.AsType[*huma.ErrorModel](err); ok && refusal.Status == http.StatusNotFound {
		if outside := s.rangeCheck(ctx)(imsi); outside != nil {
			return of, atFault(http.StatusNotFound, "query.imsi", outside.Error())
		}
	}
	return of, blame("query.imsi", err)
}

// blame moves a refusal from the path, where other routes have that parameter.
func blame(location string, err error) error {
	if refusal, ok := errors.AsType[*huma.ErrorModel](err); ok && len(refusal.Errors) > 0 {
		refusal.Errors[0].Location = location
	}
	return err
}

// prove returns an extract once the access is recorded. With a zone it is one for a report.
func (s *server) prove(ctx context.Context, in *provenInput, zone *time.Location) (*proof.Extract, error) {
	who := callerOf(ctx)
	if who.asks.Case == "" {
		return nil, invalid("query."+caseParameter, fmt.Errorf("an extract is signed for a case: give its reference with --case, case= or the header %s", api.CaseHeader))
	}
	after, badPart := in.after()
	asked, err := in.question(ctx, s)
	if err := cmp.Or(err, badPart); err != nil {
		return nil, err
	}
	past, err := s.settle(ctx, asked.Period)
	if err != nil {
		return nil, err
	}
	r := proof.Request{
		Question: asked, Case: who.asks.Case, AskedBy: who.token, Asked: past.now, Zone: zone, Uncertain: s.withFuture(nil, asked.To),
		InParts: in.InParts, After: after,
		Country: func(stay projections.EvidentStay) string { return string(s.countryOf(stay.Node, stay.PLMN)) },
	}
	if r.Period = past.Period; s.Ranges.divided() {
		r.Share = &proof.Share{Register: s.Ranges.Link.Name, Ranges: s.Ranges.Link.Ranges.Texts()}
	}
	queue := s.lookups
	if asked.Node != "" {
		queue = s.scans
	}
	x, err := inTurn(ctx, queue, func() (*proof.Extract, error) { return s.Proofs.Tree.Answer(ctx, past.checkpoint, s.Queries, r) })
	if errors.Is(err, proof.ErrTooLarge) && asked.Node != "" && !in.InParts {
		return nil, invalid("query.node", errors.New("it served too many subscribers for one file: ask for several, with roamlog report --in-parts, roamlog extract --in-parts or in_parts=true"))
	}
	if err != nil {
		return nil, s.proofFailure(err)
	}
	return x, s.recordExtract(ctx, x)
}

// recordExtract names everyone of whom an extract tells, a page of them in each event.
func (s *server) recordExtract(ctx context.Context, x *proof.Extract) error {
	told := []subscriber.IMSI{x.IMSI}
	for _, proven := range x.Events {
		told = append(told, proven.Event.IMSI)
	}
	for _, state := range x.Answer.ExpiredStates {
		told = append(told, state.IMSI)
	}
	told = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(told))), func(imsi subscriber.IMSI) bool { return imsi == "" })
	for ; len(told) > api.MaxLimit; told = told[api.MaxLimit:] {
		if err := s.recordAccess(ctx, told[:api.MaxLimit]...); err != nil {
			return err
		}
	}
	return s.recordAccess(ctx, told...)
}

// A settledPeriod has ended, and its checkpoint has every event of it.
type settledPeriod struct {
	projections.Period
	now        time.Time
	checkpoint proof.Checkpoint
}

// settle cuts a period short where the register's knowledge ends, so that nothing is
// signed about the future, nor about what a standby has not heard yet.
func (s *server) settle(ctx context.Context, p projections.Period) (settledPeriod, error) {
	now := s.Now().UTC().Truncate(time.Microsecond)
	known := now
	if p.From.After(now.Add(clockSlack)) {
		return settledPeriod{}, invalid("query", fmt.Errorf("%s has not come yet, and nothing is signed about the future: it is now %s",
			p.From.UTC().Format(time.RFC3339), now.Format(time.RFC3339)))
	}
	if member := s.Cluster.Member; member != nil && member.Refusal() != nil {
		if known = member.Lag().AsOf; known.IsZero() || p.From.After(known) {
			return settledPeriod{}, huma.Error503ServiceUnavailable("this standby may not have the events of that time yet: ask again, or ask the active member")
		}
	}
	earlier := func(a, b time.Time) time.Time { return slices.MinFunc([]time.Time{a, b}, time.Time.Compare) }
	p.To = earlier(cmp.Or(p.To, now), earlier(known, now))
	p.From = earlier(p.From, p.To)
	// A command that was decided before now may not be durable yet, and so in no checkpoint.
	if err := s.Register.Read(ctx, (*projections.Views).Seq); err != nil {
		return settledPeriod{}, s.failure(err)
	}
	checkpoint, err := s.Proofs.Tree.Checkpoint(ctx)
	if err != nil {
		return settledPeriod{}, s.proofFailure(err)
	}
	return settledPeriod{p, now, checkpoint}, nil
}

type reportOutput struct {
	ContentType string `header:"Content-Type"`
	Disposition string `header:"Content-Disposition"`
	Body        []byte
}

func (s *server) writeReport(ctx context.Context, in *provenInput) (*reportOutput, error) {
	zone, err := timetext.Zone(in.TZ)
	if err != nil {
		return nil, invalid("query.tz", err)
	}
	x, err := s.prove(ctx, in, zone)
	if err != nil {
		return nil, err
	}
	page, err := x.Report()
	if err != nil {
		return nil, s.failure(err)
	}
	name := "report-" + x.Answer.Asked.Format("20060102-150405") + ".html"
	return &reportOutput{"text/html; charset=utf-8", `attachment; filename="` + name + `"`, page}, nil
}
