# The columns of data set `name` in `package`, each as a kind and doubles or text.
holder <- new.env()
try(utils::data(list = name, package = package, envir = holder), silent = TRUE)
# Some, such as state.x77, are filed under another name.
value <- get0(name, holder, inherits = FALSE, ifnotfound = get0(
  name, getNamespaceInfo(package, "lazydata"), inherits = FALSE
))
if (is.null(value)) stop("package ", package, " has no data set called ", name)
frame <- as.data.frame(value)
if (is.atomic(value) && is.null(dim(value))) names(frame) <- name
row_names <- if (any(rownames(frame) != seq_len(nrow(frame)))) rownames(frame)
frame <- do.call(data.frame, c(frame, check.names = FALSE))  # splits matrix columns

describe <- function(column) {
  if (is.factor(column)) {
    kind <- if (is.ordered(column)) "ordered" else "factor"
    list(kind, as.double(column), enc2utf8(levels(column)))
  } else if (inherits(column, c("Date", "POSIXt"))) {
    list("time", as.double(as.POSIXct(column)))
  } else if (is.numeric(column) || is.logical(column)) {
    list(typeof(column), as.double(column))
  } else {
    list("text", enc2utf8(as.character(column)))
  }
}
list(names = names(frame), columns = unname(lapply(frame, describe)), rows = row_names)
