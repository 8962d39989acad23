// Package sources takes the module's source files from its root package, which so need export nothing.
package sources

import "embed"

// Files is set as the root package is initialised.
var Files embed.FS
