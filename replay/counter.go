package replay

import "github.com/roamlog/roamlog/projections"

const tallyFile = "tally"

// Counter opens the view that counts flows and refusals.
func (d *Directory) Counter(locator projections.NodeLocator, cutoff projections.ExpiryCutoff) *projections.Counter {
	return projections.OpenCounter(d.viewPath(tallyFile), d.Journal, locator, cutoff, d.options.FS, d.options.Log)
}
