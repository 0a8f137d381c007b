#!/usr/bin/env bash
# Make build/newest or build/oldest: an environment with the newest Python libraries, or with
# exactly the lower bounds of pyproject.toml.
set -euo pipefail
cd "$(dirname "$0")/.."
end=$1 python=$2

"$python" -m venv --clear "build/$end"
pip=("build/$end/bin/python" -m pip --disable-pip-version-check)
if [ "$end" = oldest ]; then
  grep -oE '"[a-z][^" ]*>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' >build/oldest/versions.txt
else
  # As a user gets them, and then held there, so that no test tool can lower one unseen.
  "${pip[@]}" install --quiet --editable .
  "${pip[@]}" freeze --exclude-editable >build/newest/versions.txt
fi
"${pip[@]}" install --quiet --constraint "build/$end/versions.txt" --editable ".[plot,mesh,dask,sklearn,test]"
"${pip[@]}" freeze --exclude-editable | grep -iE '^(numba|numpy|pandas|scipy|statsmodels)=='
