package spec

import (
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// A choice in the file is named after a member of a protobuf enum: plugin-bayes after MAKER_KIND_PLUGIN_BAYES.

type enum interface {
	~int32
	protoreflect.Enum
}

// enumName is empty for the enum's zero, which is named PREFIX_UNSPECIFIED.
func enumName[E enum](member E) string {
	values := member.Descriptor().Values()
	if member == 0 {
		return ""
	}
	prefix := strings.TrimSuffix(string(values.ByNumber(0).Name()), "UNSPECIFIED")
	name := strings.TrimPrefix(string(values.ByNumber(member.Number()).Name()), prefix)
	return strings.ToLower(strings.ReplaceAll(name, "_", "-"))
}

// knownNames has each enum's names by its zero, since every check of an experiment asks for dozens.
var knownNames sync.Map

// enumNames are in the order of the members' numbers, which count from 1. They are only for reading.
func enumNames[E enum]() (names []string) {
	known, _ := knownNames.Load(E(0))
	if names, ok := known.([]string); ok {
		return names
	}
	for member := E(1); int(member) < member.Descriptor().Values().Len(); member++ {
		names = append(names, enumName(member))
	}
	knownNames.Store(E(0), slices.Clip(names))
	return slices.Clip(names)
}

// enumValue is the zero, which every role refuses, for a choice that the enum does not have.
func enumValue[E enum](choice string) E { return E(slices.Index(enumNames[E](), choice) + 1) }
