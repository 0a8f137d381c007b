#!/usr/bin/env bash
# Install what the tests need of R and is missing: from Debian's packages where apt is at hand,
# and otherwise from CRAN and Bioconductor. fdANOVA is optional, and its tests skip without it.
set -euo pipefail

packages=(ape bit64 broom circular data.table generics ggplot2 GUniFrac haven hms igraph knitr lintr lubridate
  Matrix phyloseq remotes reticulate rmarkdown roxygen2 SeuratObject sf SingleCellExperiment spdep
  surveillance survey testthat tibble units vegan zoo)
bioconductor=" phyloseq SingleCellExperiment "

missing=("${packages[@]}")
if command -v Rscript >/dev/null; then
  read -ra missing <<<"$(Rscript -e 'cat(Filter(\(p) !nzchar(system.file(package = p)), commandArgs(TRUE)))' "${packages[@]}")"
fi

if command -v apt-get >/dev/null; then
  wanted=()
  for package in "${missing[@]}"; do
    [[ $bioconductor == *" $package "* ]] && source=bioc || source=cran
    wanted+=("r-$source-${package,,}")
  done
  # r-base-dev has the headers that rpy2 is built with.
  for package in r-base-dev pandoc qpdf git python3-dev; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" || wanted+=("$package")
  done
  [ ${#wanted[@]} -gt 0 ] || exit 0
  echo "Installing with apt-get: ${wanted[*]}"
  root=()
  [ "$(id -u)" = 0 ] || root=(sudo)
  "${root[@]}" apt-get update -qq
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${wanted[@]}" >/dev/null
elif ! command -v Rscript >/dev/null || ! command -v pandoc >/dev/null; then
  echo "Install R 4.1 or later and pandoc, and run this again." >&2
  exit 1
elif [ ${#missing[@]} -gt 0 ]; then
  echo "Installing from CRAN and Bioconductor: ${missing[*]}"
  mkdir -p build/library
  Rscript -e 'options(repos = c(CRAN = "https://cloud.r-project.org")); setRepositories(ind = 1:2)' \
    -e 'install.packages(commandArgs(TRUE), "build/library")' "${missing[@]}"
fi
