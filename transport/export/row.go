package export

import (
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/subscriber"
)

// A row is an event with the fields that many types share drawn out. Every
// format has these columns in this order. An optional one is null when zero.
type row struct {
	Seq uint64 `json:"seq" parquet:"seq,delta"`
	// Time is when it happened, and Recorded what the clock read as it entered the
	// journal. They differ on a monitor, and where that clock was wrong.
	Time            time.Time       `json:"time" parquet:"time,timestamp(microsecond)"`
	Recorded        time.Time       `json:"recorded" parquet:"recorded,timestamp(microsecond)"`
	Type            string          `json:"type" parquet:"type,dict"`
	IMSI            string          `json:"imsi,omitempty" parquet:"imsi,optional"`
	Version         uint64          `json:"version,omitempty" parquet:"version,optional"`
	Interface       string          `json:"interface" parquet:"interface,dict"`
	Title           string          `json:"title,omitempty" parquet:"title,optional,dict"`
	Token           string          `json:"token,omitempty" parquet:"token,optional,dict"`
	Domain          string          `json:"domain,omitempty" parquet:"domain,optional,dict"`
	Node            string          `json:"node,omitempty" parquet:"node,optional,dict"`
	Country         string          `json:"country,omitempty" parquet:"country,optional,dict"`
	Previous        string          `json:"previous,omitempty" parquet:"previous,optional,dict"`
	PreviousCountry string          `json:"previous_country,omitempty" parquet:"previous_country,optional,dict"`
	MSISDN          string          `json:"msisdn,omitempty" parquet:"msisdn,optional"`
	IMEI            string          `json:"imei,omitempty" parquet:"imei,optional"`
	Cause           string          `json:"cause,omitempty" parquet:"cause,optional,dict"`
	Data            json.RawMessage `json:"data" parquet:"data,json"`
}

func rowOf(e *events.Event, countries *geography.Cache) (*row, error) {
	data, err := json.Marshal(e.Data)
	if err != nil {
		return nil, fmt.Errorf("event %d: %w", e.Seq, err)
	}
	r := &row{
		Seq: e.Seq, Time: e.At().UTC(), Recorded: e.Recorded().UTC(), Type: string(e.Type), IMSI: string(e.IMSI), Version: e.Version,
		Interface: string(e.Origin.Interface), Title: string(e.Origin.Title), Token: string(e.Origin.Token),
		Domain: field[subscriber.Domain](e.Data, "Domain"), Cause: field[events.Cause](e.Data, "Cause"),
		Node: field[subscriber.Node](e.Data, "Node"), Previous: field[subscriber.Node](e.Data, "Previous"),
		MSISDN: field[subscriber.Number](e.Data, "MSISDN"), IMEI: field[subscriber.IMEI](e.Data, "IMEI"),
		Data: data,
	}
	switch d := e.Data.(type) {
	case *events.VLRCancelled, *events.DataRestored, *events.CheckSSForwarded:
		r.Domain = string(subscriber.CS)
	case *events.SGSNCancelled:
		r.Domain = string(subscriber.PS)
	case *events.MMECancelled:
		r.Domain = string(subscriber.EPS)
	case *events.ScreeningHit:
		r.Cause = string(d.Rule)
	}
	// An MME is in the country of its visited network. Its name tells nothing.
	country := func(node, plmn string) string {
		if plmn != "" || r.Domain == string(subscriber.EPS) && node == r.Node {
			return string(geography.CountryOfMCC(plmn))
		}
		return string(countries.CountryOf(node))
	}
	r.Country = country(r.Node, field[subscriber.PLMN](e.Data, "PLMN"))
	r.PreviousCountry = country(r.Previous, field[subscriber.PLMN](e.Data, "PreviousPLMN"))
	return r, nil
}

// field returns the field of that name and type, or "". So a new type of event
// fills the columns by following the names of the others.
func field[T ~string](data events.Data, name string) string {
	v := reflect.ValueOf(data).Elem()
	if v.Kind() != reflect.Struct {
		return ""
	}
	if f := v.FieldByName(name); f.IsValid() && f.Type() == reflect.TypeFor[T]() {
		return f.String()
	}
	return ""
}
