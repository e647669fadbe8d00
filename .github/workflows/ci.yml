name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  NO_COLOR: "1"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      - run: npx -y deno@2.9.6 task check
      - run: npx -y deno@2.9.6 task test
      - run: npx -y deno@2.9.6 task test:slow

  ship:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    env:
      # Ubuntu lets only a packaged browser use its sandbox.
      CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      - run: npx -y deno@2.9.6 task test:ship
