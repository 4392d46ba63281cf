# For a tag such as v0.2.0, builds the program on three systems, and drafts a release with them.
name: Release

on:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          # Not the latest, since a program runs only with a C library as new as its own.
          - { runner: ubuntu-24.04, system: linux-x86_64, program: sinew }
          - { runner: macos-latest, system: macos-arm64, program: sinew }
          - { runner: windows-latest, system: windows-x86_64, program: sinew.exe }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    env:
      NAME: sinew-${{ github.ref_name }}-${{ matrix.system }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo build --locked --release
      - run: target/release/sinew check assets/demo.glb
      - name: Pack it
        run: |
          mkdir "$NAME" packed
          cp -R target/release/${{ matrix.program }} README.md LICENSE-* docs "$NAME"
          if [ "$RUNNER_OS" = Windows ]; then 7z a "packed/$NAME.zip" "$NAME"; else tar czf "packed/$NAME.tar.gz" "$NAME"; fi
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.system }}
          path: packed

  draft:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes sinew-*
        env:
          GH_TOKEN: ${{ github.token }}
