version: "2"
run:
  build-tags: [real]
linters:
  default: standard
  enable: [bodyclose, errorlint, nilerr, unconvert, unparam]
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
