// Package document parses YAML into a plain tree that remembers lines and leaves scalars as text,
// so that each key can read its value by its own rules.
package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/impactsim/impactsim/internal/data/textfile"
)

// Kind is the shape of a node.
type Kind int

// The kinds of node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is a value.
type Node struct {
	Kind    Kind
	Line    int
	Text    string // of a scalar
	Quoted  bool   // whether the scalar was marked as text
	Items   []*Node
	Entries []Entry

	// These count what aliases stand for.
	size, bytes, depth int
}

// Entry is one key of a map.
type Entry struct {
	Key   string
	Line  int
	Value *Node
}

// Error is a fault at a line.
type Error struct {
	Line    int
	Message string
	// TooLarge says that the text is YAML, but stands for too much.
	TooLarge bool
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// The parser's time is quadratic in these, and aliases can make a tree exponentially large.
const (
	maxDepth    = 32
	maxKeys     = 10_000
	maxItems    = 50_000 // that begin with a dash
	maxBlank    = 1000   // characters in a row, once a block of text has begun
	maxNodes    = 200_000
	maxBytes    = 1 << 20 // of text in all
	maxKeyBytes = 1024
)

// Parse reads one YAML document in any Unicode encoding and with any line ends.
func Parse(data []byte) (*Node, error) {
	text, err := plainText(data)
	if err != nil {
		return nil, err
	}
	if err := checkBlanks(text); err != nil {
		return nil, err
	}
	tokens := lexer.Tokenize(text)
	if err := checkSize(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		line := syntax.GetToken().Position.Line
		return nil, &Error{Line: line, Message: "not valid YAML: " + syntax.GetMessage() + hint(text, line)}
	} else if err != nil {
		return nil, fmt.Errorf("not valid YAML: %w", err)
	}

	root := &Node{Line: 1}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); directive || doc.Body == nil {
			continue
		}
		node, err := converter{}.convert(doc.Body)
		if err != nil {
			return nil, err
		}
		if root.Kind != Null {
			return nil, &Error{Line: node.Line, Message: "a second YAML document begins; keep one to a file"}
		}
		root = node
	}
	return root, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func plainText(data []byte) (string, error) {
	decoded, err := io.ReadAll(textfile.UTF8(bytes.NewReader(data)))
	if err != nil {
		return "", err
	}
	text := lineEnds.Replace(string(decoded))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", &Error{Line: i + 1, Message: "this is not Unicode text; save the file as UTF-8"}
		}
	}
	return text, nil
}

var blockHeader = regexp.MustCompile(`(?m)[|>][-+\d]*[ \t]*(#.*)?$`)

func checkBlanks(text string) error {
	header := blockHeader.FindStringIndex(text)
	if header == nil {
		return nil
	}
	lastMark := header[1]
	for i := lastMark; i < len(text); i++ {
		if !strings.ContainsRune(" \t\n", rune(text[i])) {
			lastMark = i
		} else if i-lastMark > maxBlank {
			return &Error{Line: 1 + strings.Count(text[:lastMark], "\n"), Message: fmt.Sprintf("more than %d blank characters follow", maxBlank)}
		}
	}
	return nil
}

func longKey(line int) error {
	return &Error{Line: line, Message: fmt.Sprintf("a key is longer than %d bytes", maxKeyBytes), TooLarge: true}
}

func checkSize(tokens token.Tokens) error {
	var brackets, dashes, items, keys int
	for i, t := range tokens {
		if i > 0 && t.Position.Line != tokens[i-1].Position.Line {
			dashes = 0
		}
		switch t.Type { //nolint:exhaustive // only these add to the parser's work
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
			items++
		case token.MappingValueType:
			keys++
			if i > 0 && len(tokens[i-1].Value) > maxKeyBytes {
				return longKey(t.Position.Line)
			}
		default:
		}
		if brackets+dashes > maxDepth {
			return &Error{Line: t.Position.Line, Message: fmt.Sprintf("values are nested more than %d deep", maxDepth)}
		}
		if items > maxItems {
			return &Error{Line: t.Position.Line, Message: fmt.Sprintf("there are more than %d list items", maxItems)}
		}
		if keys > maxKeys {
			return &Error{Line: t.Position.Line, Message: fmt.Sprintf("there are more than %d keys", maxKeys)}
		}
	}
	return nil
}
