package document

import (
	"strconv"
	"strings"
)

// Plain returns the value as encoding/json would hold it.
func (n *Node) Plain() any {
	switch n.Kind {
	case Null:
		return nil
	case List:
		items := []any{}
		for _, item := range n.Items {
			items = append(items, item.Plain())
		}
		return items
	case Map:
		entries := map[string]any{}
		for _, entry := range n.Entries {
			entries[entry.Key] = entry.Value.Plain()
		}
		return entries
	case Scalar:
		if count, ok := n.Count(); ok && count > 1<<53 {
			return count
		} else if number, ok := n.Float(); ok {
			return number
		} else if flag, ok := n.Bool(); ok && strings.EqualFold(n.Text, strconv.FormatBool(flag)) {
			return flag
		}
	}
	return n.Text
}
