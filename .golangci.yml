version: "2"

run:
  tests: true

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - exhaustive
    - gocheckcompilerdirectives
    - gocritic
    - intrange
    - makezero
    - modernize
    - nilnesserr
    - nolintlint
    - nosprintfhostport
    - revive
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    exhaustive:
      # A default does not excuse a missing case. The zero of a protobuf enum is never valid.
      ignore-constants: _UNSPECIFIED$
      package-scope-only: true
    gocritic:
      disabled-checks:
        - ifElseChain # a matter of taste
        - offBy1 # objects to slicing at an index that is known to be found
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    generated: strict
    rules:
      # For what was only read. Code that writes must check Close itself, not defer it.
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(\)$'

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/impactsim/impactsim
  exclusions:
    generated: strict
