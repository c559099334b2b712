package summary

import (
	"fmt"

	"github.com/roamlog/roamlog/events"
)

// passwordSummary is for the barring password, and "" for any other event.
func passwordSummary(data events.Data) string {
	switch d := data.(type) {
	case *events.BarringPasswordChanged:
		if d.Digest == "" {
			return "barring password removed"
		}
		return "barring password set" + madeBy(d.MadeBy)
	case *events.BarringPasswordChecked:
		if d.WrongAttempts == 0 {
			return "right barring password, after wrong ones"
		}
		return fmt.Sprintf("wrong barring password, attempt %d", d.WrongAttempts)
	default:
		return ""
	}
}

func madeBy(author events.Author) string {
	return when(author == events.BySubscriber, " by the subscriber") + when(author == events.ByGSMSCF, " by gsmSCF")
}
