"""job.ts in PySpark Structured Streaming."""

import json
import os
import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

brokers, topic, cap, folder, cores, jars = sys.argv[1:]
TWEET = "usuario string, texto string, hashtag_principal string, timestamp double"

spark = (
    SparkSession.builder.master(f"local[{cores}]")
    .config("spark.driver.extraClassPath", jars)
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    # The default of 200 would cost every batch 200 state stores.
    .config("spark.sql.shuffle.partitions", cores)
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.streaming.numRecentProgressUpdates", "10000")
    .getOrCreate()
)
query = (
    spark.readStream.format("kafka")
    .option("kafka.bootstrap.servers", brokers)
    .options(subscribe=topic, startingOffsets="earliest", maxOffsetsPerTrigger=cap)
    .load()
    .select(F.from_json(F.col("value").cast("string"), TWEET).alias("tweet"))
    .select(F.col("tweet.hashtag_principal").alias("tag"), F.col("tweet.timestamp").cast("timestamp").alias("time"))
    .withWatermark("time", "60 seconds")
    .filter(F.col("tag") != "")
    .groupBy(F.window("time", "60 seconds"), "tag")
    .agg(F.count("*").alias("n"))
    .select("window.start", "tag", "n")
    .writeStream.format("parquet")
    .option("checkpointLocation", os.path.join(folder, "checkpoint"))
    .trigger(availableNow=True)
    .start(os.path.join(folder, "windows"))
)
query.awaitTermination()
for batch in query.recentProgress:
    print(json.dumps({"batchId": batch.batchId, "inputRows": batch.numInputRows, "durationMs": batch.batchDuration}))
