package ussd

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// maxReply bounds the body of an application's reply.
const maxReply = 4 << 10

// A step is what an application is posted for each thing that a subscriber sends.
type step struct {
	Session string            `json:"session"`
	Step    int               `json:"step"`
	IMSI    subscriber.IMSI   `json:"imsi"`
	MSISDN  subscriber.Number `json:"msisdn,omitempty"`
	Dialled string            `json:"dialled"`
	Text    string            `json:"text"`
}

// A reply is the application's next text. With More, the subscriber is to answer it.
type reply struct {
	Text string `json:"text"`
	More bool   `json:"more"`
}

// newClient follows no redirection, so that what subscribers type goes only where the
// operator has said.
func newClient() *http.Client {
	return &http.Client{
		Timeout:       AnswerWithin,
		Transport:     &http.Transport{MaxIdleConnsPerHost: 32, IdleConnTimeout: time.Minute},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func (r *Router) overHTTP(ctx context.Context, to Route, c *Call) (*gsmmap.USSDRes, error) {
	next := step{Session: rand.Text(), IMSI: c.IMSI, MSISDN: c.MSISDN, Dialled: c.dialled, Text: c.dialled}
	for next.Step = 1; next.Step <= MaxSteps; next.Step++ {
		text, more, err := r.post(ctx, to.target, &next)
		if err != nil {
			return nil, fmt.Errorf("the application of %s: %w", to.prefix, err)
		}
		if !more {
			return text, nil
		}
		answer, err := c.Prompt(ctx, gsmmap.UnstructuredSSRequest, &gsmmap.USSDArg{USSDDataCodingScheme: text.USSDDataCodingScheme, USSDString: text.USSDString})
		if err != nil {
			return nil, err
		}
		if next.Text, err = Decode(answer.USSDDataCodingScheme, answer.USSDString); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("the application of %s goes on beyond %d steps", to.prefix, MaxSteps)
}

func (r *Router) post(ctx context.Context, address string, s *step) (text *gsmmap.USSDRes, more bool, _ error) {
	body, _ := json.Marshal(s) // plain data: it cannot fail
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return nil, false, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := r.client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return nil, false, failed.Err // without the URL, which may hold a secret
	} else if err != nil {
		return nil, false, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, false, fmt.Errorf("it answers with status %d", response.StatusCode)
	}
	var got reply
	// The decoder's error could quote what the subscriber typed.
	if json.NewDecoder(io.LimitReader(response.Body, maxReply)).Decode(&got) != nil {
		return nil, false, errors.New(`its reply is not JSON such as {"text": "Hello", "more": false}`)
	}
	text, err = Encode(got.Text)
	return text, got.More, err
}
