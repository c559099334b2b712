package maphlr

import (
	"context"
	"errors"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// A Handset is one subscriber's session about supplementary services or USSD. Its
// operations are MAP's on every protocol, so the face on GSUP has one too.
type Handset struct {
	Register *commands.Register
	USSD     *ussd.Router
	By       events.Origin
	Who      commands.Identity
	Password func(context.Context, gsmmap.GuidanceInfo) (*gsmmap.Password, error)
	Prompt   ussd.Prompt
	// Report counts a fault, by its cause.
	Report func(cause string, err error)
}

// RegisterSS follows TS 29.002, 11.1.
func (s *Handset) RegisterSS(ctx context.Context, arg *gsmmap.RegisterSSArg) (*gsmmap.SSInfo, error) {
	c, err := registration(arg)
	if err != nil {
		return nil, s.refusal(err)
	}
	return s.change(ctx, arg.SSCode, c)
}

// EraseSS follows 11.2.
func (s *Handset) EraseSS(ctx context.Context, arg *gsmmap.SSForBSCode) (*gsmmap.SSInfo, error) {
	return s.change(ctx, arg.SSCode, requestOf(subscriber.EraseService, *arg))
}

// ActivateSS follows 11.3.
func (s *Handset) ActivateSS(ctx context.Context, arg *gsmmap.SSForBSCode) (*gsmmap.SSInfo, error) {
	return s.change(ctx, arg.SSCode, requestOf(subscriber.ActivateService, *arg))
}

// DeactivateSS follows 11.4.
func (s *Handset) DeactivateSS(ctx context.Context, arg *gsmmap.SSForBSCode) (*gsmmap.SSInfo, error) {
	return s.change(ctx, arg.SSCode, requestOf(subscriber.DeactivateService, *arg))
}

// InterrogateSS follows 11.5.
func (s *Handset) InterrogateSS(ctx context.Context, arg *gsmmap.SSForBSCode) (*gsmmap.InterrogateSSRes, error) {
	state, err := s.control(ctx, requestOf(subscriber.InterrogateService, *arg))
	if err != nil {
		return nil, err
	}
	return interrogated(state), nil
}

func (s *Handset) change(ctx context.Context, code gsmmap.SSCode, c commands.ControlService) (*gsmmap.SSInfo, error) {
	state, err := s.control(ctx, c)
	if err != nil {
		return nil, err
	}
	return changed(code, state), nil
}

func (s *Handset) control(ctx context.Context, c commands.ControlService) (subscriber.ServiceState, error) {
	c.Identity = s.Who
	state, err := s.Register.ControlService(ctx, s.By, c, s.askPassword)
	return state, s.refusal(err)
}

// RegisterPassword follows 11.7. All barring services have one password.
func (s *Handset) RegisterPassword(ctx context.Context, code *gsmmap.SSCode) (*gsmmap.Password, error) {
	if services := servicesOf(*code); *code != gsmmap.AllSS && (services == nil || !services[0].IsBarring()) {
		return nil, s.refusal(mapnode.Bad(gsmmap.UnexpectedDataValue, "SS code", errors.New("only call barring has a password")))
	}
	password, err := s.Register.RegisterPassword(ctx, s.By, s.Who, s.askPassword)
	return new(gsmmap.Password(password)), s.refusal(err)
}

func (s *Handset) askPassword(ctx context.Context, step commands.PasswordStep) (subscriber.BarringPassword, error) {
	password, err := s.Password(ctx, gsmmap.GuidanceInfo(step))
	if err != nil {
		return "", handsetError{err}
	}
	return subscriber.BarringPassword(*password), nil
}

// ProcessUSSD follows 11.9.
func (s *Handset) ProcessUSSD(ctx context.Context, arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) {
	who, err := s.Register.AdmitUSSD(ctx, s.By, s.Who)
	if err != nil {
		return nil, s.refusal(err)
	}
	authorise := func(ctx context.Context) error { return s.refusal(s.Register.CheckServing(ctx, s.By, who.IMSI)) }
	res, err := s.USSD.Serve(ctx, &ussd.Call{Identity: who, Arg: arg, Authorise: authorise, Prompt: func(ctx context.Context, op ussd.Operation, arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) {
		res, err := s.Prompt(ctx, op, arg)
		if err != nil {
			return nil, handsetError{err}
		}
		return res, nil
	}})
	_, forHandset := errors.AsType[*gsmmap.UserError](err)
	if _, left := errors.AsType[handsetError](err); left {
		return nil, s.refusal(err)
	} else if err != nil && !forHandset {
		s.Report("ussd_failed", err)
		return nil, &gsmmap.UserError{Code: gsmmap.SystemFailure}
	}
	return res, err
}

// A handsetError is the failure of an operation towards the handset. Subscribers hang
// up at will, so it is nobody's fault.
type handsetError struct{ error }

func (e handsetError) Unwrap() error { return e.error }

var serviceErrors = map[subscriber.ServiceError]gsmmap.UserError{
	subscriber.ErrIllegalOperation: {Code: gsmmap.IllegalSSOperation},
	subscriber.ErrNoTeleservice:    {Code: gsmmap.TeleserviceNotProvisioned},
	subscriber.ErrNoBearerService:  {Code: gsmmap.BearerServiceNotProvisioned},
	subscriber.ErrNotProvisioned:   {Code: gsmmap.SSErrorStatus, Param: &gsmmap.SSErrorStatusParam{}},
	subscriber.ErrNotRegistered:    {Code: gsmmap.SSErrorStatus, Param: &gsmmap.SSErrorStatusParam{SSStatus: gsmmap.SSProvisioned}},
	subscriber.ErrIncompatible:     {Code: gsmmap.SSIncompatibility},
	subscriber.ErrBarredByOperator: {Code: gsmmap.CallBarred, Param: &gsmmap.CallBarredParam{CallBarringCause: new(gsmmap.OperatorBarring)}},
	subscriber.ErrBadDestination:   {Code: gsmmap.UnexpectedDataValue},
	subscriber.ErrNoPassword:       {Code: gsmmap.SSSubscriptionViolation},
	subscriber.ErrWrongPassword:    {Code: gsmmap.NegativePWCheck},
	subscriber.ErrPasswordBlocked:  {Code: gsmmap.NumberOfPWAttemptsViolation},
	subscriber.ErrPasswordFormat:   {Code: gsmmap.PWRegistrationFailure, Param: &gsmmap.PWRegistrationFailureParam{Cause: gsmmap.InvalidFormat}},
	subscriber.ErrPasswordMismatch: {Code: gsmmap.PWRegistrationFailure, Param: &gsmmap.PWRegistrationFailureParam{Cause: gsmmap.NewPasswordsMismatch}},
}

// refusal returns the MAP error for that of a command. A network that does not serve
// the subscriber cannot tell from it whether the subscriber exists.
func (s *Handset) refusal(err error) error {
	if reason, ok := errors.AsType[subscriber.ServiceError](err); ok {
		return new(serviceErrors[reason])
	}
	cause, code := "system_failure", gsmmap.SystemFailure
	_, left := errors.AsType[handsetError](err)
	_, elsewhere := errors.AsType[*commands.EnquiryError](err)
	switch bad, isBad := errors.AsType[*gsmmap.UserError](err); {
	case err == nil:
		return nil
	case left:
		return &gsmmap.UserError{Code: code}
	case isBad:
		cause, code = "bad_parameter", bad.Code
	case elsewhere:
		cause, code = "not_serving", gsmmap.UnexpectedDataValue
	case errors.Is(err, commands.ErrUnknownSubscriber):
		cause, code = "unknown_subscriber", gsmmap.UnexpectedDataValue
	}
	s.Report(cause, err)
	return &gsmmap.UserError{Code: code}
}
