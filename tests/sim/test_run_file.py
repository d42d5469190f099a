"""--config: TWOS run files, as JPL wrote them and as editors save them."""
import pytest

from conftest import run

CLEAN = '''obcreate left echo 0
obcreate "r é" echo 7
tell "left" -1.5 2 "a # b, /* c */ "
tell "r é" 200 -3 ""
tell left 201 0 "late"
cutoff 200.
'''
PRINTED = "left|-1.5|2|a # b, /* c */ |16\nr é|200|-3||1\n"
CHATTY = '''# A comment
NOSTDOUT
objstksize\t6000

  ObCreate ( left, echo, 0 );   # another
/* one that
   spans lines */ obcreate\u00a0"r é" echo 7
nostdout
schedule "left"\t-15e-1 2 "a # b, /* c */ "
TELL "r é" 200 -3 ""'''


@pytest.fixture
def configured(tmp_path):
    def start(content, *args, **options):
        path = tmp_path / "run.cfg"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return run("command", "--config", path, "-p", "last=0", *args, **options)
    return start


@pytest.mark.parametrize("encoding, line_end", [
    ("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-8", "\r"), ("utf-16", "\r\n"),
    ("utf-16-be", "\n"), ("utf-32", "\n")])
def test_every_way_of_saving_reads_alike(configured, encoding, line_end):
    result = configured(CLEAN.replace("\n", line_end).encode(encoding), code=0)
    assert (result.stdout, result.stats["stop"]) == (PRINTED, "until")
    assert "note" not in result.stderr


def test_comments_case_and_tuning_commands(configured):
    result = configured(CHATTY, code=0)
    assert result.stdout == PRINTED
    assert result.stderr.count("note") == 1
    assert "no effect here: nostdout, objstksize\n" in result.stderr


def test_a_code_page_is_never_guessed(configured):
    assert "run.cfg:2: a word is in an unknown" in configured(CLEAN.encode("cp1252"), code=2).stderr
    assert configured("# café\n".encode("cp1252") + CLEAN.encode(), code=0).stdout == PRINTED


def test_until_overrides_the_cutoff(configured):
    assert configured(CLEAN, "--until", 300, code=0).stdout == PRINTED + "left|201|0|late|5\n"


@pytest.mark.parametrize("line, cause", [
    ("obcraete b echo 0", 'unknown command "obcraete"'),
    ("obcreate a echo 1", '"a" was already created on line 1'),
    ("obcreate b ehco 0", 'unknown type "ehco"'),
    ("obcreate b echo", "too few words"),
    ("obcreate b echo -1", "the node must be"),
    (f"obcreate {'n' * 32} echo 0", "1 to 31 bytes"),
    ("tell a 1 0 two words", '"words" is one word too many'),
    ('tell a soon 0 "x"', '"soon"'),
    ('tell a inf 0 "x"', "finite"),
    ('tell a 1 2147483648 "x"', "the selector must be"),
    ('tell a 1 0 "open', "not closed"),
    ("tell a 1 0 \u201cx\u201d", "straight quote"),
    (f'tell a 1 0 "{"x" * 65536}"', "65536 bytes"),
    ('tell nobody 1 0 "x"', '"nobody"'),
    ("cutoff 1,5", "too many"),
    ("/* open", "no closing"),
    ("phcreate a echo 0 1 2", "not supported"),
    ("@other.cfg", "cannot include"),
    ("\0", "not text"),
], ids=lambda value: repr(value[:24]))
def test_an_error_names_file_line_and_cause(configured, line, cause):
    result = configured(f"obcreate a echo 0\r\n/*\r\n*/\r\n{line}\r\ncutoff 5\r\n", code=2)
    assert result.stdout == ""
    assert "run.cfg:4: " in result.stderr and cause in result.stderr
