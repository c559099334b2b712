package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

const (
	// maxNodeNames bounds the names of all nodes together, the earlier ones included.
	maxNodeNames = 50_000
	// namesPerCommand keeps a long list from holding up the network's commands.
	namesPerCommand = 500
)

// NameNodes gives serving nodes their labels, and returns those that were news. A label
// without Since holds from now on. If one is wrong, none is recorded, and the error is a
// [*subscriber.FieldError]. After any other error, the same list can be given again.
func (r *Register) NameNodes(ctx context.Context, by events.Origin, names []events.NodeNamed) ([]events.NodeNamed, error) {
	news, err := r.PreviewNodeNames(ctx, names)
	if err != nil {
		return nil, err
	}
	for some := range slices.Chunk(news, namesPerCommand) {
		if _, err := writer.ExecuteWide(ctx, r.writer, by, nameNodes, some); err != nil {
			return nil, err
		}
	}
	return news, nil
}

// PreviewNodeNames returns what [Register.NameNodes] would, and records nothing.
func (r *Register) PreviewNodeNames(ctx context.Context, names []events.NodeNamed) ([]events.NodeNamed, error) {
	names, err := inOrderOfTime(names)
	if err != nil {
		return nil, err
	}
	return writer.ExecuteWide(ctx, r.writer, events.Origin{}, previewNodeNames, names)
}

// inOrderOfTime checks names, and returns each node's together, the one for now last.
func inOrderOfTime(names []events.NodeNamed) ([]events.NodeNamed, error) {
	names = slices.Clone(names)
	for i, n := range names {
		if err := n.Label.Check(); err != nil {
			return nil, badName(n, err)
		}
		if n.Node == "" {
			return nil, &subscriber.FieldError{Field: "names", Err: errors.New("a name lacks its node")}
		}
		names[i].Since = n.Since.UTC().Truncate(time.Microsecond)
	}
	never := time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)
	slices.SortFunc(names, func(a, b events.NodeNamed) int {
		return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Or(a.Since, never).Compare(cmp.Or(b.Since, never)))
	})
	names = slices.Compact(names)
	for i := 1; i < len(names); i++ {
		if names[i].Node == names[i-1].Node && names[i].Since.Equal(names[i-1].Since) {
			return nil, badName(names[i], errors.New("it has two labels for the same time"))
		}
	}
	return names, nil
}

func badName(n events.NodeNamed, err error) error {
	return &subscriber.FieldError{Field: "names", Err: fmt.Errorf("node %s: %w", n.Node, err)}
}

func previewNodeNames(registry *projections.Registry, names []events.NodeNamed, in writer.Situation) (news []events.NodeNamed, _ []events.Data, _ error) {
	for _, n := range names {
		if n.Since.After(in.Now) {
			return nil, nil, badName(n, fmt.Errorf("%s has not come yet: give it that name when it has", n.Since.Format(time.RFC3339)))
		}
		// A backdated name replaces the later ones, which must then be recorded again.
		followsNews := len(news) > 0 && news[len(news)-1].Node == n.Node
		if followsNews || !isNamedSo(registry.NodeNames, n) {
			news = append(news, n)
		}
	}
	total := len(news)
	for _, known := range registry.NodeNames {
		total += len(known)
	}
	if total > maxNodeNames {
		return nil, nil, &subscriber.FieldError{Field: "names", Err: fmt.Errorf("a register keeps at most %d names, the earlier ones included", maxNodeNames)}
	}
	return news, nil, nil
}

func isNamedSo(known projections.NodeNames, n events.NodeNamed) bool {
	if n.Since.IsZero() {
		return known.At(n.Node, time.Time{}) == n.Label
	}
	return slices.ContainsFunc(known[n.Node], func(k projections.NodeName) bool { return k.Label == n.Label && k.Since.Equal(n.Since) })
}

func nameNodes(registry *projections.Registry, names []events.NodeNamed, in writer.Situation) (_ none, data []events.Data, _ error) {
	news, _, err := previewNodeNames(registry, names, in)
	for i := range news {
		data = append(data, &news[i])
	}
	return none{}, data, err
}
