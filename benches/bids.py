"""What bid lists cost to read and to hold: python benches/bids.py [BINARY]

It compares half a year of capacity lists with one month, and plays a year of energy lists. The
capacity lists are the real ones if BALANCING_GYM_DATA names their folder. All others are made up,
and take 2.3 GB in the temporary folder. Memory is the peak that Linux reports for the process.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

ENERGY_BIDS = 572
CAPACITY_BIDS = 500
QUARTERS_AT_CLOCK_CHANGES = {date(2025, 3, 30): 92, date(2025, 10, 26): 100}
YEAR = [date(2025, 1, 1) + timedelta(days) for days in range(365)]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(label: str, *command: str | Path) -> Cost:
    start = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    log = process.stderr.read().decode() if process.stderr else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(log)
    cost = Cost(
        time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1.024e-3
    )
    print(f"{label:<44}{cost.seconds:>9.1f}{cost.cpu_seconds:>9.1f}{cost.megabytes:>11.0f}")
    return cost


def rows(product: str, count: int, rest: str) -> str:
    """One auction without its day. No two prices are equal, which is the worst case for memory."""
    draws = random.Random(product)
    cents = draws.sample(range(100, 40_000), count)
    return "".join(f"DAY;{product};{cent / 100};{draws.randint(1, 6)}{rest}\n" for cent in cents)


def write_capacity(folder: Path) -> list[Path]:
    header = "DATE_FROM;PRODUCT;CAPACITY_PRICE_[(EUR/MW)/h];ALLOCATED_CAPACITY_[MW];COUNTRY\n"
    products = [f"{way}_{h:02}_{h + 4:02}" for way in ("POS", "NEG") for h in range(0, 24, 4)]
    body = "".join(rows(product, CAPACITY_BIDS, ";DE") for product in products)
    for month in range(1, 7):
        days = (body.replace("DAY", str(day)) for day in YEAR if day.month == month)
        (folder / f"capacity-{month}.csv").write_text(header + "".join(days))
    return sorted(folder.glob("capacity-*"))


def write_energy(folder: Path) -> int:
    header = (
        "DELIVERY_DATE;PRODUCT;ENERGY_PRICE_[EUR/MWh];ALLOCATED_CAPACITY_[MW];"
        "ENERGY_PRICE_PAYMENT_DIRECTION;TYPE_OF_RESERVES;COUNTRY\n"
    )
    rest = ";GRID_TO_PROVIDER;aFRR;DE"
    quarters = [
        "".join(rows(f"{way}_{number:03}", ENERGY_BIDS, rest) for way in ("POS", "NEG"))
        for number in range(1, 101)
    ]
    folder.mkdir()
    for day in YEAR:
        body = "".join(quarters[: QUARTERS_AT_CLOCK_CHANGES.get(day, 96)])
        (folder / f"{day}.csv").write_text(header + body.replace("DAY", str(day)))
    return len(YEAR) * 96 * 2 * ENERGY_BIDS


def main(binary: str = "target/release/balancing-gym") -> None:
    print(f"{'':<44}{'seconds':>9}{'of CPU':>9}{'memory MB':>11}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        real = os.environ.get("BALANCING_GYM_DATA")
        months = sorted(Path(real or name).glob("germany-2024/capacity-lists/*"))
        origin = "real" if months else "made-up"
        months = months or write_capacity(folder)
        inspect = [binary, "data", "inspect", "--kind", "bids", "--bids-country", "DE"]
        one = measure(f"{origin} capacity lists, one month", *inspect, months[0])
        six = measure(f"{origin} capacity lists, six months", *inspect, *months)
        time_ratio, cpu_ratio, memory_ratio = (b / a for a, b in zip(one, six, strict=True))
        print(f"{'  ratio':<44}{time_ratio:>9.1f}{cpu_ratio:>9.1f}{memory_ratio:>11.1f}")

        lists, converted = folder / "energy", folder / "energy.bids"
        print(f"{write_energy(lists):,} energy bids in daily CSV files:")
        convert = ["data", "convert", str(lists), "--kind", "bids", "--out", str(converted)]
        measure("  converted", binary, *convert)
        play = [binary, "run", "germany-2024", "--days", "365", "--bids"]
        measure("  a year played from those files", *play, lists)
        size = converted.stat().st_size / 1e6
        measure(f"  a year played from the converted {size:.0f} MB", *play, converted)


if __name__ == "__main__":
    main(*sys.argv[1:])
