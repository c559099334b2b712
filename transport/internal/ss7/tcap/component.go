package tcap

import (
	"errors"
	"iter"
	"strconv"

	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
)

// A ComponentType is the number of a component's context tag (Q.773, 4.2.2).
type ComponentType uint8

// The types of component.
const (
	Invoke              ComponentType = 1
	ReturnResult        ComponentType = 2
	ReturnError         ComponentType = 3
	Reject              ComponentType = 4
	ReturnResultNotLast ComponentType = 7
)

// An InvokeID tells one side's invocations within a dialogue apart.
type InvokeID int8

// A Code names an operation or an error: by Global if that is set, else by Local.
type Code struct {
	Local  int32
	Global ber.OID
}

// String returns the number or the object identifier.
func (c Code) String() string {
	if c.Global != "" {
		return c.Global.String()
	}
	return strconv.Itoa(int(c.Local))
}

// A Component asks for an operation or answers one.
type Component struct {
	Type      ComponentType
	ID        InvokeID
	NoID      bool      // of a Reject whose invoke id could not be derived
	Linked    *InvokeID // of an Invoke
	Code      Code      // a result has one only along with a parameter
	Parameter ber.Raw
	Problem   Problem // of a Reject
}

// A Problem is the reason for a Reject: its kind in the high octet, and its
// code in the low one.
type Problem uint16

// General problems.
const (
	UnrecognizedComponent Problem = iota
	MistypedComponent
	BadlyStructuredComponent
)

// Problems with an Invoke.
const (
	DuplicateInvokeID Problem = 1<<8 + iota
	UnrecognizedOperation
	MistypedArgument
	InvokeResourceLimitation
	InitiatingRelease
	UnrecognizedLinkedID
)

// Problems with a result.
const (
	UnrecognizedResultID Problem = 2<<8 + iota
	ResultUnexpected
	MistypedResult
)

// Problems with a ReturnError.
const (
	UnrecognizedErrorID Problem = 3<<8 + iota
	ErrorUnexpected
	UnrecognizedError
	UnexpectedError
	MistypedErrorParameter
)

func (p Problem) String() string {
	switch code := uint8(p); p &^ 0xff {
	case UnrecognizedComponent:
		return nameOf(code, "general problem", "unrecognized component", "mistyped component", "badly structured component")
	case DuplicateInvokeID:
		return nameOf(code, "invoke problem", "duplicate invoke id", "unrecognized operation", "mistyped argument",
			"resource limitation", "initiating release", "unrecognized linked id", "linked response unexpected", "unexpected linked operation")
	case UnrecognizedResultID:
		return nameOf(code, "result problem", "result for an unrecognized invoke id", "result unexpected", "mistyped result")
	default:
		return nameOf(code, "error problem", "error for an unrecognized invoke id", "error unexpected",
			"unrecognized error", "unexpected error", "mistyped error parameter")
	}
}

// concernsInvoke reports whether the rejected component may be an Invoke.
func (p Problem) concernsInvoke() bool { return p < UnrecognizedResultID }

// componentForms holds each type of component as X.880 describes it.
type componentForms struct {
	invoke struct {
		_         struct{} `ber:"[1]"`
		ID        InvokeID
		Linked    *InvokeID `ber:"[0],optional"`
		Unlinked  bool      `ber:"[1],null"`
		Code      code
		Parameter ber.Raw `ber:"optional"`
	}
	last struct {
		_ struct{} `ber:"[2]"`
		returnResult
	}
	notLast struct {
		_ struct{} `ber:"[7]"`
		returnResult
	}
	failure struct {
		_         struct{} `ber:"[3]"`
		ID        InvokeID
		Code      code
		Parameter ber.Raw `ber:"optional"`
	}
	reject reject

	local int32 // what a code refers to while it is written
}

type code struct {
	_      struct{} `ber:"choice"`
	Local  *int32
	Global ber.OID
}

type returnResult struct {
	ID     InvokeID
	Result struct {
		Code      code    `ber:"omissible"` // an empty SEQUENCE reads as an absent one
		Parameter ber.Raw `ber:"optional"`
	} `ber:"optional"`
}

type reject struct {
	_  struct{} `ber:"[4]"`
	ID struct {
		Present *InvokeID
		Absent  bool `ber:"null"`
	} `ber:"choice"`
	Problem problem
}

type problem struct {
	_       struct{} `ber:"choice"`
	General *uint8   `ber:"[0]"`
	Invoke  *uint8   `ber:"[1]"`
	Result  *uint8   `ber:"[2]"`
	Error   *uint8   `ber:"[3]"`
}

func (p *problem) byKind() [4]**uint8 { return [4]**uint8{&p.General, &p.Invoke, &p.Result, &p.Error} }

func (c code) flatten() Code {
	if c.Local != nil {
		return Code{Local: *c.Local}
	}
	return Code{Global: c.Global}
}

var errComponentType = errors.New("unknown type of component")

// components yields the components of a component portion, up to and including
// the first that cannot be read (Q.774, 3.2.2.2). That one has its type and
// invoke id where they can be derived, and the general problem that answers it.
func components(raw ber.Raw) iter.Seq2[Component, error] {
	return func(yield func(Component, error) bool) {
		if len(raw) == 0 {
			return
		}
		portion, _, _ := ber.Next(raw) // the transaction portion has framed it
		for rest := portion.Contents; len(rest) > 0; {
			element, next, err := ber.Next(rest)
			if rest = next; err == nil && element.Tag == 0 {
				continue // stray end-of-contents octets
			}
			var component Component
			if err == nil {
				w := getScratch()
				component, err = w.component.decode(typeOf(element.Tag), element.Raw)
				w.release()
			}
			if err != nil {
				yield(unreadable(element, err), err)
				return
			}
			if !yield(component, nil) {
				return
			}
		}
	}
}

func typeOf(tag ber.Tag) ComponentType {
	if number := tag ^ ber.Context; number <= ber.Tag(ReturnResultNotLast) {
		return ComponentType(number)
	}
	return 0
}

func unreadable(element ber.Element, err error) Component {
	c := Component{Type: typeOf(element.Tag), NoID: true, Problem: MistypedComponent}
	if errors.Is(err, errComponentType) {
		c.Problem = UnrecognizedComponent
		return c
	}
	if errors.Is(err, ber.ErrMalformed) {
		c.Problem = BadlyStructuredComponent
	}
	if id, _, err := ber.Next(element.Contents); err == nil && id.Tag == ber.TagInteger && len(id.Contents) == 1 {
		c.ID, c.NoID = InvokeID(id.Contents[0]), false
	}
	return c
}

func (f *componentForms) decode(kind ComponentType, raw ber.Raw) (c Component, err error) {
	*f = componentForms{}
	switch kind {
	case Invoke:
		err = ber.Unmarshal(raw, &f.invoke)
		c = Component{ID: f.invoke.ID, Linked: f.invoke.Linked, Code: f.invoke.Code.flatten(), Parameter: f.invoke.Parameter}
	case ReturnResult:
		err = ber.Unmarshal(raw, &f.last)
		c = f.last.flatten()
	case ReturnResultNotLast:
		err = ber.Unmarshal(raw, &f.notLast)
		c = f.notLast.flatten()
	case ReturnError:
		err = ber.Unmarshal(raw, &f.failure)
		c = Component{ID: f.failure.ID, Code: f.failure.Code.flatten(), Parameter: f.failure.Parameter}
	case Reject:
		err = ber.Unmarshal(raw, &f.reject)
		c = f.reject.flatten()
	default:
		err = errComponentType
	}
	c.Type = kind
	return c, err
}

func (r *returnResult) flatten() Component {
	return Component{ID: r.ID, Code: r.Result.Code.flatten(), Parameter: r.Result.Parameter}
}

func (r *reject) flatten() Component {
	c := Component{NoID: r.ID.Present == nil}
	if !c.NoID {
		c.ID = *r.ID.Present
	}
	for kind, value := range r.Problem.byKind() {
		if *value != nil {
			c.Problem = Problem(kind)<<8 | Problem(**value)
		}
	}
	return c
}

// queue encodes a component for the next message.
func (c *componentQueue) queue(component Component) error {
	w := getScratch()
	defer w.release()
	arena, err := w.component.append(c.arena, component)
	if err == nil {
		c.queued, c.arena = append(c.queued, arena[len(c.arena):]), arena
	}
	return err
}

func (f *componentForms) append(dst []byte, c Component) ([]byte, error) {
	*f = componentForms{local: c.Code.Local}
	name := code{Global: c.Code.Global}
	if name.Global == "" {
		name.Local = &f.local
	}
	result := returnResult{ID: c.ID}
	if len(c.Parameter) > 0 {
		result.Result.Code, result.Result.Parameter = name, c.Parameter
	}
	switch c.Type {
	case Invoke:
		f.invoke.ID, f.invoke.Linked, f.invoke.Code, f.invoke.Parameter = c.ID, c.Linked, name, c.Parameter
		return ber.Append(dst, &f.invoke)
	case ReturnResult:
		f.last.returnResult = result
		return ber.Append(dst, &f.last)
	case ReturnResultNotLast:
		f.notLast.returnResult = result
		return ber.Append(dst, &f.notLast)
	case ReturnError:
		f.failure.ID, f.failure.Code, f.failure.Parameter = c.ID, name, c.Parameter
		return ber.Append(dst, &f.failure)
	case Reject:
		if f.reject.ID.Absent = c.NoID; !c.NoID {
			f.reject.ID.Present = new(c.ID)
		}
		*f.reject.Problem.byKind()[c.Problem>>8&3] = new(uint8(c.Problem))
		return ber.Append(dst, &f.reject)
	}
	return dst, errComponentType
}
