#!/bin/sh
# Rewrite the pins from pyproject.toml, after `make setup`. Pass --upgrade to move to newer releases.
set -eu
cd "$(dirname "$0")/.."
resolve() {
    .venv/bin/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
        pyproject.toml "$@"
}
all=$(mktemp)
trap 'rm -f "$all"' EXIT
cat envs/requirements*.txt | sort -u > "$all"
resolve --all-extras --output-file "$all" "$@" > /dev/null
resolve --constraint "$all" > envs/requirements.txt
printf 'pip\nuv\n' | .venv/bin/uv pip compile --quiet --universal --python-version 3.11 --no-header \
    --no-annotate --output-file envs/requirements-install.txt "$@" - > /dev/null
for extra in test bench docs; do
    resolve --constraint "$all" --extra $extra | grep -vxFf envs/requirements.txt \
        > envs/requirements-$extra.txt
done
