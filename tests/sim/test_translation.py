"""The host's address translation (sim/translate, sim/ports/tlb.c), as a model sees it."""
import pytest

from conftest import run

PLACES = {"pages": ("-p", "bytes=20000"), "heap_window": ("-p", "bytes=3000"),
          "state_window": ("-p", "in_state=1")}


def accesses(place, *words):
    return run("every_access", *PLACES[place], "--until", 300, *words, code=0)


@pytest.mark.qemu
@pytest.mark.parametrize("place", PLACES)
def test_every_access_does_what_it_does_through_the_mmu(place):
    booted = accesses(place, "--on", "qemu", "--sync", "sequential")
    assert accesses(place, "--sync", "sequential").stdout == booted.stdout != ""


@pytest.mark.parametrize("save", ["auto", "pages", "copy"])
@pytest.mark.parametrize("place", PLACES)
def test_every_access_rolls_back(place, save):
    result = accesses(place, "--on", "simulated", "--nodes", 3, "--chaos", 1, "--save", save)
    assert result.stdout == accesses(place, "--sync", "sequential").stdout
    assert result.stats["rolled_back"] > 0


def test_every_access_survives_paging():
    many = ("-p", "count=40", "--until", 40)
    result = accesses("pages", *many, "--on", "simulated", "--nodes", 2, "--chaos", 2,
                      "--memory", "320K")
    assert result.stdout == accesses("pages", *many, "--sync", "sequential").stdout
    assert result.stats["page_ins"] > 0 and result.stats["rolled_back"] > 0


@pytest.mark.parametrize("size", [1024, 65536])
def test_an_event_saves_the_words_that_it_writes_and_not_their_pages(size):
    result = run("tests/bench/models/heap.c", "-p", f"bytes={size}", "-p", "count=8", "--until",
                 2000, "--on", "simulated", "--nodes", 2, code=0)
    executed = result.stats["events"] + result.stats["rolled_back"]
    assert 0 < result.stats["state_bytes_saved"] < 128 * executed


def test_a_timeout_names_the_line_of_a_loop_on_the_heap(tmp_path):
    model = tmp_path / "spin.c"
    model.write_text("""#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>
static void spin(void *state) {
    void *volatile *link = malloc(100000);
    *link = (void *)link;
    while (link) link = *link;
    puts("never");
}
TW_TYPE(spinner, int, .init = spin);
void tw_setup(void) { tw_add("spinner", "spinner"); }
""")
    for _ in range(4):
        assert "at spin.c:7" in run(model, "--event-timeout", 0.02, code=1).stderr
