#' How columns, labels and classes are read
#'
#' @section Columns:
#' An argument that takes a column takes it as `"site"`, `~site` or `site`. A bare name is a column
#' only if no variable has that name, except in the formula method, where `data` comes first.
#' `~ site + ward` is two columns that make one label, and `~ age > 50` is worked out from them.
#'
#' @section Labels:
#' Where the units and a variable both have labels, they are matched by them: names, row names of
#' any type, or a column of `data` that holds the units' labels. In a formula this comes before
#' `subset` and `na.action`. Otherwise they go by position, as do the columns of one data frame,
#' with a warning if the labels suggest that rows were moved. A column of numbers from 1 to n could
#' be ranks, and counts as labels only if it is named like the units' own column, or like `id`.
#'
#' @section Classes:
#' Only the columns in use are read. A class that is not listed here is refused by name.
#'
#' | Class | Is read as |
#' |---|---|
#' | `Date`, `IDate`, `POSIXct`, `POSIXlt` | The local clock; in a formula, days |
#' | `yearmon`, `yearqtr` | Their first day |
#' | `difftime`, `Duration`, `units` of time | In its own unit, unless on a day, week or year |
#' | `hms`, `ITime`, `Period` | A time of day, or a duration; in a formula, seconds |
#' | `circular`, `units` of angle | A fraction of a circle, from its own zero and in its own sense |
#' | Other `units` | A number |
#' | `integer64` | A number; as a label, every digit counts |
#' | haven's `labelled` | Its values, with SPSS's missing codes missing |
#' | `AsIs`, `ts`, `zoo`, Hmisc's `labelled` | What it holds |
#'
#' Two groups whose positions differ in zero, sense or unit of length are refused.
#' @name isw-inputs
NULL
