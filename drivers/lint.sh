#!/bin/bash
# Checks all sources. Needs build/lint configured with the tests, as by: drivers/setup.sh lint
set -euo pipefail
cd "$(dirname "$0")/.."

sources() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

tools=build/lint/venv/bin
if [ ! -x $tools/clang-tidy ]; then
  /usr/bin/python3 -m venv build/lint/venv
  # From version 22, clang-tidy leaves out system headers, and takes half as long.
  $tools/pip install --quiet clang-tidy==22.1.8 ruff==0.17.8 mypy==2.5.0 numpy==2.4.6
fi

echo "clang-format"
sources '*.cpp' '*.h' '*.c' | xargs -0 clang-format --dry-run --Werror
echo "shellcheck"
sources '*.sh' '*.bash' '*.sbatch' .ci/run | xargs -0 shellcheck
echo "ruff"
$tools/ruff check --quiet
$tools/ruff format --check --quiet
echo "mypy"
$tools/mypy
echo "clang-tidy"
# Each layer is checked as the one unit that it is compiled as.
sed -n 's/^ *"file": "\(.*\.\(cpp\|cxx\)\)",\?$/\1/p' build/lint/compile_commands.json | sort -u |
  xargs -d '\n' -n 1 -P "$(nproc)" $tools/clang-tidy -p build/lint --quiet \
    --config-file=.clang-tidy 2>&1 |
  sed '/^[0-9]* warnings\? generated\.$/d'
