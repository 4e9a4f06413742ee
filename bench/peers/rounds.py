"""Runs one program as the benchmark asks: once for each output folder, or until the time allowed is spent."""

import json
import time

with open("work.json", encoding="utf-8") as work:
    WORK = json.load(work)


def run_rounds(programs):
    times = []
    for text in WORK["programs"]:
        arguments = json.loads(text)
        started = time.perf_counter()
        programs[arguments.pop("name")](**arguments)
        times.append(1000 * (time.perf_counter() - started))
        if sum(times[1:]) > WORK["budgetMs"]:
            break
    with open(WORK["timesFile"], "w") as file:
        json.dump(times, file)
