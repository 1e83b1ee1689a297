name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: write
defaults:
  run:
    shell: bash
jobs:
  build:
    strategy:
      matrix:
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      # A static binary runs on any distribution, and starts a fifth sooner.
      - if: runner.os == 'Linux'
        run: echo 'RUSTFLAGS=-C target-feature=+crt-static -C relocation-model=static' >> "$GITHUB_ENV"
      - run: rustup update stable && cargo install --locked --path crates/porous-check --root porous-check --target host-tuple
      - name: Pack the command with its man page and completions
        run: |
          porous-check/bin/porous-check examples/mu.c
          porous-check/bin/porous-check man > porous-check/porous-check.1
          for shell in bash zsh fish; do
            porous-check/bin/porous-check completions "$shell" > "porous-check/porous-check.$shell"
          done
          cp README.md LICENSE-* porous-check
          tar -czf "porous-check-$RUNNER_OS-$RUNNER_ARCH.tar.gz" porous-check
      - if: runner.os == 'Linux'
        run: npm ci && npm run package --workspace editors/vscode && mv editors/vscode/*.vsix .
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: |
            *.tar.gz
            *.vsix
  publish:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}
