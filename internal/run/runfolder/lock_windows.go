package runfolder

// Lock does nothing on Windows, where only Claim keeps a second run out of a folder.
func Lock(string) (unlock func(), err error) { return func() {}, nil }
