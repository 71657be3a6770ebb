# Builds the three installers, installs each as a user would, and runs the self-test in it.
name: Installers

on:
  push:
    tags: ["v*"]
  pull_request:
    paths: ["installer/**", "constraints.txt", "pyproject.toml", ".github/workflows/installers.yml"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Linux that the libraries allow: a build runs only on its own C library or a later one.
        # GitHub retires this image in April 2027; build in an ubuntu:22.04 container from then on.
        os: [ubuntu-22.04, windows-2022, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"

      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - run: python installer/build.py

      - name: Install, self-test and remove (Linux)
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y debootstrap xvfb xauth xdotool
          sudo installer/check_deb.sh

      - name: Install, upgrade, self-test and remove (Windows)
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          function Invoke-Program($program, $arguments) {
            $process = Start-Process $program $arguments -Wait -PassThru -RedirectStandardOutput out.txt -RedirectStandardError err.txt
            Get-Content out.txt, err.txt
            if ($process.ExitCode -ne 0) { throw "$program exited with $($process.ExitCode)" }
          }
          $setup = (Get-Item dist\*-setup.exe).FullName
          $folder = "$env:LOCALAPPDATA\Programs\DEMPO"
          Invoke-Program $setup /S
          Set-Content "$folder\Mine.dempo" "a project"
          Invoke-Program $setup /S
          Invoke-Program "$folder\dempo-gui.exe" --self-test
          # Once more with no streams at all, as from the Start menu.
          if ((Start-Process "$folder\dempo-gui.exe" --self-test -Wait -PassThru).ExitCode -ne 0) { throw "The self-test failed without streams" }
          Invoke-Program "$folder\dempo.exe" --version
          if (Test-Path "$env:LOCALAPPDATA\DEMPO\Cache\kernels") { throw "Kernels were compiled on first use" }
          Invoke-Program "$folder\uninstall.exe" /S
          $left = (Get-ChildItem $folder).Name -join ","
          if ($left -ne "Mine.dempo") { throw "After removal the folder holds: $left" }

      - name: Install and self-test (macOS)
        if: runner.os == 'macOS'
        run: |
          hdiutil attach dist/*.dmg -nobrowse -mountpoint "$RUNNER_TEMP/volume"
          ditto "$RUNNER_TEMP/volume/DEMPO.app" /Applications/DEMPO.app
          hdiutil detach "$RUNNER_TEMP/volume"
          codesign --verify --deep --strict /Applications/DEMPO.app
          /Applications/DEMPO.app/Contents/MacOS/dempo-gui --self-test
          /Applications/DEMPO.app/Contents/MacOS/dempo --version
          # The kernels that it carries were enough.
          test ! -d ~/Library/Caches/DEMPO/kernels

      - uses: actions/upload-artifact@v6
        with:
          name: dempo-${{ runner.os }}
          path: dist/*
          compression-level: 0
          if-no-files-found: error
