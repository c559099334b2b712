// Package geography tells the country of an E.164 number, and the least distance
// between two countries.
//
// Each country is a few boxes of latitude and longitude that cover it generously.
// Distances therefore err only towards too short, and a journey that is possible is
// never called impossible.
package geography

import (
	"cmp"
	"math"
	"sync"

	"github.com/nyaruka/phonenumbers"
)

// A Country is an ISO 3166-1 alpha-2 code, such as "NZ". The empty one is none.
type Country string

// Known reports whether the position of the country is known.
func (c Country) Known() bool { return extents[c] != nil }

// CountryOf returns the country of an international number without its plus
// sign. There is none for a code that is unassigned, like 999, or global, like
// those of satellites and ships. Where countries share a code, a number that
// fits the plan of none counts for the code's main country.
func CountryOf[Number ~string](number Number) Country {
	const longestCode = 3
	code := 0
	for _, digit := range []byte(number[:min(len(number), longestCode)]) {
		if digit < '0' || digit > '9' || code == 0 && digit == '0' {
			break
		}
		code = code*10 + int(digit-'0')
		if regions := phonenumbers.GetRegionCodesForCountryCode(code); len(regions) > 0 {
			return among(regions, string(number))
		}
	}
	return ""
}

func among(regions []string, number string) Country {
	region := regions[0]
	if region == phonenumbers.REGION_CODE_FOR_NON_GEO_ENTITY {
		return ""
	}
	if len(regions) > 1 {
		if parsed, err := phonenumbers.Parse("+"+number, ""); err == nil {
			region = cmp.Or(phonenumbers.GetRegionCodeForNumber(parsed), region)
		}
	}
	return Country(region)
}

// maxCached bounds a Cache. When it is full it starts afresh.
const maxCached = 1 << 14

// A Cache spares [CountryOf] its regular expressions for numbers that recur, as
// those of nodes do. Its zero value is ready, and safe for concurrent use.
type Cache struct {
	mu        sync.Mutex
	countries map[string]Country
}

// CountryOf is the function of that name.
func (c *Cache) CountryOf(number string) Country {
	c.mu.Lock()
	defer c.mu.Unlock()
	country, ok := c.countries[number]
	if !ok {
		if c.countries == nil || len(c.countries) == maxCached {
			c.countries = map[string]Country{}
		}
		country = CountryOf(number)
		c.countries[number] = country
	}
	return country
}

// Kilometres is a distance over the surface of the earth.
type Kilometres int

const (
	earthRadius = 6357 // at the poles, where it is least
	// margin allows for cells that reach over a border or out to sea.
	margin Kilometres = 200
)

// Apart returns a distance that whoever leaves one country's networks for the
// other's must at least travel. It is zero for neighbours, and if either
// position is unknown.
func Apart(a, b Country) Kilometres {
	if a == b || !a.Known() || !b.Known() {
		return 0
	}
	least := math.Pi
	for _, from := range extents[a] {
		for _, to := range extents[b] {
			least = min(least, from.angleTo(to))
		}
	}
	return max(0, Kilometres(least*earthRadius)-margin)
}

// A box is a range of latitudes and longitudes, in degrees. East exceeds 180
// where it crosses the antimeridian.
type box struct{ south, north, west, east int16 }

// angleTo is the haversine formula with each term at its least, so no two points
// of the boxes are closer.
func (a box) angleTo(b box) float64 {
	latitude := max(0, a.south-b.north, b.south-a.north)
	longitude := int16(180)
	for _, turn := range [...]int16{-360, 0, 360} {
		longitude = min(longitude, max(0, a.west-b.east+turn, b.west-a.east-turn))
	}
	return 2 * math.Asin(math.Sqrt(min(1, haversine(latitude)+a.narrowest()*b.narrowest()*haversine(longitude))))
}

// narrowest returns the radius of the box's shortest parallel.
func (a box) narrowest() float64 { return math.Cos(radians(max(a.north, -a.south))) }

func haversine(degrees int16) float64 { return (1 - math.Cos(radians(degrees))) / 2 }

func radians(degrees int16) float64 { return float64(degrees) * math.Pi / 180 }
