package api

import (
	"context"
	"net/http"

	"github.com/roamlog/roamlog/subscriber"
)

// A BarringPassword lets a subscriber control call barring from the handset.
type BarringPassword struct {
	Password subscriber.BarringPassword `json:"password" example:"1234" doc:"Four digits. It is never shown again."`
}

// SetBarringPassword sets the password, and forgives wrong attempts. An empty one
// removes it, so that only the operator controls the subscriber's barring.
func (c *Client) SetBarringPassword(ctx context.Context, imsi subscriber.IMSI, password subscriber.BarringPassword) error {
	r := request{method: http.MethodDelete, path: subscriberPath(imsi) + "/barring-password"}
	if password != "" {
		r.method, r.body = http.MethodPut, &BarringPassword{password}
	}
	_, _, err := call[struct{}](ctx, c, r)
	return err
}

// A Facility is one step of a visitor's use of a supplementary service or USSD.
type Facility struct {
	IMSI      subscriber.IMSI `json:"imsi" example:"001010000000001"`
	Component string          `json:"component" doc:"One component of GSM 04.80, in hexadecimal digits."`
	Procedure string          `json:"procedure,omitempty" doc:"It comes with an invoke for the handset, and goes back with the answer."`
}

// PassOn has a VLR send a handset's component to its HLR, and returns the next for the handset.
func (c *Client) PassOn(ctx context.Context, f Facility) (*Facility, error) {
	return post[Facility](ctx, c, "/v1/vlr/facilities", &f)
}
