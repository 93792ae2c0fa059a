# Builds the packages of a tag, and attaches them to a draft release. docs/install.md lists the secrets.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  debian:
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: scripts/package
      - uses: actions/upload-artifact@v4
        with: { name: debian, path: target/release/bundle/deb/*.deb, if-no-files-found: error }

  desktop:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: macos, runner: macos-latest, bundles: dmg }
          - { name: windows, runner: windows-latest, bundles: "nsis,msi" }
    runs-on: ${{ matrix.runner }}
    defaults:
      run: { shell: bash }
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup target add wasm32-unknown-unknown
      - name: Build the console's installers
        env:
          APPLE_CERTIFICATE: ${{ secrets.APPLE_CERTIFICATE }}
          APPLE_CERTIFICATE_PASSWORD: ${{ secrets.APPLE_CERTIFICATE_PASSWORD }}
          APPLE_SIGNING_IDENTITY: ${{ secrets.APPLE_SIGNING_IDENTITY }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_PASSWORD: ${{ secrets.APPLE_PASSWORD }}
          APPLE_TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
        # The bundler would take a secret that is not set for an empty certificate.
        run: |
          for name in "${!APPLE_@}"; do [[ -n ${!name} ]] || unset "$name"; done
          npx --yes @tauri-apps/cli@2 build --bundles ${{ matrix.bundles }} -- --locked
      - name: Build campusctl and the server
        run: |
          cargo install --locked --path crates/cli --root tools
          cargo install --locked --path crates/server --root tools
          mkdir out
          tar -czf out/campuscore-tools-${{ matrix.name }}.tar.gz -C tools/bin .
          find target/release/bundle -maxdepth 2 \( -name '*.dmg' -o -name '*.msi' -o -name '*-setup.exe' \) -exec cp {} out \;
      - uses: actions/upload-artifact@v4
        with: { name: "${{ matrix.name }}", path: out, if-no-files-found: error }

  publish:
    if: github.ref_type == 'tag'
    needs: [debian, desktop]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: { merge-multiple: true }
      - run: sha256sum -- * >SHA256SUMS && gh release create "$GITHUB_REF_NAME" --draft --repo "$GITHUB_REPOSITORY" -- *
        env: { GH_TOKEN: "${{ github.token }}" }
