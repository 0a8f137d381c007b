#' Install the Python libraries that the engine needs
#'
#' Makes a virtual environment, which the package then finds by itself. This is needed only with
#' a reticulate older than 1.41, or to work offline later. The engine itself comes with the
#' package, and is never downloaded.
#'
#' reticulate prefers `RETICULATE_PYTHON`, an active environment, and a `.venv` in the working
#' directory. To outrank them, start a session with
#' `Sys.setenv(RETICULATE_PYTHON = isw::isw_install())`, or set that path in `.Renviron`.
#'
#' @param envname The environment's name or path. To use any but the default, call
#'   [reticulate::use_virtualenv()] in each session.
#' @param python The Python (3.10 or later) from which to make it. By default, one on the path. An
#'   environment is rebuilt if its Python is another, too old or gone; but one that isw did not
#'   make, and that holds libraries, is never removed.
#' @return The path of the environment's Python, invisibly.
#' @examples
#' args(isw_install)
#' \dontrun{
#' isw_install()
#' }
#' @export
isw_install <- function(envname = "r-isw", python = NULL) {
  if (!is.null(python)) python <- suitable_python(python)
  is_new <- !is_sound(envname, python)
  if (is_new) make_environment(envname, if (is.null(python)) suitable_python() else python)
  executable <- reticulate::virtualenv_python(envname)
  wanted <- shQuote(c(requirements, surface_requirements))
  if (system2(executable, c("-m", "pip", "install", wanted), env = own_libraries(executable))) {
    # An empty environment would be chosen over one that works.
    if (is_new) unlink(environment_folder(envname), recursive = TRUE)
    fail("The libraries could not be installed into ", executable, ". See pip's output.")
  }
  message("Done.", if (reticulate::py_available()) " Restart R, since it has started a Python.")
  invisible(executable)
}

# A Python's `version`, and the `base` installation behind it. NULL if it does not run.
about_python <- function(python) {
  code <- "import sys; print('%d.%d' % sys.version_info[:2]); print(sys.base_prefix)"
  lines <- tryCatch(
    system2(python, c("-c", shQuote(code)), TRUE, FALSE, env = own_libraries(python)),
    condition = function(e) NULL
  )
  if (length(lines) == 2 && grepl("^[0-9]+[.][0-9]+$", lines[1])) {
    list(version = numeric_version(lines[1]), base = lines[2])
  }
}

is_recent <- function(about) {
  !is.null(about) && about$version >= "3.10"
}

suitable_python <- function(names = c("python3", "python", paste0("python3.", 14:10))) {
  paths <- ifelse(grepl("[/\\\\]", names), path.expand(names), Sys.which(names))
  found <- character()
  for (python in paths[nzchar(paths)]) {
    about <- about_python(python)
    if (is_recent(about)) return(python)
    found <- c(found, paste(python, if (is.null(about)) "does not run" else "is", about$version))
  }
  fail(
    "isw needs Python 3.10 or later, but ",
    if (length(found)) trimws(found[1]) else paste(names[1], "was not found"),
    ". Install one, and give its path as `python`."
  )
}

is_sound <- function(envname, python) {
  if (!reticulate::virtualenv_exists(envname)) return(FALSE)
  about <- about_python(reticulate::virtualenv_python(envname))
  is_recent(about) && (is.null(python) || identical(about, about_python(python)))
}

environment_folder <- function(envname) {
  is_path <- grepl("[/\\\\]", envname)
  path.expand(if (is_path) envname else file.path(reticulate::virtualenv_root(), envname))
}

make_environment <- function(envname, python) {
  folder <- environment_folder(envname)
  mark <- file.path(folder, "made-by-isw")
  if (file.exists(file.path(folder, "pyvenv.cfg"))) {
    libraries <- basename(Sys.glob(file.path(folder, c("lib/*", "Lib"), "site-packages", "*-info")))
    is_bare <- all(grepl("^(pip|setuptools|pkg_resources|wheel)-", libraries))
    if (!(envname == environment_name || file.exists(mark) || is_bare)) {
      fail(
        "The environment ", folder, " has another Python than ", python, ", and holds libraries ",
        "that rebuilding would remove. Give another `envname`, or delete that folder first."
      )
    }
    message("Rebuilding ", folder, " from ", python, ".")
    unlink(folder, recursive = TRUE)
  } else if (length(dir(folder, all.files = TRUE, no.. = TRUE))) {
    fail(folder, " is a folder in use, and no virtual environment. Give another `envname`.")
  }
  if (system2(python, c("-m", "venv", shQuote(folder)), env = own_libraries(python))) {
    unlink(folder, recursive = TRUE)
    fail(python, " could not make an environment. On Debian and Ubuntu, install python3-venv.")
  }
  file.create(mark)
}

# R puts the system's libraries first on the path, where another Python's libpython may lie.
own_libraries <- function(python) {
  path <- Sys.getenv("LD_LIBRARY_PATH")
  own <- file.path(dirname(dirname(normalizePath(python))), "lib")
  if (nzchar(path)) paste0("LD_LIBRARY_PATH=", shQuote(paste0(own, ":", path))) else character()
}

# R CMD build runs the vignettes from a library of its own, which is gone when its error is read.
is_under_build <- function() {
  grepl("^Rinst[0-9a-f]+$", basename(dirname(system.file(package = "isw"))))
}

# isw_install() alone does not help where reticulate prefers another Python, so that one is named.
how_to_install <- function(libraries) {
  outrank <- if (is_under_build()) {
    paste(
      "Building runs the vignettes, which need the libraries. So install isw without them first,",
      "and build with its Python. In the clone:\n",
      " R CMD INSTALL r-package\n",
      " Rscript -e 'Sys.setenv(RETICULATE_PYTHON = isw::isw_install());",
      "tools::Rcmd(\"build r-package\")'"
    )
  } else {
    paste(
      "Run isw_install() and use its Python: restart R, and begin with",
      "Sys.setenv(RETICULATE_PYTHON = isw::isw_install())."
    )
  }
  if (!reticulate::py_available()) return(outrank)
  config <- reticulate::py_config()
  paste0(
    "The Python in use is ", config$python, " (", config$version, ")",
    if (!is.null(config$forced)) paste0(", chosen by ", config$forced), ".\n", outrank,
    if (numeric_version(config$version) >= "3.10") {
      command <- c(shQuote(config$python), "-m pip install", shQuote(libraries))
      paste0("\nOr give that Python the libraries: ", paste(command, collapse = " "))
    }
  )
}
