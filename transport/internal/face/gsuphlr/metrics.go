package gsuphlr

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/transport/internal/face/facemetrics"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// operationNames lists the requests that are served, by the names that MAP's
// metrics have for the same procedures.
var operationNames = map[gsup.Type]string{
	gsup.UpdateLocation: "updateLocation",
	gsup.SendAuthInfo:   "sendAuthenticationInfo",
	gsup.AuthFailReport: "authenticationFailureReport",
	gsup.PurgeMS:        "purgeMS",
	gsup.CheckIMEI:      "checkIMEI",
	gsup.ProcessSS:      "supplementaryService",
}

type metrics struct {
	operations facemetrics.Operations[gsup.Type]
	relayed    prometheus.Counter
}

func newMetrics() metrics {
	return metrics{facemetrics.NewOperations("roamlog_gsup", "GSUP", operationNames), prometheus.NewCounter(prometheus.CounterOpts{
		Name: "roamlog_gsup_relayed_total",
		Help: "GSUP messages that were passed on from one node to another.",
	})}
}

// observe counts a request that was served. Its cause is 0 for a result.
func (m metrics) observe(t gsup.Type, cause gsup.Cause, took time.Duration) {
	outcome := facemetrics.Refused
	switch cause {
	case 0:
		outcome = facemetrics.Succeeded
	case gsup.NetworkFailure, gsup.Congestion:
		outcome = facemetrics.Failed
	}
	m.operations.Observe(t, outcome, took)
}

// Metrics returns what counts and times the requests, and tells the nodes' states.
func (h *HLR) Metrics() []prometheus.Collector {
	up := facemetrics.LinksUp("roamlog_gsup_node_up", "Whether a GSUP node that is configured by name, or was seen within a day, is connected.", h.Links)
	return append([]prometheus.Collector{up, h.workerPool.metrics.relayed}, h.workerPool.metrics.operations.Collectors...)
}
