package packed

// A Key is a string of up to 16 digits in one word. Keys order by length, the
// longest first, and then by value; so a range of IMSIs is a range of keys.
// Zero is the empty string, and anything that is not digits.
type Key uint64

const (
	maxDigits = 16
	valueBits = 56
)

// KeyOf returns the key of a string of digits.
func KeyOf[T ~string](digits T) Key {
	if len(digits) == 0 || len(digits) > maxDigits {
		return 0
	}
	var value Key
	for i := range len(digits) {
		digit := digits[i] - '0'
		if digit > 9 {
			return 0
		}
		value = value*10 + Key(digit)
	}
	return Key(maxDigits+1-len(digits))<<valueBits | value
}

// DigitsOf is the inverse of [KeyOf].
func DigitsOf[T ~string](k Key) T {
	if k == 0 {
		return ""
	}
	var buf [maxDigits]byte
	digits := buf[:maxDigits+1-int(k>>valueBits)]
	value := k & (1<<valueBits - 1)
	for i := len(digits) - 1; i >= 0; i-- {
		digits[i] = '0' + byte(value%10)
		value /= 10
	}
	return T(digits)
}
