package document

import (
	"regexp"
	"strconv"
	"strings"
)

var needsNoQuotes = regexp.MustCompile(`^[-+]?[\w./][\w./+-]*$`)

// Flow writes a node as one line of YAML.
func (n *Node) Flow() string {
	var parts []string
	switch n.Kind {
	case Null:
		return "null"
	case List:
		for _, item := range n.Items {
			parts = append(parts, item.Flow())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case Map:
		for _, entry := range n.Entries {
			parts = append(parts, FlowText(entry.Key)+": "+entry.Value.Flow())
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case Scalar:
		if n.Quoted {
			return strconv.Quote(n.Text) // Go's escapes are all YAML's too
		}
	}
	return FlowText(n.Text)
}

// FlowText quotes a scalar only if YAML could take it for something else.
func FlowText(text string) string {
	if needsNoQuotes.MatchString(text) && !strings.EqualFold(text, "null") && !strings.HasPrefix(text, "...") {
		return text
	}
	return strconv.Quote(text)
}
