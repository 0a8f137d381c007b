# The form in which data cross to Python and back. pyisw/r_bridge/wire.py is the other end.
# Only lists, scalars and raw vectors cross, which every reticulate converts under every NumPy.

# `what` names the argument, for a vector that cannot be read.
pack <- function(x, what = "An argument") {
  if (typeof(x) %in% c("NULL", "closure", "builtin")) return(as_closure(x))
  if (inherits(x, "isw_object")) return(pack_object(x))
  if (inherits(x, "isw_positions")) return(list(type = "positions", length = unclass(x)))
  if (inherits(x, "isw_bytes")) return(unclass(x))
  if (is.data.frame(x)) return(pack_frame(x))
  if (length(dim(x)) > 1) return(pack_array(x, what))
  if (is_list(x)) pack_list(x, what) else pack_vector(x, what)
}

# A built-in function, such as sqrt, does not cross on every reticulate.
as_closure <- function(x) {
  if (is.primitive(x)) function(value) x(value) else x
}

pack_object <- function(x) {
  declare_libraries_of(x)
  list(
    type = "object", recipe = x$recipe, arguments = pack(with_plain_angles(x)$arguments),
    format = x$format, is_known = !is.null(x$description)
  )
}

pack_list <- function(x, what) {
  is_named <- length(x) && !is.null(names(x))
  items <- Map(pack, unname(x), if (is_named) sprintf("`%s`", names(x)) else rep(what, length(x)))
  without_null(list(type = "list", items = items, names = if (is_named) pack_texts(names(x))))
}

pack_vector <- function(x, what) {
  refuse_dist(x, what)
  column <- read_or_fail(x, what)
  if (length(x) == 1 && column$mode %in% c("double", "integer", "logical", "character")) {
    x <- column$values
    if (is.na(x)) return(NaN)
    return(if (is.character(x)) iconv(in_utf8(x), "UTF-8", "UTF-8", "byte") else x)
  }
  without_null(list(type = "vector", values = pack_reading(column), names = pack_labels(names(x))))
}

pack_frame <- function(x) {
  columns <- columns_of(x)
  without_null(list(
    type = "frame", columns = lapply(unname(columns), pack_column), length = nrow(x),
    names = pack_labels(names(columns)), rows = pack_labels(row_labels(x))
  ))
}

pack_array <- function(x, what) {
  refuse_dist(x, what)
  if (!methods::is(x, "sparseMatrix")) {
    is_masses <- inherits(x, c("difftime", "units", "ftable"))
    x <- if (methods::is(x, "Matrix")) as.matrix(x) else if (is_masses) as_numbers(x, what) else x
  }
  axis <- names(dimnames(x))[2]
  packed <- without_null(list(
    type = "array", shape = as.list(unname(dim(x))), rows = pack_labels(rownames(x)),
    names = pack_labels(colnames(x)), axis = if (isTRUE(nzchar(axis))) axis,
    axes = if (length(dim(x)) > 2 && length(unlist(dimnames(x)[-1]))) {
      lapply(unname(dimnames(x)[-1]), pack_labels)
    }
  ))
  if (!methods::is(x, "sparseMatrix")) {
    column <- read_or_fail(x, what)
    if (column$mode == "turns") fail(what, " is a matrix of angles. Give a data frame.")
    return(c(packed, list(values = pack_reading(column))))
  }
  for (class in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, class)
  c(packed, lapply(list(values = x@x, indices = x@i, starts = x@p), pack_column))
}

pack_labels <- function(labels) {
  if (is.character(labels)) labels <- factor(labels, unique(labels))
  if (!is.null(labels)) pack_column(labels)
}

# A column that cannot be read crosses as its reason, which the engine raises only if it is used.
pack_column <- function(x) {
  if (is_nested(x)) {
    return(unreadable(x, "holds a matrix. Give it by itself, or each of its columns as a column."))
  }
  tryCatch(pack_reading(read_column(x)), error = function(e) {
    unreadable(x, "cannot be read: ", conditionMessage(e))
  })
}

is_nested <- function(column) {
  !is.data.frame(column) && prod(dim(column)[-1]) != 1
}

# Text goes as a factor, so that units and groups are sorted as R sorts them.
pack_reading <- function(column) {
  if (column$mode == "unreadable") return(column)
  if (column$mode == "character") column <- reading("factor", factor(column$values))
  values <- switch(column$mode,
    moment = local_seconds(column$values),
    seconds = , turns = column$values * column$scale,
    double = as.double(column$values),
    as.integer(column$values)
  )
  without_null(list(
    mode = column$mode, length = length(values), unit = column$unit,
    ordered = if (is.ordered(column$values)) TRUE,
    bytes = writeBin(if (length(values)) bare(values) else 0, raw(), endian = "little"),
    levels = if (column$mode == "factor") pack_texts(levels(column$values))
  ))
}

# The reading of the local clock, in seconds since its 1970 began.
local_seconds <- function(x) {
  if (inherits(x, "Date")) return(86400 * as.double(x))
  clock <- as.POSIXlt(x)
  86400 * as.double(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec
}

in_utf8 <- function(x) {
  convert <- Encoding(x) == "latin1" | l10n_info()[["Latin-1"]]
  x[convert] <- enc2utf8(x[convert])
  x
}

# With one empty text more, because an empty raw vector does not cross on every reticulate.
pack_texts <- function(x) {
  writeBin(c(in_utf8(x), ""), raw(), useBytes = TRUE)
}

without_null <- function(x) {
  x[!vapply(x, is.null, NA)]
}

unpack <- function(x) {
  if (!is.list(x)) return(x)
  switch(x$type,
    texts = unpack_texts(x$bytes, x$length),
    list = named_by(lapply(x$items, unpack), x$names),
    frame = list2DF(named_by(lapply(x$columns, unpack_column), x$names), x$length),
    array = {
      values <- unpack_column(x$values)
      if (length(x$shape) > 1) dim(values) <- unlist(x$shape)
      values
    }
  )
}

named_by <- function(items, names) {
  if (is.null(names)) items else stats::setNames(items, unpack_texts(names, length(items)))
}

unpack_texts <- function(bytes, count) {
  texts <- readBin(bytes, "character", count)
  Encoding(texts) <- "UTF-8"
  texts
}

unpack_column <- function(x) {
  values <- readBin(x$bytes, "double", x$length, endian = "little")
  if (anyNA(values)) values[is.na(values)] <- NA
  switch(x$mode,
    double = values,
    logical = as.logical(values),
    moment = if (all(values %% 86400 == 0, na.rm = TRUE)) {
      .Date(values / 86400)
    } else {
      .POSIXct(values, "UTC")
    },
    factor = factor(unpack(x$levels)[values], unique(unpack(x$levels))),
    character = unpack(x$levels)[values]
  )
}
