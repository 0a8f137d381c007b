state <- new.env(parent = emptyenv())

# The engine's libraries, as in pyproject.toml. The engine itself comes inside this package.
requirements <- c(
  "numba>=0.60", "numpy>=1.26", "pandas>=2.2", "patsy>=1.0.2", "scipy>=1.15.3",
  "statsmodels>=0.14.4", "tqdm>=4.66.3"
)
surface_requirements <- c("robust_laplacian>=1.0", "meshio>=5.3.5", "nibabel>=5.2")
environment_name <- "r-isw"

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  declare(requirements, python_version = ">=3.10")
}

# py_require() came with reticulate 1.41. It only takes note, and starts no Python.
declare <- function(...) {
  py_require <- get0("py_require", asNamespace("reticulate"))
  if (!is.null(py_require)) py_require(...)
}

# Whenever an object is used, since it may have been made in another process.
declare_libraries_of <- function(object) {
  if (object$recipe %in% c("pointcloud", "mesh_file") && is.null(state$has_declared)) {
    declare(surface_requirements)
    state$has_declared <- TRUE
  }
}

engine <- function() {
  if (is.null(state$engine)) {
    module <- start_engine()
    version <- as.character(utils::packageVersion("isw"))
    if (module$VERSION != version) {
      fail(
        "This Python had already loaded pyisw ", module$VERSION, ", but isw is ", version,
        ". Restart R, and call isw before importing pyisw."
      )
    }
    state$engine <- module$call
    # An interrupted factorisation runs on, and would crash if R exited under it.
    reg.finalizer(state, function(...) module$wait_for_threads(), onexit = TRUE)
  }
  state$engine
}

start_engine <- function() {
  folder <- system.file("python", package = "isw")
  if (!has_engine(folder)) fail("isw was installed without its engine. ", without_links)
  if (!reticulate::py_available()) {
    if (is_under_check()) limit_library_threads()
    if (reticulate::virtualenv_exists(environment_name)) {
      reticulate::use_virtualenv(environment_name, required = FALSE)
    }
  }
  tryCatch(
    {
      script <- reticulate::py_run_file(file.path(folder, "start.py"), local = TRUE)
      least_scipy <- sub(".*>=", "", grep("^scipy>=", requirements, value = TRUE))
      script$start(normalizePath(folder), cache_folder(), least_scipy)
    },
    error = function(e) {
      fail(
        "The Python engine could not start: ", sub("\n.*", "", conditionMessage(e)), "\n",
        how_to_install(requirements)
      )
    }
  )
}

is_under_check <- function() {
  limit <- tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_"))
  nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")) || !limit %in% c("", "false")
}

# NumPy's and SciPy's libraries read these when they are loaded.
limit_library_threads <- function() {
  limits <- c(OMP_NUM_THREADS = 2, OPENBLAS_NUM_THREADS = 2, MKL_NUM_THREADS = 2)
  unset <- !Sys.getenv(names(limits)) %in% 1:2
  if (any(unset)) do.call(Sys.setenv, as.list(limits[unset]))
}

thread_option <- function() {
  threads <- getOption("isw.threads", "auto")
  is_many <- identical(threads, "auto") || (is.numeric(threads) && isTRUE(threads > 2))
  if (is_many && is_under_check()) 2 else threads
}

# Where compiled code is kept: never in the R library, and for this version alone.
cache_folder <- function() {
  if (!is_under_check()) {
    root <- tools::R_user_dir("isw", "cache")
    own <- paste0("engine-", utils::packageVersion("isw"))
    unlink(file.path(root, setdiff(dir(root, "^engine-"), own)), recursive = TRUE)
    dir.create(file.path(root, own), showWarnings = FALSE, recursive = TRUE)
    if (file.access(file.path(root, own), 2) == 0) return(file.path(root, own))
  }
  file.path(tempdir(), "isw")
}

# Run one of the engine's actions, and signal its warnings and its error as R conditions.
call_engine <- function(action, arguments) {
  # Packing declares the libraries that the objects need, so it comes before Python starts.
  packed <- pack(arguments)
  reply <- engine()(action, packed, thread_option(), getOption("isw.progress", interactive()))
  for (text in reply$warnings) caution(text)
  if (!is.null(reply$error)) {
    lacks_library <- endsWith(reply$error, "Run isw_install().")
    if (!lacks_library) fail(reply$error)
    fail(sub("Run isw_install\\(\\).$", "", reply$error), how_to_install(surface_requirements))
  }
  unpack(reply$value)
}

fail <- function(...) {
  stop(errorCondition(paste0(...), class = "isw_error"))
}

caution <- function(...) {
  warning(warningCondition(paste0(...), class = "isw_warning"))
}

first_few <- function(labels, most = 5) {
  shown <- toString(sQuote(utils::head(labels, most), FALSE))
  if (length(labels) > most) paste(shown, "and", length(labels) - most, "more") else shown
}

need <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fail(purpose, " needs the package ", package, '. Run install.packages("', package, '").')
  }
}

# NumPy has its own generator, so set.seed() reaches it through a seed drawn here.
draw_seed <- function(needed = TRUE) {
  if (needed) sample.int(.Machine$integer.max, 1)
}
