# It stands in for a Python of that version: it makes environments, and its pip ends as told.
fake_python <- function(version, pip = 0) {
  path <- file.path(tempfile(), "python")
  dir.create(dirname(path))
  writeLines(c(
    "#!/bin/sh", 'case "$1 $2" in',
    sprintf('"-m pip") exit %d ;;', pip),
    '"-m venv") mkdir -p "$3/bin"; cp "$0" "$3/bin/python"; touch "$3/pyvenv.cfg" ;;',
    sprintf("*) echo %s; echo %s ;;", version, dirname(path)), "esac"
  ), path)
  Sys.chmod(path, "755")
  path
}

test_that("isw_install checks the Python first, and rebuilds an environment of another", {
  skip_on_os("windows")
  folder <- tempfile()
  version <- function() format(about_python(file.path(folder, "bin", "python"))$version)
  install <- function(...) suppressMessages(isw_install(folder, ...))
  old <- fake_python("3.8")
  expect_refusal(install(old), "3.10 or later.*is 3.8.*`python`")
  expect_refusal(install(tempfile()), "does not run")
  expect_refusal(install(fake_python("3.11", pip = 1)), "could not be installed")
  expect_false(dir.exists(folder))
  system2(old, c("-m", "venv", folder))
  install(fake_python("3.11"))
  expect_equal(version(), "3.11")
  install(fake_python("3.12"))
  install()
  expect_equal(version(), "3.12")

  unlink(file.path(folder, "made-by-isw"))
  theirs <- file.path(folder, "lib", "python3.12", "site-packages", "torch-2.0.dist-info")
  dir.create(theirs, recursive = TRUE)
  expect_refusal(install(fake_python("3.13")), "holds libraries.*delete that folder")
  expect_true(dir.exists(theirs))
  expect_refusal(isw_install(dirname(theirs), fake_python("3.13")), "folder in use")
  unlink(folder, recursive = TRUE)
  install(fake_python("3.13"))
  expect_equal(version(), "3.13")
})

test_that("a Python that lacks the libraries is named, with the ways round it", {
  skip_on_os("windows")
  folder <- tempfile()
  system2(reticulate::py_config()$python, c("-m", "venv", "--without-pip", shQuote(folder)))
  bare <- file.path(folder, "bin", "python")
  env <- c(paste0("RETICULATE_PYTHON=", bare), "PYTHONPATH=")
  said <- toString(in_new_process("try(isw::isw_circle())", env))
  expect_match(said, paste("The Python in use is", bare), fixed = TRUE)
  expect_match(said, "Sys.setenv(RETICULATE_PYTHON = isw::isw_install())", fixed = TRUE)
  expect_match(said, "-m pip install 'numba")
  expect_false(grepl("R CMD INSTALL", said))
})

test_that("a SciPy that would abort R is refused, and a later one is not", {
  skip_on_os("windows")
  said_with <- function(version) {
    folder <- file.path(tempfile(), "scipy")
    dir.create(folder, recursive = TRUE)
    writeLines(sprintf("__version__ = '%s'", version), file.path(folder, "__init__.py"))
    toString(in_new_process("try(isw::isw_circle())", paste0("PYTHONPATH=", dirname(folder))))
  }
  for (version in c("1.9.3", "1.15.2")) {
    said <- said_with(version)
    expect_match(said, paste("needs SciPy 1.15.3 or later, but found", version), fixed = TRUE)
    expect_match(said, "-m pip install.*'scipy>=1.15.3'")
  }
  # This stand-in gets as far as the engine's first import from it.
  expect_match(said_with("1.15.3"), "could not start.*(from 'scipy'|named 'scipy[.])")
})

test_that("a clone without symbolic links gets its engine, or is refused with the reason", {
  clone <- tempfile()
  installed <- tempfile()
  dir.create(installed)
  writeLines("../../../pyisw", file.path(installed, "pyisw"))
  expect_error(bundle_engine(installed, clone), "without symbolic links.*core.symlinks=true")
  dir.create(file.path(clone, "pyisw"), recursive = TRUE)
  file.create(file.path(clone, "pyisw", "__init__.py"))
  bundle_engine(installed, clone)
  expect_true(has_engine(installed))
})

test_that("a new process under a check opens a saved point cloud, and leaves the library alone", {
  path <- tempfile()
  saveRDS(readRDS(test_path("release-0.1.0.rds"))$objects$domain.cloud, path)
  code <- "
    Sys.unsetenv('NUMBA_CACHE_DIR')
    options(isw.threads = 8)
    files <- function() dir(system.file(package = 'isw'), recursive = TRUE)
    before <- files()
    note <- function(packages) cat(packages[1], reticulate::py_available(), '')
    assignInNamespace('declare', note, 'isw')
    spectrum <- isw::isw_spectrum(readRDS(Sys.getenv('CLOUD')), 1)
    cache <- reticulate::import('os')$getenv('NUMBA_CACHE_DIR')
    cat(isw:::thread_option(), Sys.getenv('OMP_NUM_THREADS'), identical(files(), before), '')
    cat(startsWith(cache, tempdir()), dir(cache))
  "
  env <- c("_R_CHECK_LIMIT_CORES_=TRUE", "OMP_NUM_THREADS=16", "PYTHONDONTWRITEBYTECODE=")
  said <- in_new_process(code, c(env, paste0("CLOUD=", path)))
  expect_equal(said, "robust_laplacian>=1.0 FALSE 2 2 TRUE TRUE bytecode")
})
