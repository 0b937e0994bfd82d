"""All that depends on the operating system: Linux, macOS or Windows.

Every worker imports this, so a library is imported only by the function that needs it.
"""

import contextlib
import functools
import math
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from multiprocessing.connection import _ConnectionBase

Channel: TypeAlias = "_ConnectionBase[Any, Any]"

HAS_PROC = sys.platform == "linux"
#: Windows can neither delete nor replace a file that another process has open.
DELETES_OPEN_FILES = sys.platform != "win32"
#: As a shell reports a death by SIGPIPE, which Windows lacks.
BROKEN_PIPE_EXIT = 128 + 13
JVM_LIBRARY = {"darwin": "lib/server/libjvm.dylib", "win32": "bin/server/jvm.dll"}.get(
    sys.platform, "lib/server/libjvm.so"
)


# What the machine has, and what the cgroup leaves of it.


def machine_memory_mb() -> int:
    if sys.platform == "win32":
        import psutil

        return psutil.virtual_memory().total >> 20
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") >> 20


def machine_cores() -> int:
    """Those that this process may run on."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def cgroup_memory_mb(root: Path) -> int | None:
    """The least limit on this process's cgroup and those above it. `root` holds `proc` and `sys`."""
    limits = [
        limit >> 20
        for folder in _cgroups(root, "memory")
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes")
        for limit in _numbers(folder / name)
    ]
    return min(limits, default=None)


def cgroup_cores(root: Path) -> int | None:
    """As `cgroup_memory_mb`, for the quota of processor time, rounded up."""
    quotas = [
        _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        for folder in _cgroups(root, "cpu")
    ]
    return min((math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2), default=None)


def _cgroups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, in version 1 or 2. See cgroups(7)."""
    memberships = (line.split(":", 2) for line in _text(root / "proc/self/cgroup").splitlines())
    # Version 2 names no controller.
    paths = {name: PurePosixPath(path) for _, names, path in memberships for name in names.split(",")}
    for line in _text(root / "proc/self/mountinfo").splitlines():
        place, _, described = line.partition(" - ")
        kind, *_, options = described.split(" ")
        is_ours = kind == "cgroup2" or (kind == "cgroup" and controller in options.split(","))
        if is_ours and (path := paths.get("" if kind == "cgroup2" else controller)):
            # A container sees only its own part of the tree.
            shown, mount_point = place.split(" ")[3:5]
            below = path.relative_to(shown) if path.is_relative_to(shown) else PurePosixPath()
            yield from (root / mount_point.lstrip("/") / each for each in (below, *below.parents))


def _numbers(file: Path) -> list[int]:
    """No limit is spelled `max` or -1, and gives no number."""
    return [int(word) for word in _text(file).split() if word.isdecimal() and int(word)]


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""


# Processes.


def process_memory_mb(process_id: int) -> int:
    """Resident memory, without mapped files where the system tells them apart. 0 if the process has gone."""
    if sys.platform == "linux" and HAS_PROC:
        # What psutil would read, without the 14 ms that it takes to import.
        pages = _text(Path(f"/proc/{process_id}/statm")).split()
        return (int(pages[1]) - int(pages[2])) * os.sysconf("SC_PAGE_SIZE") >> 20 if pages else 0
    import psutil

    try:
        return psutil.Process(process_id).memory_info().rss >> 20
    except psutil.Error:
        return 0


def give_back_memory() -> None:
    """Arrow and glibc keep the pages that are free, and a flow of writes leaves ever more of them."""
    if pool := getattr(sys.modules.get("pyarrow"), "default_memory_pool", None):
        pool().release_unused()
    _call_glibc("malloc_trim", 0)


def keep_heaps_short() -> None:
    """For a process of our own. After a load, glibc would leave up to 64 MB unused at the end of each thread's heap."""
    trim_threshold = -1
    _call_glibc("mallopt", trim_threshold, 1 << 20)


def _call_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        # Other C libraries may lack it.
        if found := getattr(ctypes.CDLL(None), function, None):
            found(*arguments)


def lower_priority(process_id: int, niceness: int) -> None:
    """Does nothing where the process has gone, or is lower already."""
    if sys.platform == "win32":
        import psutil

        with contextlib.suppress(psutil.Error):
            psutil.Process(process_id).nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        # On Linux each thread has a priority of its own.
        threads = [int(each.name) for each in Path(f"/proc/{process_id}/task").glob("*")]
        for thread in threads or [process_id]:
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, thread, max(niceness, os.getpriority(os.PRIO_PROCESS, thread)))


def start_child(arguments: list[str], environment: Mapping[str, str]) -> tuple[subprocess.Popen[bytes], Channel]:
    """Run Python with a channel to it. The child gets one more argument, for `join_parent`."""
    from multiprocessing.connection import Pipe

    ours, theirs = Pipe()
    with theirs, _holding_back_ctrl_c():
        handle, python = theirs.fileno(), sys.executable
        inherited: dict[str, Any]
        if sys.platform == "win32":
            os.set_handle_inheritable(handle, True)
            inherited = {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})}
            # The python.exe of a virtual environment only starts the real one, which we could not measure.
            environment = {**environment, "__PYVENV_LAUNCHER__": python}
            python = getattr(sys, "_base_executable", python)
        else:
            inherited = {"pass_fds": [handle]}
        process = subprocess.Popen(
            [python, *arguments, str(handle)],
            # It closes when we end, also if we are killed.
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            env=environment,
            **inherited,
        )
    if sys.platform == "win32":
        _join_windows_job(process.pid)
    return process, ours


@contextlib.contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """A child inherits this, and so prints no traceback for a Ctrl+C that comes before `join_parent`."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


if sys.platform == "win32":
    import ctypes
    from ctypes.wintypes import HANDLE

    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = HANDLE

    @functools.cache
    def _windows_job() -> HANDLE:
        """Its processes are killed when this one ends. A child that ended itself could hang in a library's clean-up."""
        job, limits = HANDLE(_kernel.CreateJobObjectW(None, None)), (ctypes.c_uint32 * 36)()
        # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, as LimitFlags of a JOBOBJECT_EXTENDED_LIMIT_INFORMATION, which is class 9.
        limits[4] = 0x2000
        _kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))
        return job

    def _join_windows_job(process_id: int) -> None:
        set_quota_and_terminate = 0x0101
        process = HANDLE(_kernel.OpenProcess(set_quota_and_terminate, False, process_id))
        _kernel.AssignProcessToJobObject(_windows_job(), process)
        _kernel.CloseHandle(process)


def join_parent(handle: str) -> Channel:
    """In a child: its channel. From now on it ends when its parent does, and leaves Ctrl+C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "win32":
        from multiprocessing.connection import PipeConnection

        return PipeConnection(int(handle))
    import fcntl
    from multiprocessing.connection import Connection

    # The kernel ends us when stdin closes, since native code may never let a thread of ours run.
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)

    # Where SIGIO is ignored by default, as on macOS, a thread has to do.
    def watch() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    return Connection(int(handle))


def poller(channel: Channel) -> Callable[[float], object]:
    """A function that waits for up to some seconds, and tells whether there is something to receive."""
    if sys.platform == "win32":
        return channel.poll
    # `poll` of the channel would set up a selector at each call.
    readable = select.poll()
    readable.register(channel, select.POLLIN)
    return lambda seconds: readable.poll(1000 * seconds)


# Files.


def locked(path: Path, wait: bool = False) -> contextlib.AbstractContextManager[object]:
    """A lock that ends with its process. Entering it raises TimeoutError if another has it."""
    from filelock import FileLock

    return FileLock(path, thread_local=False, blocking=wait, fallback_to_soft=False, preserve_lock_file=True)


def sync(path: Path) -> None:
    """Wait until a file, or the list of a folder, is on the disk."""
    if sys.platform == "win32" and path.is_dir():
        # No folder can be opened there, and NTFS journals their lists.
        return
    descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
    try:
        if sys.platform == "darwin":
            import fcntl

            # fsync stops at the drive's cache there. Not every file system takes this.
            with contextlib.suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
                return
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
