format: jb-book
root: index
parts:
  - caption: Findings
    chapters: [{file: claims}]
  - caption: Methods and theory
    chapters: [{file: methods}, {file: theorem}, {file: scaling}]
  - caption: Replication
    chapters:
      - file: protocol
      - file: tall
      - file: wide
      - file: sparse
      - file: browser
      - file: verdicts
      - file: timing
      - file: convergence
  - caption: Going further
    chapters:
      - file: benchmark
      - file: greed
      - file: tomography
      - file: least-squares
      - file: your-matrix
      - file: your-method
  - caption: Reference
    chapters:
      - file: api
      - file: commands
      - file: parameters
      - file: files
      - file: matrices
      - file: results
      - file: verify
      - file: limits
      - file: code
      - file: publishing
      - file: cite
      - file: status
