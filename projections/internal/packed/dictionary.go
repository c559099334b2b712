package packed

// A Dictionary numbers the strings that many records repeat, such as nodes.
// Peers choose those strings, so it is bounded: when it is full, records spell
// out the new ones.
type Dictionary struct {
	words []string
	ids   map[string]uint64
}

// MaxWords bounds a [Dictionary].
const MaxWords = 1 << 18

// NewDictionary returns a dictionary that holds only the empty string.
func NewDictionary() Dictionary {
	return Dictionary{words: []string{""}, ids: map[string]uint64{}}
}

func (d *Dictionary) id(word string) (id uint64, ok bool) {
	if word == "" {
		return 0, true
	}
	if id, ok = d.ids[word]; ok || len(d.words) == MaxWords {
		return id, ok
	}
	id = uint64(len(d.words))
	d.words, d.ids[word] = append(d.words, word), id
	return id, true
}

// Add gives a word the next number, unless it has one or the dictionary is full.
func (d *Dictionary) Add(word string) { d.id(word) }

// Words lists all but the empty string, by number. Later additions leave the list as it is.
func (d *Dictionary) Words() []string { return d.words[1:] }
