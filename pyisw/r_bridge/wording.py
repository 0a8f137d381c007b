"""What R says in place of each of the engine's phrases."""

from contextlib import AbstractContextManager

from .._base import language

PHRASES = {
    language.TRUE: "TRUE",
    language.FALSE: "FALSE",
    # Options of the function that read the file.
    language.DECIMAL_COMMA: 'dec = ","',
    language.DROP_LAST_ROW: "head(x, -1)",
    language.FIRST_COLUMN_AS_ROW_LABELS: "row.names = 1",
    language.MISSING_CODES_OPTION: "na.strings =",
    language.NAME_THE_ENCODING: 'fileEncoding = "UTF-8-BOM" or fileEncoding = "CP1252"',
    language.READ_IDS_AS_TEXT: 'colClasses = "character", check.names = FALSE',
    language.ROW_LABELS_OPTION: "row.names =",
    language.SEPARATOR: 'sep = "{mark}", and dec = "," if it has decimal commas',
    language.SKIP_SECOND_ROW: "text = readLines(file)[-2]",
    language.SKIP_TITLE_ROW: "skip = 1",
    language.STRIP_SPACES: "names(x) <- trimws(names(x))",
    language.THOUSANDS_MARK: "that mark removed by gsub()",
    language.THOUSANDS_POINT: 'colClasses = "character", and remove the marks with gsub()',
    # Ways to mend data that have been read.
    language.CONVERT_DATES: "as.POSIXct(..., format = )",
    language.DURATION_IN_UNITS: 'as.numeric(column, units = "days")',
    language.DROP_COLUMN: "table[, -{number}]",
    language.DROP_EMPTY_COLUMNS: "x[, colSums(!is.na(x)) > 0]",
    language.DROP_EMPTY_ROWS: 'x[rowSums(!is.na(x) & trimws(as.matrix(x)) != "") > 0, ]',
    language.REMOVE_MISSING_VALUES: "Correct or remove them, e.g. with na.omit().",
    language.STRIP_LABELS: "unname(as.matrix(x))",
    language.SWAP_ROWS_AND_COLUMNS: "t(x)",
    language.SYMMETRISE: "(A + t(A)) / 2",
    # Ways to change the call.
    language.GIVE_DISTANCES: "pass as.dist(x)",
    language.GIVE_AN_EDGE_LIST: "give a data frame",
    language.INSTALL_EXTRA: "Run isw_install().",
    language.LABEL_THE_NODES: "To match by name, give `nodes`",
    language.NAME_AN_INTERVAL: "say domain = isw_interval(); if not, use a graph",
    language.KEEP_WINDOWS: "windows = TRUE",
    language.TRANSPOSE: "pass t(x), or say `group.label =` as for fdANOVA",
    language.UNLABELLED_VECTOR: "an unnamed vector",
}


OTHER_HABITS = {
    "strata": "To permute within them, say `blocks`; for a survey, `sampling_strata`.",
    "weights": "Say `sampling_weights`.",
    "permutations": "Say `n_resamples`.",
    "design": "Give a survey design as `data`, with a formula.",
    **dict.fromkeys(["id", "ids", "random"], "Give units that belong together as `cluster`."),
}
"""Arguments of other packages, and ours for each."""


def called_from_r() -> AbstractContextManager[None]:
    """Within this block, messages and numbering are R's."""
    return language.worded_as(language.Wording(first_position=1, phrases=PHRASES))
