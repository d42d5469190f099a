"""The MPI port, through the launcher and as a built program, over shared memory and over TCP."""
import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from conftest import BUILD, MODELS, TIMEOUT, WARPCUBE, run, run_words, warpcube
from engines import SEQUENTIAL, params
from processes import assert_names_true_lines, is_alive, wait_for

SHARE = BUILD / "share"
needs_mpi = pytest.mark.skipif(not (SHARE / "warpcube-mpi").exists(), reason="built without MPI")

# Each table has the settings of both MPICH and Open MPI.
MEMORY = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
TCP = {**MEMORY, "MPIR_CVAR_NOLOCAL": "1", "UCX_TLS": "tcp,self",
       "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "tcp,self"}
CLUSTER = {**TCP, "LD_PRELOAD": str(SHARE / "loopback.so"), "HWLOC_COMPONENTS": "-gl",
           "HYDRA_LAUNCHER": "fork", "UCX_NET_DEVICES": "lo",
           "OMPI_MCA_btl_tcp_if_include": "lo", "OMPI_MCA_oob_tcp_if_include": "lo"}
NETWORKS = {"memory": MEMORY, "tcp": TCP}
ENDLESS = ("-p", "last=1e15", "--stats", "stats")
LISTENING, CONNECTED = "0A", "01"
LOOPBACK = {"0100007F", "0" * 24 + "01000000"}


def agree(words, ranks, network, *options, code=0):
    """Runs on MPI, and compares that with the reference."""
    result = run(*words, "--on", "mpi", "--nodes", ranks, *options, env=NETWORKS[network],
                 code=code)
    reference = run(*words, *SEQUENTIAL, code=code)
    assert result.raw and result.raw == reference.raw
    for key in ("events", "messages", "end_time", "stop"):
        assert result.stats[key] == reference.stats[key]
    assert len(result.stats["nodes"]) == ranks and result.stats["forwarded"] == 0
    return result


@needs_mpi
@pytest.mark.parametrize("ranks, network, cancel", [
    (2, "memory", "lazy"), (3, "tcp", "aggressive"), (5, "memory", "aggressive"),
    (8, "tcp", "lazy")])
def test_rollbacks_commit_what_the_reference_does(ranks, network, cancel):
    words = ("phold", *params(count=64, each=8, remote=0.9, report=64), "--until", 30)
    stats = agree(words, ranks, network, "--chaos", ranks, "--cancel", cancel).stats
    assert stats["rolled_back"] > 0 and stats["antimessages"] > 0


@needs_mpi
def test_the_conservative_engine():
    words = ("phold", *params(count=16, each=4, remote=0.5), "--until", 10)
    assert agree(words, 3, "memory", "--sync", "conservative").stats["null_messages"] > 0


@needs_mpi
def test_a_random_model_with_check(tmp_path):
    words = ("random", *params(tokens=32, hops=3000), "--output", tmp_path)
    assert agree(words, 4, "memory", "--chaos", 1, "--check").stats["rolled_back"] > 0


@needs_mpi
def test_objects_are_gathered_on_fewer_ranks_and_spread_again():
    stats = agree(("waste", "--until", 300), 3, "memory", "--chaos", 1, "--balance", "auto").stats
    assert stats["regroupings"] >= 2 and stats["rolled_back"] > 0


@needs_mpi
def test_paging():
    words = ("paging", *params(count=96, kib=64), "--until", 3)
    assert all(node["page_ins"] for node in agree(words, 2, "tcp", "--memory", "1M").stats["nodes"])


@needs_mpi
def test_a_fault_counts_only_once_committed():
    words = ("faults", "-p", "fault=null-read")
    failed = agree(words, 3, "tcp", code=1)
    assert re.search(r"culprit.* time 10\b", failed.stderr) and "faults.c:" in failed.stderr
    # The host may hold the culprit's rank back until the reprieve has come.
    assert any(agree((*words, "-p", "reprieve=1"), 2, "memory").stats["rolled_back"]
               for _ in range(10))


@needs_mpi
def test_a_checkpoint_resumes_on_other_ranks(tmp_path):
    words, saved = ("phold", *params(count=4096, each=4)), tmp_path / "saved"
    run(*words, "--until", 2, "--on", "mpi", "--checkpoint", saved, env=MEMORY, code=0)
    resumed = run(*words, "--until", 4, "--on", "mpi", "--nodes", 3, "--resume", saved, env=TCP,
                  code=0)
    assert resumed.raw == run(*words, "--until", 4, *SEQUENTIAL, code=0).raw


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 5])
def test_a_resume_that_fails_half_way_ends_cleanly(tmp_path, ranks):
    words, saved = ("phold", *params(count=40000, each=4)), tmp_path / "saved"
    run(*words, "--until", 0.1, *SEQUENTIAL, "--checkpoint", saved, code=0)
    failed = run(*words, "--on", "mpi", "--nodes", ranks, "--resume", saved, "--memory", "1M",
                 "--swap", 0, env=spied_on(tmp_path), code=3)
    assert "memory" in failed.stderr and failed.stderr.count("spy: finalized") == ranks


SPY = """
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
int PMPI_Test(void *, void *, void *), PMPI_Finalize(void);
static int in_handler, in_thread;
int MPI_Test(void *request, void *done, void *status)
{
    stack_t stack;
    sigaltstack(NULL, &stack);
    in_handler += stack.ss_flags == SS_ONSTACK;
    in_thread += gettid() != getpid();
    return PMPI_Test(request, done, status);
}
int MPI_Finalize(void)
{
    fprintf(stderr, "spy: finalized %d %d %d\\n", gettid() == getpid(), in_handler, in_thread);
    return PMPI_Finalize();
}
"""


def spied_on(folder):
    """An environment in which each rank tells, by MPI's profiling interface, where it called."""
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", folder / "spy.so"], text=True,
                   input=SPY, check=True)
    return {**MEMORY, "LD_PRELOAD": str(folder / "spy.so"),
            "ASAN_OPTIONS": "verify_asan_link_order=0"}


@needs_mpi
def test_a_long_event_calls_no_mpi_in_the_signal_handler(tmp_path):
    result = run("faults", "-p", "fault=loop", "--on", "mpi", "--event-timeout", 0.3,
                 env=spied_on(tmp_path), code=1)
    told = [tuple(map(int, row))
            for row in re.findall(r"spy: finalized (\d) (\d+) (\d+)", result.stderr)]
    assert [row[:2] for row in told] == [(1, 0)] * 2 and any(row[2] for row in told)


def descendants(pid):
    children = [int(child) for task in Path(f"/proc/{pid}/task").iterdir()
                for child in (task / "children").read_text().split()]
    return children + [each for child in children for each in descendants(child)]


def rank_of(pid):
    found = re.search(rb"(?:^|\0)(?:PMI_RANK|OMPI_COMM_WORLD_RANK)=(\d+)",
                      Path(f"/proc/{pid}/environ").read_bytes())
    return found and int(found[1])


def tcp_sockets(pid, state):
    """The local and the remote end of each, as /proc spells them."""
    held = {os.path.basename(os.path.realpath(file)) for file in Path(f"/proc/{pid}/fd").iterdir()}
    rows = [line.split() for table in Path(f"/proc/{pid}/net").glob("tcp*")
            for line in table.read_text().splitlines()[1:]]
    return [(row[1], row[2]) for row in rows if row[3] == state and f"socket:[{row[9]}]" in held]


class Job:
    """An endless run that has printed something."""

    def __init__(self, folder, words, env):
        self.folder = folder
        with (folder / "out").open("wb") as out, (folder / "err").open("wb") as err:
            self.process = subprocess.Popen(
                [*map(str, words), *ENDLESS], cwd=folder, stdin=subprocess.DEVNULL, stdout=out,
                stderr=err, env={**os.environ, **env, "TMPDIR": str(folder)})

    def await_output(self):
        wait_for(lambda: (self.folder / "out").stat().st_size or self.process.poll() is not None)
        assert self.process.poll() is None, (self.folder / "err").read_text()
        self.family = descendants(self.process.pid)
        # A built program's launcher inherits the variables of its parent, rank 0.
        self.ranks = {rank_of(pid): pid for pid in reversed(self.family)}
        self.shared = {name for pid in self.family for name in re.findall(
            r"/dev/shm/\S+", Path(f"/proc/{pid}/maps").read_text())}

    def finish(self):
        """Returns the exit code and standard error, once nothing is left."""
        code = self.process.wait(TIMEOUT)
        wait_for(lambda: not any(map(is_alive, self.family)))
        assert {path.name for path in self.folder.iterdir()} <= {"out", "err", "stats"}
        assert not any(map(os.path.exists, self.shared))
        stderr = (self.folder / "err").read_text()
        assert "Sanitizer" not in stderr and "runtime error:" not in stderr, stderr
        return code, stderr

    def assert_ended_at_a_commit(self):
        stats = json.loads((self.folder / "stats").read_text())
        assert stats["stop"] == "interrupted"
        assert (self.folder / "out").read_text().count("actor[") == stats["events"] > 0


@pytest.fixture
def start(tmp_path):
    jobs = []

    def start_job(words, env):
        jobs.append(Job(tmp_path, words, env))
        jobs[-1].await_output()
        return jobs[-1]

    yield start_job
    for job in jobs:
        with job.process:
            job.process.terminate()


def launched(ranks):
    return [WARPCUBE, *run_words("command", "--on", "mpi", "--nodes", ranks)]


@needs_mpi
def test_ctrl_c_ends_at_a_commit_and_tcp_stays_on_loopback(start):
    job = start(launched(3), TCP)
    listeners = [near for pid in job.family for near, _ in tcp_sockets(pid, LISTENING)]
    assert listeners and {near.split(":")[0] for near in listeners} <= LOOPBACK
    ends = [tcp_sockets(job.ranks[rank], CONNECTED) for rank in (0, 1)]
    assert {near for near, _ in ends[0]} & {far for _, far in ends[1]}
    job.process.send_signal(signal.SIGINT)
    assert job.finish()[0] == 130
    job.assert_ended_at_a_commit()


@needs_mpi
@pytest.mark.parametrize("rank, network", [(0, "tcp"), (2, "memory")])
def test_a_killed_rank_ends_the_run(start, rank, network):
    job = start(launched(3), NETWORKS[network])
    os.kill(job.ranks[rank], signal.SIGKILL)
    code, stderr = job.finish()
    assert code == 3 and "a rank died" in stderr
    assert all(re.fullmatch(r"actor\[\d+\] [\de.+]+", line)
               for line in (job.folder / "out").read_text().splitlines())


@needs_mpi
def test_a_panic_names_the_lines_of_the_ranks_program(start):
    job = start(launched(2), MEMORY)
    os.kill(job.ranks[1], signal.SIGABRT)
    code, stderr = job.finish()
    assert code == 3 and "kernel panic on node 1: " in stderr
    assert_names_true_lines(stderr, ("on_abort", "panic("), ("mpi_main", "kernel_main("))


@needs_mpi
def test_the_ranks_of_a_machine_share_a_large_input(start, tmp_path_factory):
    large = tmp_path_factory.mktemp("large") / "input"
    large.write_bytes(b"first line\n" + bytes(17 << 20))
    job = start([*launched(3), large], MEMORY)
    maps = [set(re.findall(r"(\d+) +/memfd:warpcube-shared",
                           Path(f"/proc/{job.ranks[rank]}/maps").read_text())) for rank in range(3)]
    assert set.intersection(*maps)
    job.process.send_signal(signal.SIGINT)
    assert job.finish()[0] == 130 and "first line" in (job.folder / "out").read_text()


@needs_mpi
def test_a_killed_launcher_leaves_nothing(start):
    job = start(launched(2), MEMORY)
    job.process.kill()
    assert job.finish()[0] == -signal.SIGKILL


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    """Built by a copy of the command that is then removed, so it can lean on none of its files."""
    folder = tmp_path_factory.mktemp("built")
    home = copy_command(folder / "home")
    subprocess.run([home / "warpcube", "build", MODELS / "command.c", "-o", folder / "program"],
                   check=True, timeout=TIMEOUT)
    shutil.rmtree(home)
    return folder / "program"


def copy_command(home, without=None):
    (home / "share").mkdir(parents=True)
    shutil.copy(WARPCUBE, home)
    for path in SHARE.iterdir():
        if path.name == "model.ld":  # where this really lies, the command looks for the rest
            shutil.copy(path, home / "share")
        elif path.name != without:
            (home / "share" / path.name).symlink_to(path)
    return home


def mpiexec(ranks, program):
    return [(SHARE / "mpiexec").read_text().strip(), "-bind-to", "none",
            "-host", f"localhost:{ranks}", "-n", str(ranks), program]


def run_built(program, ranks, *words):
    done = subprocess.run([*mpiexec(ranks, program), *map(str, words)], capture_output=True,
                          stdin=subprocess.DEVNULL, text=True, timeout=TIMEOUT,
                          env={**os.environ, **CLUSTER})
    assert "Sanitizer" not in done.stderr and "runtime error:" not in done.stderr, done.stderr
    return done


@needs_mpi
def test_a_built_program_runs_without_the_command(program, tmp_path):
    (tmp_path / "input").write_text("first line\n")
    words = (tmp_path / "input", *params(last=200, file="notes"), "--output")
    reference = run("command", *words, tmp_path / "one", *SEQUENTIAL, code=0)
    done = run_built(program, 4, *words, tmp_path / "four", "--check", "--stats", tmp_path / "s")
    assert (done.returncode, done.stdout) == (0, reference.stdout), done.stderr
    assert (tmp_path / "four/notes").read_text() == (tmp_path / "one/notes").read_text()
    shares = [node["events"] for node in json.loads((tmp_path / "s").read_text())["nodes"]]
    assert len(shares) == 4 and all(shares) and sum(shares) == 200


@needs_mpi
@pytest.mark.parametrize("words, code, said", [
    (("-p", "fail=3"), 1, "gave up"), (("--nodes", 5), 2, "--nodes can only be 2")])
def test_a_built_program_gives_mpiexec_its_exit_code(program, words, code, said):
    done = run_built(program, 2, *words)
    assert done.returncode == code and done.stderr.count(said) == 1, done.stderr


@needs_mpi
@pytest.mark.parametrize("size, rank, remedy", [
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "--mpi=pmi2"),
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "the mpiexec of that library")])
def test_tasks_that_each_make_a_world_of_one_are_refused(program, size, rank, remedy):
    def task(tasks, number):
        return subprocess.run([program], capture_output=True, text=True, timeout=TIMEOUT,
                              env={**os.environ, **CLUSTER, size: str(tasks), rank: str(number)})
    first, second, alone = task(2, 0), task(2, 1), task(1, 0)
    assert (first.returncode, first.stdout, second.stdout, second.stderr) == (2, "", "", "")
    assert "started 2 tasks, but MPI_COMM_WORLD has 1" in first.stderr and remedy in first.stderr
    assert alone.returncode == 0 and alone.stdout


@needs_mpi
def test_an_mpiexec_that_starts_too_few_ranks_is_refused(tmp_path):
    home = copy_command(tmp_path, without="mpiexec")
    (home / "share/mpiexec").write_text(f"{tmp_path}/alone\n")
    (tmp_path / "alone").write_text('#!/bin/sh\nshift 6\nexec "$@"\n')
    (tmp_path / "alone").chmod(0o755)
    done = subprocess.run([home / "warpcube", "run", "ping", "--on", "mpi", "--nodes", "3"],
                          capture_output=True, text=True, timeout=TIMEOUT,
                          env={**os.environ, **MEMORY})
    assert (done.returncode, done.stdout) == (3, "")
    assert "started 3 tasks, but MPI_COMM_WORLD has 1" in done.stderr


@needs_mpi
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR2])
def test_a_signal_to_any_rank_interrupts_a_built_program(program, start, number):
    job = start(mpiexec(3, program), CLUSTER)
    os.kill(job.ranks[1], signal.SIGUSR1)
    os.kill(job.ranks[2], number)
    assert job.finish()[0] == 130
    job.assert_ended_at_a_commit()


@pytest.mark.parametrize("words", [("run", "ping", "--on", "mpi"), ("build", "ping", "-o", "p")])
def test_without_mpi_the_error_says_what_to_install(tmp_path, words):
    home = copy_command(tmp_path, without="warpcube-mpi")
    done = subprocess.run([home / "warpcube", *words], cwd=tmp_path, capture_output=True, text=True,
                          timeout=TIMEOUT)
    assert done.returncode == 3 and "libmpich-dev" in done.stderr


def test_a_platform_that_was_left_out_is_refused_with_the_reason(tmp_path):
    home = copy_command(tmp_path, without="left-out")
    names = "qemu", "native", "simulated", "mpi"
    (home / "share/left-out").write_text("".join(f"{name}: why {name}\n" for name in names))

    def command(*words):
        return subprocess.run([home / "warpcube", *words], capture_output=True, text=True,
                              timeout=TIMEOUT)
    told = command("doctor").stdout
    for name in names:
        done = command("run", "ping", "--on", name)
        assert done.returncode == 3 and f"without --on {name}: why {name}\n" in done.stderr
        assert re.search(f"left out +--on {name} +why {name}\n", told)


@pytest.mark.parametrize("words, said", [
    (("run", "ping", "--on", "mpi", "--link", "serial"), "--link does not apply"),
    (("build", "ping"), "-o FILE"),
    (("build", "ping", "-o", "p", "--until", "3"), "takes no --until"),
    (("build", "ping", "-o", "model.c"), "is not a program")])
def test_bad_usage(tmp_path, words, said):
    (tmp_path / "model.c").write_text("kept")
    result = warpcube(*words, cwd=tmp_path)
    assert result.code == 2 and said in result.stderr
    assert (tmp_path / "model.c").read_text() == "kept"
