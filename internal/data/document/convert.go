package document

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"
)

// converter holds the anchors seen so far.
type converter map[string]*Node

func (anchors converter) convert(source ast.Node) (*Node, error) {
	if source == nil || source.GetToken() == nil {
		return &Node{}, nil
	}
	at := source.GetToken()
	node := &Node{Line: at.Position.Line, size: 1}
	var err error
	switch source := source.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
	case *ast.MappingNode:
		err = anchors.fillMap(node, source.Values)
	case *ast.MappingValueNode:
		err = anchors.fillMap(node, []*ast.MappingValueNode{source})
	case *ast.SequenceNode:
		err = anchors.fillList(node, source.Values)
	case *ast.MappingKeyNode:
		return anchors.convert(source.Value)
	case *ast.TagNode:
		if node, err = anchors.convert(source.Value); err == nil && at.Value == "!!str" {
			node.Quoted = true
		}
	case *ast.AnchorNode:
		node, err = anchors.convert(source.Value)
		anchors[source.Name.GetToken().Value] = node
	case *ast.AliasNode:
		name := source.Value.GetToken().Value
		if anchors[name] == nil {
			return nil, &Error{Line: node.Line, Message: fmt.Sprintf("no anchor is named %q; put text that begins with * in quotes", name)}
		}
		return anchors[name], nil
	case *ast.LiteralNode:
		node.Kind, node.Quoted, node.Text = Scalar, true, strings.TrimRight(source.Value.Value, "\n")
	default:
		node.Kind, node.Text = Scalar, at.Value
		node.Quoted = at.Type == token.SingleQuoteType || at.Type == token.DoubleQuoteType
		if !node.Quoted {
			node.Text = strings.TrimSpace(node.Text)
		}
	}
	return node, err
}

// count adds the part at a line to a node, and refuses one that has grown too large.
func (n *Node) count(part *Node, keyBytes, line int) error {
	n.size, n.bytes, n.depth = n.size+part.size, n.bytes+part.bytes+len(part.Text)+keyBytes, max(n.depth, part.depth+1)
	var excess string
	switch {
	case n.size > maxNodes:
		excess = fmt.Sprintf("there are more than %d values", maxNodes)
	case n.bytes > maxBytes:
		excess = "with its aliases written out, the text is over the limit of 1 MiB"
	case n.depth > 2*maxDepth:
		excess = fmt.Sprintf("values are nested more than %d deep", 2*maxDepth)
	default:
		return nil
	}
	return &Error{Line: line, Message: excess, TooLarge: true}
}

func (anchors converter) fillList(list *Node, items []ast.Node) error {
	list.Kind = List
	for _, source := range items {
		item, err := anchors.convert(source)
		if err != nil {
			return err
		}
		list.Items = append(list.Items, item)
		if err := list.count(item, 0, list.Line); err != nil {
			return err
		}
	}
	return nil
}

func (anchors converter) fillMap(node *Node, pairs []*ast.MappingValueNode) error {
	node.Kind = Map
	var merged []Entry
	lines := map[string]int{}
	for _, pair := range pairs {
		key, err := anchors.convert(pair.Key)
		if err != nil {
			return err
		}
		value, err := anchors.convert(pair.Value)
		if err != nil {
			return err
		}
		if len(key.Text) > maxKeyBytes { // it may be an alias
			return longKey(node.Line)
		}
		if err := node.count(value, len(key.Text), key.Line); err != nil {
			return err
		}
		if pair.Key.IsMergeKey() {
			sources := []*Node{value}
			if value.Kind == List {
				sources = value.Items
			}
			for _, source := range sources {
				if source.Kind != Map {
					return &Error{Line: key.Line, Message: "<< takes a group of keys, such as *name, not " + source.Describe()}
				}
				merged = append(merged, source.Entries...)
			}
			continue
		}
		if first, repeated := lines[key.Text]; repeated {
			return &Error{Line: key.Line, Message: fmt.Sprintf("%q is given twice, first on line %d", key.Text, first)}
		}
		lines[key.Text] = key.Line
		node.Entries = append(node.Entries, Entry{key.Text, key.Line, value})
	}
	for _, entry := range merged {
		if _, given := lines[entry.Key]; !given {
			lines[entry.Key] = entry.Line
			node.Entries = append(node.Entries, entry)
		}
	}
	return nil
}
