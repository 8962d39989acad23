// Package impactsimv1 holds the protobuf messages of the bus and of stored tapes. It is generated
// from the .proto files beside it by `make generate`.
package impactsimv1
