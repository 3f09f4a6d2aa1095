"""Each `hivabm ...` in the manual is a command line that the program accepts. None is run."""

import re
import shlex

import pytest
import typer

import scenarios
from scenarios.commands import app
from scenarios.reading import parse_settings
from tests.manual.pages import NOTEBOOKS, PAGES, blocks, name, prose

HIVABM = typer.main.get_command(app)
PLACEHOLDER = re.compile(r"\b[A-Z]{3,}\b|\bN\b|\.\.\.|…")


def find_command(line):
    """The command that the line names, and the words after it."""
    command, words = HIVABM, shlex.split(line, comments=True)[1:]
    while words and hasattr(command, "commands") and words[0][0].islower():
        assert words[0] in command.commands, f"no such command: {line}"
        command = command.commands[words.pop(0)]
    return command, words


def check_whole_line(line):
    command, words = find_command(line)
    given = command.make_context(line, list(words)).params
    if "scenario" in given and not given["scenario"].endswith(".toml"):
        settings = [words[i + 1] for i, word in enumerate(words) if word == "--set"]
        scenarios.load(given["scenario"], parse_settings(settings))


def check_mention(line):
    """In a sentence a command may lack its arguments, or have placeholders for them."""
    command, words = find_command(line)
    if words and not words[0].startswith("-") and not PLACEHOLDER.search(line):
        check_whole_line(line)
    options = {"--help", *(option for parameter in command.params for option in parameter.opts)}
    assert set(re.findall(r"--[a-z-]+", line)) <= options, f"no such option: {line}"


@pytest.mark.parametrize("page", PAGES + NOTEBOOKS, ids=name)
def test_the_command_lines_parse(page):
    script = "".join(blocks(page, "sh")).replace("\\\n", " ")
    for line in re.findall(r"^hivabm .*", script, re.MULTILINE):
        check_whole_line(line)
    for line in re.findall(r"`(hivabm [^`]+)`", prose(page)):
        # Of `backcalc\|tanaka`, the first.
        check_mention(re.sub(r"\\\|\w+", "", line))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hivabm estimate guess", "no such command"),
        ("hivabm run SCENARIO --fast", "no such option"),
        ("hivabm run japan-1994 --replicates many", "integer"),
        ("hivabm run atlantis", "atlantis"),
        ("hivabm run japan-1994 --set diagnosis.speed=1", "speed"),
    ],
)
def test_a_wrong_line_is_noticed(line, cause):
    with pytest.raises(Exception, match=cause):
        check_mention(line)
