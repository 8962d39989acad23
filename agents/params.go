package agents

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// Params are an agent's params in the experiment file, as encoding/json reads them. Do not change them.
type Params map[string]any

// Float returns a number, or fallback if there is none of that name. It panics on anything else.
func (p Params) Float(name string, fallback float64) float64 {
	switch value := p[name].(type) {
	case nil:
		return fallback
	case float64:
		return value
	case int:
		return float64(value)
	default:
		panic(fmt.Sprintf("params.%s must be a number, not %#v", name, value))
	}
}

// Decode sets a struct's fields, as encoding/json does. A param that has no field is an error.
func (p Params) Decode(into any) error {
	text, err := json.Marshal(p)
	if err == nil {
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		err = decoder.Decode(into)
	}
	if err != nil {
		return fmt.Errorf("params: %w", err)
	}
	return nil
}
