"""Runs each query over events.json, a file for each batch, and prints what every batch emits. record.ts runs it."""

import json
import os
import tempfile

from pyspark.sql import SparkSession, functions as F

spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.showConsoleProgress", "false")
    .config("spark.sql.shuffle.partitions", "1")
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.codegen.wholeStage", "false")
    .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("OFF")

with open(os.path.join(os.path.dirname(__file__), "events.json")) as source:
    FILES = json.load(source)


def windowed(*lengths):
    def query(events):
        groups = events.groupBy(F.window("time", *lengths), "k").agg(F.count("*").alias("c"), F.sum("n").alias("s"))
        return groups.select(F.unix_seconds("window.start"), F.unix_seconds("window.end"), "k", "c", "s")

    return query


QUERIES = {
    "tumbling": windowed("10 seconds"),
    "sliding": windowed("20 seconds", "15 seconds", "5 seconds"),
    "unwindowed": lambda events: events.groupBy("k").agg(F.max("n")),
    "distinct": lambda events: events.dropDuplicates(["k", "time"]).select("k", "t"),
    "recent": lambda events: events.dropDuplicatesWithinWatermark(["k"]).select("k", "t"),
    "chained": lambda events: windowed("10 seconds")(events.dropDuplicates(["k", "time"]).withColumn("n", F.lit(1))),
}

# A backlog has no batch between its files. Files that come one by one leave time for batches without rows.
CASES = [
    *[("tumbling", mode, pace) for mode in ("append", "update") for pace in ("backlog", "live")],
    ("tumbling", "complete", "backlog"),
    ("sliding", "append", "backlog"),
    ("sliding", "update", "backlog"),
    ("unwindowed", "update", "backlog"),
    ("distinct", "append", "backlog"),
    ("recent", "append", "backlog"),
    ("chained", "append", "backlog"),
]


def answer(name, mode, pace, home):
    folder = os.path.join(home, "in")
    os.mkdir(folder)
    batches = []

    def add(index):
        draft = os.path.join(home, "draft")
        with open(draft, "w") as file:
            file.writelines(json.dumps({"t": t, "k": k, "n": n}) + "\n" for t, k, n in FILES[index])
        os.utime(draft, (1e9 + index, 1e9 + index))
        os.rename(draft, os.path.join(folder, f"{index}.json"))

    events = spark.readStream.schema("t double, k string, n int").option("maxFilesPerTrigger", 1).json(folder)
    events = events.withColumn("time", F.timestamp_seconds("t")).withWatermark("time", "5 seconds")
    writer = QUERIES[name](events).writeStream.outputMode(mode).option("checkpointLocation", os.path.join(home, "cp"))
    writer = writer.foreachBatch(lambda batch, _: batches.append([list(row) for row in batch.collect()]))
    if pace == "backlog":
        for index in range(len(FILES)):
            add(index)
        writer.trigger(availableNow=True).start().awaitTermination()
    else:
        query = writer.start()
        for index in range(len(FILES)):
            add(index)
            query.processAllAvailable()
        query.stop()
    return {"query": name, "mode": mode, "pace": pace, "batches": batches}


for case in CASES:
    with tempfile.TemporaryDirectory() as home:
        print(json.dumps(answer(*case, home)), flush=True)
