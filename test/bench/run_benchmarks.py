"""Call main(db) in each bench_*.py, or in those named: `make bench`."""

import importlib
import os
import sys
from pathlib import Path

from harness import Database, Server

# Tables stay in memory, and nothing else runs beside the query measured.
SETTINGS = {
    "shared_buffers": "512MB", "max_wal_size": "4GB", "autovacuum": "off",
    "jit": "off", "max_parallel_workers_per_gather": 0,
}


def main() -> None:
    modules = []
    for name in sys.argv[1:] or ["*"]:
        pattern = f"bench_{name.removeprefix('bench_')}.py"
        found = sorted(Path(__file__).parent.glob(pattern))
        if not found:
            sys.exit(f'no benchmark is named "{name}"')
        modules += [path.stem for path in found]

    with Server(SETTINGS) as server:
        version = server.psql("SHOW server_version").strip()
        print(f"PostgreSQL {version}, {os.cpu_count()} cores")
        for module in modules:
            print(f"\n## {module}", flush=True)
            with Database(server) as db:
                importlib.import_module(module).main(db)


if __name__ == "__main__":
    main()
