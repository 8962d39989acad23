package spec

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/impactsim/impactsim/internal/data/document"
	"github.com/impactsim/impactsim/internal/present/words"
)

// field connects a key to a member of an Experiment.
type field struct {
	allowed string                    // what the key takes, in words
	read    func(*document.Node) bool // false if the node is not of the member's type
	valid   func() bool
	text    func() string // as YAML
	isZero  func() bool
	reset   func(from field)
	member  any
	choices []string
	isPath  bool
}

func newField[T any](member *T, allowed string, read func(*document.Node) (T, bool), valid func(T) bool, text func(T) string) field {
	return field{
		allowed: allowed,
		read: func(node *document.Node) bool {
			value, ok := read(node)
			if ok = ok && valid(value); ok {
				*member = value
			}
			return ok
		},
		valid:  func() bool { return valid(*member) },
		text:   func() string { return text(*member) },
		isZero: func() bool { return isEmpty(reflect.ValueOf(*member)) },
		reset: func(from field) {
			if other, ok := from.member.(*T); ok {
				*member = *other
			}
		},
		member: member,
	}
}

func isEmpty(value reflect.Value) bool {
	return value.IsZero() || (value.Kind() == reflect.Slice || value.Kind() == reflect.Map) && value.Len() == 0
}

func countField[T int | int64 | uint64](member *T, least, most T) field {
	return newField(member, fmt.Sprintf("a whole number from %d to %s", least, words.Count(most)),
		func(node *document.Node) (T, bool) {
			count, ok := node.Count()
			return T(count), ok && count <= uint64(most)
		},
		func(count T) bool { return count >= least && count <= most },
		func(count T) string { return fmt.Sprint(count) })
}

func formatNumber(number float64) string { return strconv.FormatFloat(number, 'g', -1, 64) }

func numberField(member *float64, least, most float64) field {
	return newField(member, fmt.Sprintf("a number from %g to %g", least, most), (*document.Node).Float,
		func(number float64) bool { return number >= least && number <= most }, formatNumber)
}

func positiveField(member *float64, most float64) field {
	return newField(member, fmt.Sprintf("a number above 0 and at most %g", most), (*document.Node).Float,
		func(number float64) bool { return number > 0 && number <= most }, formatNumber)
}

// pointerField is a number for which 0 is a value, and nil means that it is not given.
func pointerField(member **float64, least, most float64) field {
	return newField(member, numberField(nil, least, most).allowed,
		func(node *document.Node) (*float64, bool) {
			number, ok := node.Float()
			return &number, ok
		},
		func(number *float64) bool { return number != nil && *number >= least && *number <= most },
		func(number *float64) string {
			if number == nil {
				return "null"
			}
			return formatNumber(*number)
		})
}

func flagField(member *bool) field {
	return newField(member, "true or false", (*document.Node).Bool, func(bool) bool { return true }, strconv.FormatBool)
}

func readText(node *document.Node) (string, bool) { return node.Text, node.Kind == document.Scalar }

func choiceField(member *string, choices ...string) field {
	f := newField(member, words.Or(choices), readText,
		func(choice string) bool { return slices.Contains(choices, choice) },
		func(choice string) string { return choice })
	f.choices = choices
	return f
}

func pathField(member *string) field {
	f := newField(member, "a path", readText, func(path string) bool { return path != "" && utf8.ValidString(path) }, strconv.Quote)
	f.isPath = true
	return f
}

const maxNameLength = 200

func nameField(member *string) field {
	return newField(member, fmt.Sprintf("one line of text, of 1 to %d characters", maxNameLength), readText,
		func(name string) bool {
			return name != "" && utf8.ValidString(name) && utf8.RuneCountInString(name) <= maxNameLength &&
				!strings.ContainsFunc(name, unicode.IsControl)
		},
		strconv.Quote) // Go's escapes are all YAML's too
}
