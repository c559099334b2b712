package commands

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// maxWrongPasswords is how many wrong barring passwords may come in a row. One more
// blocks the password until the operator sets another (TS 23.011).
const maxWrongPasswords = 3

// A PasswordStep tells which password a subscriber is asked for.
type PasswordStep int

// The values of PasswordStep, which are those of MAP's GuidanceInfo.
const (
	EnterPassword PasswordStep = iota
	EnterNewPassword
	EnterNewPasswordAgain
)

// A PasswordPrompt asks the handset for a barring password.
type PasswordPrompt func(context.Context, PasswordStep) (subscriber.BarringPassword, error)

func (r *Register) askPassword(ctx context.Context, imsi subscriber.IMSI, prompt PasswordPrompt) (events.PasswordDigest, error) {
	password, err := prompt(ctx, EnterPassword)
	return r.config.MasterKey.Digest(imsi, password), err
}

// salted is the form in which a digest is recorded. Were equal passwords recorded alike,
// whoever may set them and read the history could find the subscriber's by trying them all.
func salted(digest events.PasswordDigest, salt string) events.PasswordDigest {
	const size = 16
	sum := sha256.Sum256([]byte(salt + ":" + string(digest)))
	return events.PasswordDigest(fmt.Sprintf("%s:%x", salt, sum[:size]))
}

func (in situation) newPassword(digest events.PasswordDigest, by events.Author) events.Data {
	return &events.BarringPasswordChanged{Digest: salted(digest, strconv.FormatUint(in.Random, 16)), MadeBy: by}
}

// isPassword also takes a recorded digest that has no salt.
func isPassword(recorded, attempt events.PasswordDigest) bool {
	if salt, _, ok := strings.Cut(string(recorded), ":"); ok {
		attempt = salted(attempt, salt)
	}
	return attempt == recorded
}

// checkPassword counts an attempt. Without one it tells only whether it may be made.
func checkPassword(sub *projections.Subscriber, attempt events.PasswordDigest) ([]events.Data, error) {
	switch right, wrong := isPassword(sub.Password.Digest, attempt), int(sub.Password.WrongAttempts); {
	case sub.Password.Digest == "":
		return nil, subscriber.ErrNoPassword
	case wrong > maxWrongPasswords:
		return nil, subscriber.ErrPasswordBlocked
	case attempt == "", right && wrong == 0:
		return nil, nil
	case right:
		return []events.Data{new(events.BarringPasswordChecked)}, nil
	case wrong == maxWrongPasswords:
		return []events.Data{&events.BarringPasswordChecked{WrongAttempts: wrong + 1}}, subscriber.ErrPasswordBlocked
	default:
		return []events.Data{&events.BarringPasswordChecked{WrongAttempts: wrong + 1}}, subscriber.ErrWrongPassword
	}
}

// RegisterPassword has a subscriber change the barring password (TS 29.002, 11.7), and
// returns the new one. Its refusals are those of [Register.ControlService].
func (r *Register) RegisterPassword(ctx context.Context, by events.Origin, who Identity, prompt PasswordPrompt) (subscriber.BarringPassword, error) {
	imsi, err := executeFor(ctx, r, by, who, changePassword, passwordChange{})
	if err != nil {
		return "", err
	}
	old, err := r.askPassword(ctx, imsi, prompt)
	if err != nil {
		return "", err
	}
	if _, err := execute(ctx, r, by, imsi, changePassword, passwordChange{old: old}); err != nil {
		return "", err
	}
	password, err := askNewPassword(ctx, prompt)
	if err != nil {
		return "", err
	}
	_, err = execute(ctx, r, by, imsi, changePassword, passwordChange{old, r.config.MasterKey.Digest(imsi, password)})
	return password, err
}

func askNewPassword(ctx context.Context, prompt PasswordPrompt) (subscriber.BarringPassword, error) {
	password, err := prompt(ctx, EnterNewPassword)
	if err != nil {
		return "", err
	}
	if password.Check() != nil {
		return "", subscriber.ErrPasswordFormat
	}
	again, err := prompt(ctx, EnterNewPasswordAgain)
	if err == nil && again != password {
		return "", subscriber.ErrPasswordMismatch
	}
	return password, err
}

// A passwordChange has the passwords that the subscriber has given so far.
type passwordChange struct{ old, wanted events.PasswordDigest }

func changePassword(sub *projections.Subscriber, c passwordChange, in situation) (subscriber.IMSI, []events.Data, error) {
	recorded, err := admitHandset(sub, in)
	if err == nil {
		recorded, err = checkPassword(sub, c.old)
	}
	if err == nil && c.wanted != "" {
		recorded = append(recorded, in.newPassword(c.wanted, events.BySubscriber))
	}
	return sub.IMSI, recorded, err
}

// SetBarringPassword lets a subscriber control call barring, and forgives its wrong
// attempts. An empty password leaves the control to the operator alone. Its refusals
// are [ErrUnknownSubscriber] and [*subscriber.FieldError].
func (r *Register) SetBarringPassword(ctx context.Context, by events.Origin, imsi subscriber.IMSI, password subscriber.BarringPassword) error {
	var digest events.PasswordDigest
	if password != "" {
		if err := password.Check(); err != nil {
			return err
		}
		digest = r.config.MasterKey.Digest(imsi, password)
	}
	_, err := execute(ctx, r, by, imsi, setPassword, digest)
	return err
}

// setPassword records even the password that is set already, lest the history tell
// whether a guess was right.
func setPassword(sub *projections.Subscriber, digest events.PasswordDigest, in situation) (none, []events.Data, error) {
	switch {
	case !sub.Subscribed():
		return none{}, nil, ErrUnknownSubscriber
	case digest == "" && sub.Password.Digest == "":
		return none{}, nil, nil
	case digest == "":
		return none{}, []events.Data{new(events.BarringPasswordChanged)}, nil
	}
	return none{}, []events.Data{in.newPassword(digest, "")}, nil
}
