package document

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// outline writes a tree on one line, with each key's line after an @.
func outline(node *Node) string {
	var parts []string
	for _, item := range node.Items {
		parts = append(parts, outline(item))
	}
	for _, entry := range node.Entries {
		parts = append(parts, fmt.Sprintf("%s@%d=%s", entry.Key, entry.Line, outline(entry.Value)))
	}
	switch {
	case node.Kind == Null:
		return "~"
	case node.Kind == List:
		return "[" + strings.Join(parts, " ") + "]"
	case node.Kind == Map:
		return "{" + strings.Join(parts, " ") + "}"
	case node.Quoted:
		return strconv.Quote(node.Text)
	default:
		return node.Text
	}
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "~",
		"# a comment\n":                         "~",
		"---\n":                                 "~",
		"%YAML 1.2\n---\na: 1\n...\n":           "{a@3=1}",
		"a: 1\n---\n":                           "{a@1=1}",
		"a: 010 # note\n\nb:\n  c: [1e5, '2']":  `{a@1=010 b@3={c@4=[1e5 "2"]}}`,
		"a: 1\r\n# note\r\nb: 2\rc: 3\n":        "{a@1=1 b@3=2 c@4=3}",
		"a:\nb: null\nc: ''":                    `{a@1=~ b@2=~ c@3=""}`,
		"{\n\t\"a\": 1,\n\t\"b\": {\"c\":2}\n}": "{a@2=1 b@3={c@3=2}}",
		"a: |\n  x\n  y\nb: >\n  x\n  y\n":      `{a@1="x\ny" b@4="x y"}`,
		"a: !!str 5":                            `{a@1="5"}`,
		"a: &x 5\nb: *x":                        "{a@1=5 b@2=5}",
		"a: &x {p: 1, q: 2}\nb:\n  <<: *x\n  q: 3": "{a@1={p@1=1 q@1=2} b@2={q@4=3 p@1=1}}",
	} {
		if root, err := Parse([]byte(text)); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := outline(root); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestFaultsHaveALineAndACause(t *testing.T) {
	doubling := "a0: &a0 [x, x]\n"
	for i := 1; i < 60; i++ {
		doubling += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i, i, i-1, i-1)
	}
	for _, c := range []struct {
		text  string
		line  int
		cause string
	}{
		{"a: 1\nb: 2\na: 3", 3, `"a" is given twice, first on line 1`},
		{"a: 1\n---\nb: 2", 3, "second YAML document"},
		{"a: 1\nb: caf\xE9", 2, "save the file as UTF-8"},
		{"a:\n\tb: 1", 2, "not tabs"},
		{"a:\u00a01\nb: 2", 1, "no-break space"},
		{"a: 1\nb：2\nc: 3", 2, "full-width colon"},
		{"a: 1\nb:2\nc: 3", 2, "space after the colon"},
		{"a: 1\nb = 2\nc: 3", 2, `"key: value"`},
		{"```yaml\na: 1\n```", 1, "Markdown"},
		{"a: 1\nb: 'open", 2, "not valid YAML"},
		{"a: 1\nb: [1, 2", 2, "not valid YAML"},
		{"a: *b", 1, `no anchor is named "b"`},
		{"a: &a [*a]", 1, `no anchor is named "a"`},
		{"a: 1\n<<: 5", 2, "<< takes a group of keys"},
		{"a: " + strings.Repeat("[", 1000), 1, "nested"},
		{strings.Repeat("- ", 1000), 1, "nested"},
		{strings.Repeat("a: 1\n", maxKeys+1), maxKeys + 1, "more than 10000 keys"},
		{strings.Repeat("-\n", maxItems+1), maxItems + 1, "more than 50000 list items"},
		{"a: |\n x" + strings.Repeat("\n", 1<<16), 2, "blank characters"},
		{doubling, 16, "more than 200000 values"},
	} {
		_, err := Parse([]byte(c.text))
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Line != c.line || !strings.Contains(fault.Message, c.cause) {
			t.Errorf("%.30q: got %v, want line %d and %q", c.text, err, c.line, c.cause)
		}
	}
}

func plain(text string) *Node { return &Node{Kind: Scalar, Text: text} }

func TestNumbers(t *testing.T) {
	for text, want := range map[string]uint64{
		"0": 0, "-0": 0, "+7": 7, "010": 10, "100_000": 1e5, "1e5": 1e5, "1E+5": 1e5, "2.5e3": 2500, "4096.0": 4096, "1.": 1,
		"9007199254740993": 1<<53 + 1, "18446744073709551615": math.MaxUint64,
	} {
		if got, ok := plain(text).Count(); !ok || got != want {
			t.Errorf("%s as a count: got %d, %v", text, got, ok)
		}
	}
	for _, text := range []string{"-1", "1.5", "1e-1", "18446744073709551616", "1e999", "1.0000000000000000001"} {
		if got, ok := plain(text).Count(); ok {
			t.Errorf("%s is the count %d", text, got)
		}
	}
	// Bits are compared so that -0 is not taken for 0.
	for text, want := range map[string]float64{".5": 0.5, "-3.5e-2": -0.035, "1_000.25": 1000.25, "-0": 0, "-0.0": 0} {
		if got, ok := plain(text).Float(); !ok || math.Float64bits(got) != math.Float64bits(want) {
			t.Errorf("%s as a number: got %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"", ".", "_", ".nan", "NaN", ".inf", "Inf", "1e999", "1e-999", "0x10", "1/2", "1,5", "1:30", "5%", "１"} {
		_, isCount := plain(text).Count()
		if _, isFloat := plain(text).Float(); isFloat || isCount {
			t.Errorf("%q is a number", text)
		}
	}
}

func TestTruthValues(t *testing.T) {
	for text, want := range map[string]bool{"true": true, "Yes": true, "ON": true, "False": false, "no": false, "off": false} {
		if got, ok := plain(text).Bool(); !ok || got != want {
			t.Errorf("%s: got %v, %v", text, got, ok)
		}
	}
	for _, node := range []*Node{plain("1"), plain("maybe"), {Kind: Scalar, Text: "true", Quoted: true}, {}} {
		if _, ok := node.Bool(); ok {
			t.Errorf("%s is a truth value", node.Describe())
		}
	}
}

// Random bytes seldom get past the lexer, so this shuffles YAML's own tokens.
func TestAnyTokensGiveATreeOrAnError(t *testing.T) {
	tokens := []string{
		"a", "1", "a: ", ":", " ", "  ", "\t", "\n", "\n  ", "- ", "? ", "[", "]", "{", "}", ",", "&a ", "*a", "&", "*", "<<: ",
		"!!str ", "!!map ", "!!merge ", "!", "|", ">-", "|2", "'", `"`, `\`, `\u`, `\x`, "#", "---\n", "...\n", "%YAML 1.2\n", "%TAG ", "~", "é",
	}
	source := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		var text []byte
		for range 1 + source.IntN(10) {
			text = append(text, tokens[source.IntN(len(tokens))]...)
		}
		func() {
			defer func() {
				if cause := recover(); cause != nil {
					t.Errorf("%q: %v", text, cause)
				}
			}()
			if root, err := Parse(text); (root == nil) == (err == nil) {
				t.Errorf("%q gives %v and %v", text, root, err)
			}
		}()
	}
}
