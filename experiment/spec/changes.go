package spec

// Change is a key that differs between two experiments, with its values in words.
type Change struct{ Key, Was, Now string }

// Changes lists what differs, in the order of the file. All the agents count as one key, "agents".
func Changes(was, now Experiment) []Change {
	var changes []Change
	before := was.keys()
	for i, k := range now.keys() {
		if k.text() != before[i].text() {
			changes = append(changes, Change{k.name, before[i].describe(), k.describe()})
		}
	}
	if before, after := string(was.agentsYAML()), string(now.agentsYAML()); before != after {
		changes = append(changes, Change{"agents", before, after})
	}
	return changes
}
