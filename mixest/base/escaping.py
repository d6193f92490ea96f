"""Keep a user's text from being read as LaTeX, or as a spreadsheet's formula."""

_LATEX = str.maketrans(
    {
        **{special: "\\" + special for special in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "\n": " ",
    }
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def for_latex(text: str) -> str:
    return text.translate(_LATEX)


def after_command(latex: str) -> str:
    """A leading bracket or star would be taken as part of the command before it."""
    return "{}" + latex if latex.lstrip().startswith(("[", "*")) else latex


def for_spreadsheet(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
