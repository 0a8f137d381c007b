# Domains, collections and kernels are recipes: a constructor's name and its arguments. The engine
# checks a recipe when it is made, and follows it again whenever it is used.

# Raise this when a recipe changes, and keep every earlier format readable.
storage_format <- 1L

recipe <- function(name, arguments, class = NULL) {
  structure(
    list(recipe = name, arguments = arguments, format = storage_format),
    class = c(class, "isw_object")
  )
}

checked <- function(object, about = call_engine("describe", list(x = object))) {
  about$dropped <- unlist(about$dropped)
  object[names(about)] <- about
  object
}

#' @export
print.isw_object <- function(x, ...) {
  cat(x$description, "\n", sep = "")
  invisible(x)
}

# The domain that the user gave, with the data or beside it.
domain_of <- function(x, domain = NULL) {
  if (!inherits(x, "isw_object")) return(domain)
  if (x$recipe == "subset") domain_of(x$arguments$x) else x$arguments$domain
}
