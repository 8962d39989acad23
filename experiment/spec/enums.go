package spec

import (
	"slices"
	"strings"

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

// enumNames are in the order of the members' numbers, which count from 1.
func enumNames[E enum]() (names []string) {
	for member := E(1); int(member) < member.Descriptor().Values().Len(); member++ {
		names = append(names, enumName(member))
	}
	return names
}

// enumValue is the zero, which every role refuses, for a choice that the enum does not have.
func enumValue[E enum](choice string) E { return E(slices.Index(enumNames[E](), choice) + 1) }
