"""Put the messages of the library and of Python into the command's words."""

import errno
import os
import re
from typing import Any


class CommandError(ValueError):
    """Its message already speaks of flags, and is shown as it is."""


_LIMIT = r"\(([^(),]+), ([^(),]+)\)"
_CHOICES = "family|method|constraint|criterion|statistic"
_FLAGS = "trials|censored|binned|shared|resolution"
# Each pattern of the library's advice, and the command's way to follow it.
_PHRASES: dict[str, Any] = {
    r"ParametricMixture\(endog, ((?:[^()]|\([^()]*\))*)\)": r"\1",
    r", or the same argument of RegressionMixture": "",
    r", or use ContaminatedMixture with another distribution": "",
    r"pass them to ParametricMixture as": "give them as",
    r"(?:the model's |the results' |its )?test_jump": "mixest test --test jump",
    r"(?:the results' )?test_goodness_of_fit": "mixest test --test fit",
    r"(?:its )?test_components": "mixest test --test components",
    r", as from_formula can": ", with --demean",
    r"; mle_retvals lists them all": "",
    r" Look at plot_diagnostics[^.]*\.": "",
    r"\bNormalMixture\b": "--model normal",
    rf"\b(censored|truncated)={_LIMIT}": lambda m: f"--{m[1]} {m[2]} {m[3]}".lower(),
    r"\bbootstrap\(\)": "--bootstrap",
    r"\bbinned=True": "--binned",
    r"\bsurvey_weights=weights": "--survey-weights",
    r"""(?:\bfamily=|(?<=as in ))\["(\w+)", "(\w+)"\]""": r"--family \1,\2",
    rf"""\b(?:its )?({_CHOICES})=(["'])(\w+)\2""": r"--\1 \3",
    rf"^({_CHOICES}|{_FLAGS}|mixing|truncated|offset)\b": r"--\1",
    rf"\b(as|use|omit|Give|out of) ({_FLAGS})\b": r"\1 --\2",
    r"\b(Omit|or) groups\b": r"\1 --id",
}
_WORDS = {
    "endog": "the column",
    "exog_mixing": "--mixing",
    "exog": "the formula",
    "freq_weights": "--weights",
    "survey_weights": "--survey-weights",
    "k_components": "-k",
    "max_components": "--max-components",
    "n_jobs": "--jobs",
    "reps": "the number of draws",
    "rng": "--seed",
    "select_components": "mixest select",
}
# What is in quotes is the user's own text.
_WORD = re.compile(rf"(?<!\w)'[^']*'(?!\w)|(?<![-'\w])({'|'.join(_WORDS)})\b")

_PARSING = {
    r"argument (\S+): invalid int value: (.*)": r"\1 needs a whole number, not \2",
    r"argument (\S+): invalid float value: (.*)": r"\1 needs a number, not \2",
    r"argument (\S+): invalid choice: (.*) \((.*)\)": r"\1 cannot be \2; \3",
    r"argument (\S+): expected one argument": r"\1 needs a value",
    r"argument (\S+): expected 2 arguments": r"\1 needs two limits, as in: \1 0 none",
    r"argument (\S+): ignored explicit argument .*": r"\1 takes no value",
    r"argument (\S+): not allowed with argument (\S+)": r"\1 is not allowed with \2",
    r"the following arguments are required: (.*)": r"a \1 is required",
    r"unrecognized arguments: (.*)": r"this command does not take \1",
}
_FILE_FAULTS = {
    errno.EISDIR: "is a directory; name a file in it",
    errno.EACCES: "cannot be opened: you lack permission, or another program has it",
    errno.ENOENT: "does not exist",
    errno.ENOSPC: "cannot be written, since the disk is full",
}


def in_flags(message: str) -> str:
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    return _WORD.sub(lambda match: _WORDS.get(match[1], match[0]), message)


def of_parsing(message: str) -> str:
    for pattern, words in _PARSING.items():
        if match := re.fullmatch(pattern, message, re.DOTALL):
            return re.sub(r"(?<![-\w])-\w/(?=--)", "", match.expand(words))
    return message


def of_file(error: OSError) -> str:
    # Windows says of a folder that permission is lacking.
    is_folder = error.filename and os.path.isdir(error.filename)
    code = errno.EISDIR if is_folder and error.errno == errno.EACCES else error.errno
    fault = _FILE_FAULTS.get(code or 0, f"cannot be used ({error.strerror})")
    return f"{error.filename or 'A file'} {fault}."
