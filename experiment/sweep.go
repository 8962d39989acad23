package experiment

import "context"

// runAll runs everything that an experiment asks for.
func (v *venue) runAll(ctx context.Context, e Experiment) (*Result, error) {
	return v.run(ctx, e, v.options)
}
