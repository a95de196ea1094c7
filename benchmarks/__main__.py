"""Run every benchmark, each in a process of its own, one after another."""

import pkgutil
import subprocess
import sys

import benchmarks

names = [m.name for m in pkgutil.iter_modules(benchmarks.__path__) if not m.name.startswith("_")]
codes = [subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode for name in names]
sys.exit(any(codes))
