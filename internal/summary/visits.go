package summary

import "github.com/roamlog/roamlog/events"

func visitSummary(events.Data) string { return "" }
