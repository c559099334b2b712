package geography

import "testing"

func TestEveryMCCHasAPlaceAndACallingCode(t *testing.T) {
	for mcc, country := range countryOfMCC() {
		if !country.Known() || CallingCodeOfMCC(mcc) == "" {
			t.Errorf("%s is %s, with the calling code %q", mcc, country, CallingCodeOfMCC(mcc))
		}
	}
	if CountryOfMCC("530-01") != "NZ" || CallingCodeOfMCC("530-01") != "64" || CountryOfMCC("001-01") != "" || CallingCodeOfMCC("901-70") != "" {
		t.Error("a PLMN is misplaced")
	}
	if !ShareMCCCountry("310-410", "311480000000001") || ShareMCCCountry("001-01", "999-70") {
		t.Error("a country is its MCC, or several")
	}
}
